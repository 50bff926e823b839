"""Ideal transformers whose ratio or phase shift is a decision."""

from dataclasses import dataclass, replace

import numpy as np

from gopf.arrays import Floats, Indices, Mask
from gopf.problem.network.elements import Branches, Buses

# The limits of an inner bus only repeat those of its real one. This keeps rounding from adding any.
_ROOM = 1e-12


@dataclass(frozen=True)
class Taps:
    """Each has an `inner` bus between its ideal transformer and the rest of its branch.

    With the ratio `t` and the shift `φ`, `V_inner = V_bus / (t e^(jφ))`. So a tap is the ratio and
    the angle of a pair of buses, which boxes and relaxations already know how to hold. The branch
    starts at the inner bus and keeps only its fixed shift, and its flow counts in the balance of
    `bus`. Inner buses follow the real ones.
    """

    branch: Indices
    bus: Indices
    inner: Indices
    low: Floats
    high: Floats
    step: Floats
    """The ratios run from `low` to `high` in steps of this. 0 allows every ratio between."""
    is_shifted: Mask
    """Where not, `φ` is 0."""
    shift_min: Floats
    shift_max: Floats

    def __len__(self) -> int:
        return len(self.branch)

    def ratios(self, vm: Floats) -> Floats:
        """The ratios that these magnitudes imply, within their ranges."""
        ratio = np.divide(
            vm[self.bus], vm[self.inner], out=1.0 * self.low, where=vm[self.inner] > 0
        )
        return np.clip(ratio, self.low, self.high)

    def shifts(self, va: Floats) -> Floats:
        """The shifts that these angles imply, within their ranges."""
        return np.clip(va[self.bus] - va[self.inner], self.shift_min, self.shift_max)

    def nearest(self, ratios: Floats) -> Floats:
        """The nearest positions."""
        return nearest_positions(ratios, self.low, self.high, self.step)

    def with_inner_buses(self, buses: Buses, branches: Branches) -> tuple[Buses, Branches]:
        """The real buses followed by the inner ones, and the branches that start at those."""
        nothing = np.zeros(len(self))
        inner = Buses(
            load=nothing,
            shunt=nothing,
            vm_min=buses.vm_min[self.bus] / self.high * (1 - _ROOM),
            vm_max=buses.vm_max[self.bus] / self.low * (1 + _ROOM),
            reference=nothing.astype(bool),
            va=buses.va[self.bus] - np.clip(0, self.shift_min, self.shift_max),
            island=buses.island[self.bus],
        )
        from_bus, tap = branches.from_bus.copy(), branches.tap.copy()
        from_bus[self.branch] = self.inner
        tap[self.branch] /= np.abs(tap[self.branch])
        return (
            Buses(*map(np.append, vars(buses).values(), vars(inner).values())),
            replace(branches, from_bus=from_bus, tap=tap),
        )


def nearest_positions(values: Floats, low: Floats, high: Floats, step: Floats) -> Floats:
    """Of those from `low` to `high` in steps. With a step of 0, every value between is one."""
    steps = np.round((values - low) / np.where(step > 0, step, 1))
    return np.clip(np.where(step > 0, low + steps * step, values), low, high)
