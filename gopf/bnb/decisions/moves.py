"""The settings of the on/off decisions that are one small change away from a point's."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gopf.arrays import Floats
from gopf.problem.network import Network, Point
from gopf.problem.network.rounding import rounded

Move = tuple[int, ...]
"""The branches to turn over. Generators that may be off count on from the last branch."""

# A branch that is closed gets this share, so that a tree takes it after those that stay closed.
_NEWLY_CLOSED = 0.9


def moves_from(network: Network, point: Point) -> Iterator[Move]:
    """One generator or one branch. Where the count of open branches is fixed or at its limit, one
    is closed and another opened. In a radial network those two meet at a bus.
    """
    branches, switches = network.branches, network.switches
    if units := network.commitment:
        yield from ((len(branches) + k,) for k in range(len(units.variable)))
    if switches is None:
        return
    may_move, is_closed = (
        switches.is_switched & switches.ways.may_open,
        switches.shares(point.side) > 0.5,
    )
    opened, closed = (np.flatnonzero(may_move & each).tolist() for each in (~is_closed, is_closed))
    if switches.is_radial:
        ends = [*map(set, zip(network.host[branches.from_bus], branches.to_bus, strict=True))]
        yield from ((a, b) for a in opened for b in closed if ends[a] & ends[b])
        return
    yield from ((a,) for a in opened)
    if switches.most_open is None or len(opened) < switches.most_open:
        yield from ((b,) for b in closed)
    elif opened:
        yield from ((opened[k % len(opened)], b) for k, b in enumerate(closed))


def moved(network: Network, point: Point, move: Move) -> Floats:
    """The point's side variables after the move."""
    side, count = point.side.copy(), len(network.branches)
    for k in move:
        if network.commitment and k >= count:
            side[network.commitment.variable[k - count]] -= 1
        elif network.switches:
            own = network.switches.variable[network.switches.ways.branch == k]
            side[own] = 0 if side[own].any() else _NEWLY_CLOSED / len(own)
    side[network.on_off] = np.abs(side[network.on_off])
    return rounded(network, replace(point, side=side)).side
