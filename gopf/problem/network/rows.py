"""Linear constraints on two entries of a vector."""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats, Indices


@dataclass(frozen=True)
class Rows:
    """`lower ≤ a · x[first] + b · x[second] ≤ upper`."""

    first: Indices
    second: Indices
    a: Floats
    b: Floats
    lower: Floats
    upper: Floats

    @staticmethod
    def of(first: Indices, second: Indices, *numbers: Floats | float) -> "Rows":
        """One number may stand for a whole column."""
        return Rows(first, second, *(np.full(len(first), each, float) for each in numbers))

    @staticmethod
    def joined(*tables: "Rows") -> "Rows":
        columns = zip(*(vars(table).values() for table in tables), strict=True)
        return Rows(*map(np.concatenate, columns))

    def __len__(self) -> int:
        return len(self.first)

    def at(self, x: Floats) -> Floats:
        return self.a * x[self.first] + self.b * x[self.second]

    def misses(self, x: Floats) -> Floats:
        return np.maximum(self.lower - self.at(x), self.at(x) - self.upper)
