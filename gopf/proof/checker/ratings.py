"""The branches' ratings, whether they limit apparent power, current or active power."""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Complexes, Floats, Indices, Mask
from gopf.proof.checker.balls import Ball


@dataclass(frozen=True)
class Ratings:
    """By end. A limit on current is `|S| ≤ rate · vm`, with the `vm` of the real bus."""

    kind: str
    rated: Mask
    rate: Ball
    """0 where not rated."""
    near: Indices
    host: Indices
    """The real bus of `near`."""
    gain: Floats
    """The most by which the current at `near` can be a multiple of that at its host."""

    @property
    def is_per_voltage(self) -> bool:
        return self.kind == "current"

    def counted(self, power: Ball) -> Ball:
        """The part of a power, or of its slope, that a rating counts."""
        return power.real if self.kind == "active" else power

    def excess(self, power: Ball, vm: Ball) -> Ball:
        """How far each end is past its rating, with these magnitudes of the buses, or −∞."""
        size = abs(self.counted(power / vm[self.host] if self.is_per_voltage else power))
        return (size - self.rate).where(self.rated, Ball(-np.inf))

    def most_power(self, vm_max: Floats) -> Floats:
        """The most `|S|` that the ratings allow, up to these magnitudes."""
        most = self.rate * vm_max[self.host] if self.is_per_voltage else self.rate
        return np.where(self.rated & (self.kind != "active"), most.upper, np.inf)

    def most_current(self, vm_min: Floats) -> Ball:
        """The most `|I|` at `near` that the ratings allow, from these magnitudes. NaN for any."""
        most = self.rate * self.gain if self.is_per_voltage else self.rate / vm_min[self.near]
        return most.where(self.rated & (self.kind != "active"), Ball(np.nan))

    def multipliers(
        self, rating: Complexes, current: Floats, vm: Floats
    ) -> tuple[Complexes, Floats]:
        """Those of a leaf's two sections that count, in boxes with these spans of magnitudes."""
        rating, current = np.where(self.rated, [rating, np.maximum(current, 0)], 0)
        if self.kind == "active":
            return rating.real, 0 * current.real
        return rating, np.where(self.is_per_voltage | (vm[0, self.near] > 0), current.real, 0)

    def terms(self, rating: Complexes, current: Floats, vm: Floats) -> tuple[Ball, Ball, Ball]:
        """By end, `rise · w + level − fall · vm` is at most what its rating leaves of
        `−Re(conj(rating) S) − current · |I|²`, with the `w` of `near` and the `vm` of `host`.
        """
        nothing, power = Ball(np.zeros(current.shape)), abs(Ball(rating)) * self.rate
        if self.is_per_voltage:
            most = self.rate * self.gain
            return nothing, power, -(most * most * current)
        # `−1 / w` is concave, and so above its secant. Without a current, any range of `w` will do.
        w = Ball(np.where(vm[0] > 0, vm, 1)).squared()
        rise = self.rate * self.rate * current * (Ball(1.0) / (w[0] * w[1]))[self.near]
        return rise, nothing, -rise * (w[0] + w[1])[self.near] - power
