"""Adds a cut to `soc`, and races the result against `lrqc`. Run it with the paths of cases."""

import sys
from itertools import combinations
from typing import Any

import numpy as np

import gopf


def triangle_cuts(model: gopf.Model) -> None:
    """`|W_ab − W_ac|² ≤ w_a (w_b + w_c − 2 Re W_bc)` at each corner `a` of each triangle of lines.

    Both sides are `|V_a|² |V_b − V_c|²` at an operating point. So two lines from one bus can differ
    in angle only as far as the third line allows, which `soc` by itself never learns.
    """
    first, second = model.first[model.lines], model.second[model.lines]
    neighbours: list[dict[int, int]] = [{} for _ in range(len(model.w))]  # The line to each one.
    for line, (i, j) in enumerate(zip(first.tolist(), second.tolist(), strict=True)):
        neighbours[i][j] = neighbours[j][i] = line
    corners = [
        (a, b, c, lines[b], lines[c], neighbours[b][c])
        for a, lines in enumerate(neighbours)
        for b, c in combinations(lines, 2)
        if c in neighbours[b]
    ]
    a, b, c, ab, ac, bc = np.array(corners, int).reshape(-1, 6).T

    def seen_from_a(line: np.ndarray) -> Any:
        """`V_a conj(V_other)`. A line's own `W` starts at its first bus."""
        return model.W[line].real + 1j * np.where(first[line] == a, 1, -1) * model.W[line].imag

    difference = seen_from_a(ab) - seen_from_a(ac)
    drop = model.w[b] + model.w[c] - 2 * model.W[bc].real
    # The drop is far smaller than `w`, and a solver is more exact on a cone with like sides.
    model.squares_at_most(model.w[a] / 10, 10 * drop, difference.real, difference.imag)


mine = gopf.relaxation("soc").adding(triangle_cuts, name="mine")
for tree, measure in ((False, "gap"), (True, "conic_solves")):
    race = gopf.compare(sys.argv[1:], relaxations=["soc", mine, "lrqc"], tree=tree, time_limit=60)
    print("Inside the search:" if tree else "At the root:", race.table(measure), sep="\n")
