"""Buses, generators and branches in service, in per unit and radians. No limit is ±inf."""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Complexes, Floats, Indices, Mask
from gopf.problem.tables import Label


@dataclass(frozen=True)
class Buses:
    """`reference` marks the buses whose angle is fixed, at `va`. Every island has one or more."""

    load: Complexes
    shunt: Complexes
    vm_min: Floats
    vm_max: Floats
    reference: Mask
    va: Floats
    island: Indices

    def __len__(self) -> int:
        return len(self.load)


@dataclass(frozen=True)
class Generators:
    """The file's generators, then the injections that features add, such as a DC line's ends."""

    bus: Indices
    pg_min: Floats
    pg_max: Floats
    qg_min: Floats
    qg_max: Floats
    regulates: Mask
    """Those that are sources and may hold a voltage. The others, like shed load, change a load."""
    implied: Floats
    """By `pg` or `qg`, lower or upper end, and generator: a range that the tables' rows imply, or
    else ±inf. It serves estimates that cannot follow those rows.
    """
    labels: tuple[Label, ...]
    """Set by set. The first is that of the file's generators."""

    def __len__(self) -> int:
        return len(self.bus)

    @property
    def limits(self) -> Floats:
        """In the order of `implied`."""
        return np.array([[self.pg_min, self.pg_max], [self.qg_min, self.qg_max]])

    @property
    def ranges(self) -> Floats:
        """Like `implied`, and within the limits."""
        return np.clip(self.limits, self.implied[:, :1], self.implied[:, 1:])


@dataclass(frozen=True)
class Branches:
    """Pi models behind an ideal transformer of complex ratio `tap` at the from end.

    `series` is an admittance and `charging` the whole susceptance. The angle limits apply to the
    angle from the real from bus to the to bus, and `rate` to the network's `rating` at both ends.
    """

    from_bus: Indices
    to_bus: Indices
    series: Complexes
    charging: Floats
    from_shunt: Complexes
    """An admittance to ground, beside that end's half of the charging."""
    to_shunt: Complexes
    tap: Complexes
    rate: Floats
    angle_min: Floats
    angle_max: Floats

    def __len__(self) -> int:
        return len(self.from_bus)

    @property
    def has_angle_limit(self) -> Mask:
        return np.isfinite(self.angle_min) | np.isfinite(self.angle_max)


@dataclass(frozen=True)
class Ends:
    """All from ends, then all to ends. Each draws the current `y_near V_near + y_far V_far`."""

    near: Indices
    far: Indices
    balanced_at: Indices
    """The real bus that supplies the flow: `near`, unless that is the inner bus of a tap."""
    y_near: Complexes
    y_far: Complexes
    y_ground: Complexes
    """The current is also `y_ground V_near + y_far (V_far − no_load V_near)`. That form keeps the
    charging of a branch so strong that `y_near` rounds it away.
    """
    no_load: Complexes
    rate: Floats
    """It holds for that current at any operating point. So a switched branch has none here."""
