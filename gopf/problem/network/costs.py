"""The objective, as a function of the variables: all `pg`, all `qg`, then the side variables."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from gopf.arrays import Floats, Indices, Mask


@dataclass(frozen=True)
class Segments:
    """A piecewise linear cost is the highest `slope · x + intercept` of its output's segments."""

    output: Indices
    slope: Floats
    intercept: Floats

    @cached_property
    def outputs(self) -> Indices:
        """The outputs that have segments, each once."""
        return np.unique(self.output)

    @cached_property
    def owner(self) -> Indices:
        """The place of each segment's output in `outputs`."""
        return np.searchsorted(self.outputs, self.output)

    @cached_property
    def steepest(self) -> Floats:
        """A positive scale for the cost of each of `outputs`."""
        steepest = self.highest(np.abs(self.slope))
        return np.where(steepest > 0, steepest, 1)

    def highest(self, values: Floats) -> Floats:
        """For each of `outputs`, the greatest of its segments' values."""
        highest = np.full(len(self.outputs), -np.inf)
        np.maximum.at(highest, self.owner, values)
        return highest

    def at(self, x: Floats) -> Floats:
        """The cost of each of `outputs`."""
        return self.highest(self.slope * x[self.output] + self.intercept)


@dataclass(frozen=True)
class Costs:
    """In $/h, or in MW where the objective is the loss."""

    polynomial: Floats
    """By variable and power, from the constant up to the square at least."""
    segments: Segments
    fixed: float = 0.0

    def each(self, x: Floats) -> Floats:
        """The cost of each variable."""
        costs = self.smooth(x)
        costs[self.segments.outputs] += self.segments.at(x)
        return costs

    def smooth(self, x: Floats, derivative: int = 0) -> Floats:
        """Each variable's polynomial, or its first or second derivative."""
        return polyval(x, self._derivatives[derivative], tensor=False)

    @cached_property
    def beyond_square(self) -> Mask:
        return np.count_nonzero(self.polynomial[:, 3:], axis=1) > 0

    @cached_property
    def up_to_square(self) -> Floats:
        """By power and variable: the three coefficients of the polynomials that have no more."""
        return np.where(self.beyond_square, 0, self.polynomial[:, :3].T)

    @cached_property
    def priced(self) -> Mask:
        """The variables that the cost depends on."""
        priced = np.count_nonzero(self.polynomial[:, 1:], axis=1) > 0
        priced[self.segments.output[self.segments.slope != 0]] = True
        return priced

    @cached_property
    def _derivatives(self) -> list[Floats]:
        return [polyder(self.polynomial.T, order) for order in range(3)]
