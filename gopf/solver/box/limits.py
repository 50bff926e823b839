"""Turns a box back into limits that a case file can state."""

import numpy as np

from gopf.problem.network import Network
from gopf.solver.box.arcs import windings
from gopf.solver.box.box import Box
from gopf.solver.box.interval import TURN, Interval


def branch_angles(network: Network, box: Box) -> Interval:
    """Limits on each branch's angle that every operating point of the box can meet, or ±inf.

    A file's limits bind the angles as real numbers, while a box may know them only up to whole
    turns. Taking the bus angles along the forest settles the turns, except on a cycle that may
    still wind, whose last line stays free.
    """
    pairs, branches = network.pairs, network.branches
    lines = slice(pairs.lines)
    turns, settled = windings(network, box.angle[lines])
    lower = np.where(settled, box.angle.lower[lines] - TURN * turns, -np.inf)
    upper = np.where(settled, box.angle.upper[lines] - TURN * turns, np.inf)
    line = pairs.index(branches.from_bus, branches.to_bus)
    forward = branches.from_bus < branches.to_bus
    angle = np.where(forward, [lower[line], upper[line]], [-upper[line], -lower[line]])
    angle[:, network.taps.branch] += [network.taps.shift_min, network.taps.shift_max]
    return Interval(*angle)
