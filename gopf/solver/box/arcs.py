"""Angles that are known only up to whole turns."""

import numpy as np

from gopf.arrays import Floats, Indices, Mask
from gopf.problem.network import Network
from gopf.solver.box.interval import OUTWARD, TURN, Interval


def narrow_to_arcs(angle: Interval, anchored: Mask, index: Indices, arcs: Interval) -> Interval:
    """Keeps the angles of pair `index[k]` that lie in `arcs[k]` up to whole turns, for all `k`."""
    arcs = arcs.widened()
    useful = arcs.width < TURN
    index, arcs = index[useful], arcs[useful]

    # A whole turn of a pair that is not anchored can start anywhere, so it takes the arc as it is.
    free = ~anchored[index] & (angle.width[index] >= TURN)
    if free.any():
        narrowest_first = np.flatnonzero(free)[np.argsort(arcs.width[free], kind="stable")]
        moved, position = np.unique(index[narrowest_first], return_index=True)
        angle = Interval(angle.lower.copy(), angle.upper.copy())
        angle.lower[moved] = arcs.lower[narrowest_first[position]]
        angle.upper[moved] = arcs.upper[narrowest_first[position]]

    first_turn = np.ceil((angle.lower[index] - arcs.upper) / TURN)
    last_turn = np.floor((angle.upper[index] - arcs.lower) / TURN)
    hull = Interval(arcs.lower + TURN * first_turn, arcs.upper + TURN * last_turn)
    return angle.narrowed(index, hull.widened())


def current_discs(network: Network, current: Floats) -> tuple[Indices, Interval, Interval]:
    """The ends whose rating bounds their pair's angle, those arcs, and the pairs' log-ratios.

    `V_far / V_near` is within `|I| / (|y_far| vm_near)` of `−y_near / y_far`.
    """
    ends = network.ends
    with np.errstate(divide="ignore"):
        spread = current / (np.abs(ends.y_near) * network.buses.vm_min[ends.near])
    spread = spread * (1 + OUTWARD)
    end = np.flatnonzero(spread < 1)  # Otherwise the disc holds the origin, and so every angle.
    centre, spread = -ends.y_near[end] / ends.y_far[end], spread[end]
    sign = np.where(ends.near[end] < ends.far[end], 1, -1)
    logs = sign * np.log(np.abs(centre) * np.array([1 - spread, 1 + spread]))
    arcs = Interval.around(-sign * np.angle(centre), np.arcsin(spread))
    return end, arcs, Interval(logs.min(axis=0), logs.max(axis=0)).widened()


def windings(network: Network, angle: Interval) -> tuple[Floats, Mask]:
    """For the cycle that each line closes: its least whole number of turns, and whether the lines'
    intervals leave no other. It is 0 on the forest, and on a cycle of angle limits.
    """
    forest, anchored = network.forest, network.pairs.anchored[: network.pairs.lines]
    if anchored.all():
        return np.zeros(len(anchored)), anchored
    radius = forest.cycle_lengths(angle.width) / 2 + forest.rounding(angle.magnitude)
    total = Interval.around(forest.round_cycles(angle.middle), radius).widened()
    turns = np.where(anchored, 0, np.ceil(total.lower / TURN))
    return turns, anchored | (turns == np.floor(total.upper / TURN))
