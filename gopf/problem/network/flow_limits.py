"""What a branch's rating limits: its apparent power, its current or its active power."""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Complexes, Floats


@dataclass(frozen=True)
class FlowLimit:
    """At each end, `|counted power| ≤ rate · vm ** exponent`, with the `vm` of the real bus."""

    counts_reactive: bool
    exponent: int

    def counted(self, power: Complexes) -> Complexes:
        """The part of a power, or of its slope, that the rating counts."""
        return power if self.counts_reactive else power.real

    def size(self, power: Complexes, vm: Floats) -> Floats:
        """What must not exceed the rating."""
        divisor = np.abs(vm) ** self.exponent
        size = np.abs(self.counted(power))
        return np.divide(size, divisor, out=np.zeros(len(size)), where=divisor > 0)

    def most_active(self, rate: Floats, vm_max: Floats) -> Floats:
        """The most active power that the rating allows, up to these voltages."""
        return rate * vm_max**self.exponent

    def most_apparent(self, rate: Floats, vm_max: Floats) -> Floats:
        """The most apparent power that the rating allows, up to these voltages."""
        return (
            self.most_active(rate, vm_max) if self.counts_reactive else np.full(len(rate), np.inf)
        )

    def most_current(self, rate: Floats, vm_min: Floats, gain: Floats) -> Floats:
        """The most current at a bus of at least `vm_min`, whose real bus has up to `gain` times
        its voltage.
        """
        with np.errstate(divide="ignore"):
            return self.most_apparent(rate, gain) * vm_min ** (self.exponent - 1.0)


FLOW_LIMITS = {
    "apparent": FlowLimit(counts_reactive=True, exponent=0),
    "current": FlowLimit(counts_reactive=True, exponent=1),
    "active": FlowLimit(counts_reactive=False, exponent=0),
}
