"""Buses, generators and branches in service, in per unit and radians. No limit is ±inf."""

from dataclasses import dataclass

from gopf.arrays import Complexes, Floats, Indices, Mask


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
    """A generator costs `quadratic · pg² + linear · pg + constant`, in $/h."""

    bus: Indices
    pg_min: Floats
    pg_max: Floats
    qg_min: Floats
    qg_max: Floats
    quadratic: Floats
    linear: Floats
    constant: Floats
    tied: Indices
    """The dispatchable loads that hold their power factor: `qg[tied] = tie · pg[tied]`."""
    tie: Floats

    def __len__(self) -> int:
        return len(self.bus)

    def costs(self, pg: Floats) -> Floats:
        return (self.quadratic * pg + self.linear) * pg + self.constant


@dataclass(frozen=True)
class Branches:
    """Pi models behind an ideal transformer of complex ratio `tap` at the from end.

    `series` is an admittance and `charging` the whole susceptance. The angle limits apply to
    `va[from_bus] − va[to_bus]`, and `rate` to the apparent power at both ends.
    """

    from_bus: Indices
    to_bus: Indices
    series: Complexes
    charging: Floats
    tap: Complexes
    rate: Floats
    angle_min: Floats
    angle_max: Floats

    def __len__(self) -> int:
        return len(self.from_bus)


@dataclass(frozen=True)
class Ends:
    """All from ends, then all to ends. Each draws the current `y_near V_near + y_far V_far`."""

    near: Indices
    far: Indices
    y_near: Complexes
    y_far: Complexes
    rate: Floats
