"""Adds a piece to `soc`, and races the result against `lrqc`. Run it with the paths of cases."""

import sys

import numpy as np

import gopf


def squared_rating_cut(model: gopf.Model) -> None:
    """`|I|² = |S|² / w ≤ rate² / w`, and `1 / w` lies below its secant over the box."""
    ends = model.network.ends
    rated = np.isfinite(ends.rate) & (model.box.vm.lower[ends.near] > 0)
    bus = ends.near[rated]
    low, high = model.box.vm.lower[bus] ** 2, model.box.vm.upper[bus] ** 2
    secant = (low + high - model.w[bus]) / (low * high)
    model.nonnegative(secant - model.current_squared[rated] / ends.rate[rated] ** 2)


mine = gopf.relaxation("soc").adding(squared_rating_cut, name="mine")
for tree in (False, True):
    print("Inside the search:" if tree else "At the root:")
    race = gopf.compare(sys.argv[1:], relaxations=["soc", mine, "lrqc"], tree=tree, time_limit=60)
    for row in race.rows:
        outcome = row.error or f"bound {row.lower_bound}, {row.conic_solves} cone solves"
        print(f"  {row.case} {row.relaxation}: {outcome}")
