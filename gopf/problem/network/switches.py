"""Branches that may be open and generators that may be off, with the limits that they have when
they are not. The network's own limits are those that hold either way.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gopf.arrays import Floats, Indices, Mask, sum_by
from gopf.problem.formulation.ways import NO_BUS, Ways
from gopf.problem.network.elements import Branches, Generators


@dataclass(frozen=True)
class Switches:
    """A switched branch has one or two *ways* of being closed, each with a side variable that is 0
    or 1. At most one of them is 1, and the branch's flows are multiplied by their sum.

    It stays a line of the network when it is open, so the pair of its buses keeps its `W`.
    """

    ways: Ways
    variable: Indices
    """By way, among the side variables."""
    most_open: int | None
    rate: Floats
    """By branch, its limit when it is closed, like the two of its angle."""
    angle_min: Floats
    angle_max: Floats

    @cached_property
    def is_switched(self) -> Mask:
        """By branch, whether it has ways."""
        return np.bincount(self.ways.branch, minlength=len(self.rate)) > 0

    @property
    def is_radial(self) -> bool:
        return bool(self.ways.is_root.any())

    def shares(self, side: Floats) -> Floats:
        """By branch, how far these values of the side variables close it, from 0 to 1."""
        return sum_by(self.ways.branch, side[self.variable], len(self.rate)) + ~self.is_switched

    def with_closed(self, branches: Branches, closed: Mask) -> Branches:
        """As plain branches. An open one has no admittance and no limit."""
        admittances = {
            name: getattr(branches, name) * closed
            for name in ("series", "charging", "from_shunt", "to_shunt")
        }
        limits = {
            name: np.where(self.is_switched & closed, getattr(self, name), getattr(branches, name))
            for name in ("rate", "angle_min", "angle_max")
        }
        return replace(branches, **admittances, **limits)

    def on_loops(self, is_on: Mask) -> bool:
        """Whether these ways, followed from child to parent, go round a loop."""
        ways, size = self.ways, len(self.ways.carrier)
        above, used = np.full(size + 1, NO_BUS), is_on & ways.leads
        above[ways.child[used]] = ways.parent[used]
        for _ in range(size.bit_length() if used.any() else 0):
            above = above[above]
        return bool((above != NO_BUS).any())


@dataclass(frozen=True)
class Commitment:
    """Each of these generators has a side variable that is 0 or 1, and multiplies its limits."""

    generator: Indices
    variable: Indices
    limits: Floats
    """By `pg` or `qg`, lower or upper end, and each of these generators, when it is on."""

    def with_running(self, generators: Generators, running: Mask) -> Generators:
        """As plain generators. One that is off has the limits 0."""
        fields = {}
        names = ("pg_min", "pg_max", "qg_min", "qg_max")
        for name, own in zip(names, self.limits.reshape(4, -1), strict=True):
            fields[name] = getattr(generators, name).copy()
            fields[name][self.generator] = np.where(running, own, 0)
        regulates = generators.regulates.copy()
        regulates[self.generator] &= running
        return replace(generators, **fields, regulates=regulates)
