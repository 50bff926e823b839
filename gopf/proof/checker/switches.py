"""Branches that may be open and generators that may be off, as the checker knows them.

The problem's own limits are those that hold either way. These have the others.
"""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats, Indices, Mask
from gopf.problem.formulation.ways import NO_BUS, Ways
from gopf.proof.checker.balls import Ball


@dataclass(frozen=True)
class Switches:
    """Each way of closing a branch has a side variable that is 0 or 1, and at most one of a
    branch's is 1. Its flows are multiplied by their sum, and its limits hold if that is 1.
    """

    ways: Ways
    variable: Indices
    """By way, among the side variables."""
    rate: Floats
    """By branch, as `Draft` has it, and like the two angle limits."""
    angle_min: Ball
    angle_max: Ball

    @property
    def is_switched(self) -> Mask:
        return np.isin(np.arange(len(self.rate)), self.ways.branch)

    def closed(self, side: Floats) -> Mask:
        """By branch and column, whether it is closed if the side variables are at least these."""
        closed = np.tile(~self.is_switched[:, None], side.shape[1])
        np.logical_or.at(closed, self.ways.branch, side[self.variable] > 0)
        return closed

    def is_no_tree(self, side: Floats) -> Mask:
        """By column, whether the ways that are on there give a bus two parents, or form a loop."""
        ways, size = self.ways, len(self.ways.carrier)
        way, column = np.nonzero((side[self.variable] > 0) & ways.leads[:, None])
        above, parents = np.full((size + 1, side.shape[1]), NO_BUS), np.zeros((size, side.shape[1]))
        above[ways.child[way], column] = ways.parent[way]
        np.add.at(parents, (ways.child[way], column), 1)
        for _ in range(size.bit_length() if len(way) else 0):  # Each doubles the steps taken up.
            above = np.take_along_axis(above, above, axis=0)
        return (above != NO_BUS).any(axis=0) | (parents > 1).any(axis=0)


@dataclass(frozen=True)
class Commitment:
    """Each of these outputs is within its limits if its side variable is 1, and 0 if that is 0."""

    output: Indices
    """Among the generators, once for `pg` and then again for `qg`."""
    variable: Indices
    least: Ball
    most: Ball

    def places(self, generators: int) -> Indices:
        """Of the outputs, among the variables."""
        return self.output + generators * (np.arange(len(self.output)) >= len(self.output) // 2)
