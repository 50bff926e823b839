"""Arrays of closed intervals."""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats, Indices, Mask

TURN = 2 * np.pi

# Every derived end moves outwards by this much, relative or absolute. It is far above rounding
# error and far below any width that matters.
OUTWARD = 1e-11


@dataclass(frozen=True)
class Interval:
    lower: Floats
    upper: Floats

    @staticmethod
    def around(middle: Floats | float, radius: Floats) -> "Interval":
        return Interval(middle - radius, middle + radius)

    def __getitem__(self, index: Indices | Mask | slice | int) -> "Interval":
        return Interval(self.lower[index], self.upper[index])

    def __add__(self, other: "Interval") -> "Interval":
        return Interval(self.lower + other.lower, self.upper + other.upper)

    def __sub__(self, other: "Interval") -> "Interval":
        return Interval(self.lower - other.upper, self.upper - other.lower)

    def __mul__(self, other: "Interval") -> "Interval":
        ends = [a * b for a in (self.lower, self.upper) for b in (other.lower, other.upper)]
        return Interval(np.min(ends, axis=0), np.max(ends, axis=0))

    def __and__(self, other: "Interval") -> "Interval":
        """The intersection. A NaN end says nothing."""
        return Interval(np.fmax(self.lower, other.lower), np.fmin(self.upper, other.upper))

    @property
    def middle(self) -> Floats:
        return (self.lower + self.upper) / 2

    @property
    def width(self) -> Floats:
        return self.upper - self.lower

    @property
    def magnitude(self) -> Floats:
        return np.maximum(np.abs(self.lower), np.abs(self.upper))

    def followed_by(self, *others: "Interval") -> "Interval":
        parts = self, *others
        return Interval(
            np.concatenate([each.lower for each in parts]),
            np.concatenate([each.upper for each in parts]),
        )

    def any_empty(self) -> bool:
        return bool((self.lower > self.upper).any())

    def widened(self) -> "Interval":
        """A little wider, to cover the rounding of whatever computed it."""
        return Interval(
            self.lower - OUTWARD * (1 + np.abs(self.lower)),
            self.upper + OUTWARD * (1 + np.abs(self.upper)),
        )

    def narrowed(self, index: Indices, other: "Interval") -> "Interval":
        """Entry `index[k]` intersected with `other[k]`, for all `k`. A NaN end says nothing."""
        lower, upper = self.lower.copy(), self.upper.copy()
        np.fmax.at(lower, index, other.lower)
        np.fmin.at(upper, index, other.upper)
        return Interval(lower, upper)

    def squared(self) -> "Interval":
        return Interval(np.clip(0, self.lower, self.upper) ** 2, self.magnitude**2)

    def secant_excess(self, x: Floats) -> Floats:
        """How far the secant of the square lies above it at `x`, or 0 outside the interval."""
        return np.maximum((x - self.lower) * (self.upper - x), 0)

    def cos(self, shift: Floats | float = 0.0) -> "Interval":
        """The range of `cos(x − shift)`."""
        off_peak = np.abs((self.middle - shift + np.pi) % TURN - np.pi)
        return Interval(
            np.cos(np.minimum(off_peak + self.width / 2, np.pi)),
            np.cos(np.maximum(off_peak - self.width / 2, 0)),
        )
