"""Random starting points, from which local solves find other optima than the flat start's."""

from collections.abc import Iterator
from itertools import cycle, islice

import numpy as np

from gopf.arrays import Floats
from gopf.problem.network import Network, Point
from gopf.solver.box import Interval, file_box

# A line's angle is drawn within this many radians of its value at no load, by turns. Small angles
# converge more often, and large ones reach the optima in which power circulates round a loop.
_SPREADS = (0.1, 0.5, 1.0, np.pi)


def random_starts(network: Network, count: int) -> Iterator[Point]:
    """Points within the case's limits. A network always gets the same ones, in the same order."""
    random, box, forest = np.random.default_rng(0), file_box(network), network.forest
    lines = slice(network.pairs.lines)
    limits, no_load = box.angle[lines], -np.angle(network.pairs.no_load[lines])
    middle = np.clip(no_load, limits.lower, limits.upper)

    def drawn(span: Interval) -> Floats:
        return span.lower + random.random(len(span.lower)) * span.width

    for spread in islice(cycle(_SPREADS), count):
        angles = drawn(limits & Interval.around(middle, np.full(len(middle), spread)))
        va = network.buses.va[forest.roots][network.buses.island] + forest.bus_angles(angles)
        yield network.completed(Point(drawn(box.vm), va, *map(drawn, (box.pg, box.qg, box.side))))
