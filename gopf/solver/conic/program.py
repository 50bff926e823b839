"""A cone program as arrays."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from gopf.arrays import Floats, sum_by
from gopf.solver.conic.affine import Affine
from gopf.solver.conic.change import Change, without_cancelled
from gopf.solver.conic.cones import Cones, Shape


@dataclass(frozen=True)
class Objective:
    """`weights · x + constant`. A solver may use the last two fields to finish early."""

    weights: Floats
    constant: float = 0.0
    enough: float = math.inf
    """A bound that the caller has no use for exceeding."""
    slack: float = 0.0
    """How far below the minimum a bound may stay."""


@dataclass(frozen=True)
class ConeProgram:
    """The set of `x` with `b − A x` in the cones, which take the rows in order.

    Every point that matters also has `lower ≤ x ≤ upper`. Safe bounds rely on that, but the solver
    sees only those bounds that are rows too.
    """

    A: sparse.csc_array
    b: Floats
    cones: tuple[Cones, ...]
    lower: Floats
    upper: Floats
    reach: Floats
    """At least the largest magnitude of each variable."""
    row_size: Floats
    """The most that the magnitudes of each row's terms add up to, which scales its rounding."""
    change: Change | None = None
    """To the variables that a solver should work in."""

    def objective(self, expression: Affine) -> Objective:
        """The sum of the expression's entries."""
        columns, weights = expression.columns.ravel(), expression.weights.ravel()
        constant = float(expression.constant.sum())
        return Objective(sum_by(columns, weights, len(self.lower)), constant)

    def capped(self, objective: Objective, cap: float) -> "ConeProgram":
        """The program with one more row: `objective ≤ cap`."""
        A, used = self.A, np.flatnonzero(objective.weights)
        ends = A.indptr[used + 1]
        size = np.abs(objective.weights) @ self.reach + abs(objective.constant) + abs(cap)
        grown = (
            np.insert(A.data, ends, objective.weights[used]),
            np.insert(A.indices, ends, len(self.b)),
            A.indptr + np.searchsorted(used, np.arange(len(A.indptr))),
        )
        return replace(
            self,
            A=sparse.csc_array(grown, shape=(len(self.b) + 1, len(self.lower))),
            b=np.append(self.b, cap - objective.constant),
            row_size=np.append(self.row_size, size),
            cones=(*self.cones, Cones(Shape.NONNEGATIVE, 1, 1)),
        )

    def changed(self, change: Change) -> "ConeProgram":
        """The same rows in new variables, whose ranges are wide enough that a safe bound on the new
        program is no better than one on the old.
        """
        A, forward, backward = self.A.tocsr(), change.forward, change.backward
        middle = forward @ ((self.lower + self.upper) / 2)
        radius = abs(forward) @ ((self.upper - self.lower) / 2)
        A = without_cancelled(A @ backward, abs(A) @ abs(backward)).tocsc()
        lower, upper, reach = middle - radius, middle + radius, np.abs(middle) + radius
        return replace(self, A=A, lower=lower, upper=upper, reach=reach, change=None)
