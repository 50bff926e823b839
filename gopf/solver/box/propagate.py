"""Interval propagation round cycles, and through the side tables.

Angles and log-ratios add up to zero round every cycle. In a chordal graph each cycle is a sum of
triangles, so it is enough to make the triangles agree. That also gives each chord the interval
of the narrowest path between its buses.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gopf.arrays import Floats
from gopf.problem.network import Network
from gopf.problem.network.pairs import Pairs
from gopf.solver.box.arcs import narrow_to_arcs
from gopf.solver.box.box import Box
from gopf.solver.box.interval import Interval
from gopf.solver.box.switches import narrow_by_switches
from gopf.solver.box.tables import narrow_by_tables

# Passes stop once no interval loses this share of its width. Stopping early is always valid.
_WORTHWHILE_SHRINK = 0.1
_MOST_PASSES = 50


def propagate(network: Network, box: Box) -> Box | None:
    """A box with the same operating points and narrower intervals, or None if there are none."""
    *_, last = box, *passes(network, box)
    return None if last.is_empty() else last


def passes(network: Network, box: Box) -> Iterator[Box]:
    """The box after each pass of propagation. Only the last can be empty."""
    for _ in range(_MOST_PASSES):
        if box.is_empty():
            return
        before = _widths(box)
        box = _propagate_magnitudes(network, _propagate_angles(network.pairs, box))
        if not (network.tables.is_empty or box.is_empty()):
            box = narrow_by_switches(network, narrow_by_tables(network, box))
        yield box
        if (_widths(box) >= (1 - _WORTHWHILE_SHRINK) * before).all():
            return


def _widths(box: Box) -> Floats:
    return np.concatenate([span.width for span in vars(box).values()])


def _implied_by_triangles(pairs: Pairs, interval: Interval) -> Interval:
    """What the other two sides say of each entry of `pairs.triangles`, flattened."""
    lower, upper = interval.lower[pairs.triangles], interval.upper[pairs.triangles]
    ab, bc, ac = (Interval(lower[:, side], upper[:, side]) for side in range(3))
    sides = (ac - bc, ac - ab, ab + bc)
    return Interval(
        np.array([side.lower for side in sides]).T.ravel(),
        np.array([side.upper for side in sides]).T.ravel(),
    )


def _propagate_angles(pairs: Pairs, box: Box) -> Box:
    side, implied = pairs.triangles.ravel(), _implied_by_triangles(pairs, box.angle)
    exact = pairs.anchored[pairs.triangles].all(axis=1).repeat(3)
    angle = box.angle.narrowed(side[exact], implied[exact].widened())
    if not exact.all():
        angle = narrow_to_arcs(angle, pairs.anchored, side[~exact], implied[~exact])
    return replace(box, angle=angle)


def _propagate_magnitudes(network: Network, box: Box) -> Box:
    pairs, first, second = network.pairs, network.pairs.first, network.pairs.second
    with np.errstate(divide="ignore", invalid="ignore"):
        log_vm = Interval(np.log(box.vm.lower), np.log(box.vm.upper))
        ratio = box.log_ratio & (log_vm[second] - log_vm[first]).widened()
        implied = _implied_by_triangles(pairs, ratio)
        ratio = ratio.narrowed(pairs.triangles.ravel(), implied.widened())
        if len(network.taps):
            ratio = _snap_taps(network, ratio)
        log_vm = log_vm.narrowed(second, log_vm[first] + ratio)
        log_vm = log_vm.narrowed(first, log_vm[second] - ratio)
    vm = box.vm & Interval(np.exp(log_vm.lower), np.exp(log_vm.upper)).widened()
    return replace(box, vm=vm, log_ratio=ratio)


def _snap_taps(network: Network, log_ratio: Interval) -> Interval:
    """Moves the ends of each stepped tap's interval in to its positions. With none, it is empty."""
    taps, stepped = network.taps, network.taps.step > 0
    low, high, step = (each[stepped] for each in (taps.low, taps.high, taps.step))
    pair, last = network.pairs.of_tap[stepped], np.round((high - low) / step)
    ratio = Interval(np.exp(-log_ratio.upper[pair]), np.exp(-log_ratio.lower[pair])).widened()
    least = low + step * np.clip(np.ceil((ratio.lower - low) / step), 0, last)
    most = low + step * np.clip(np.floor((ratio.upper - low) / step), 0, last)
    return log_ratio.narrowed(pair, Interval(-np.log(most), -np.log(least)).widened())
