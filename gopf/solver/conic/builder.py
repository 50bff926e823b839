"""Collects variables and constraints, and assembles them into a cone program."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from gopf.arrays import Floats, Indices, Mask, Numbers, sum_by
from gopf.solver.box import Interval
from gopf.solver.conic.affine import Affine
from gopf.solver.conic.cones import Cones, Shape, cone_rows
from gopf.solver.conic.program import ConeProgram


@dataclass(frozen=True)
class Constraints:
    """The cones that one call added. `Builder.rows` says where they are in the program."""

    shape: Shape
    order: int
    local: Indices
    """Among the rows of all cones of this shape and order."""

    def __getitem__(self, cones: Indices | Mask) -> "Constraints":
        return Constraints(self.shape, self.order, self.local[cones])


@dataclass
class _Run:
    """The rows of all cones of one shape and order. A row is the sum of its terms."""

    count: int = 0
    terms: list[tuple[Indices, Affine]] = field(default_factory=list)

    labels: list[tuple[str, int]] = field(default_factory=list)

    def reserve(self, count: int, label: str) -> Indices:
        self.labels.append((label, count))
        self.count += count
        return np.arange(self.count - count, self.count)


class Builder:
    """Each method takes arrays of expressions, and adds one constraint for each entry."""

    def __init__(self) -> None:
        self.label = ""
        """The name of the constraints that are added from now on."""
        self._bounds: list[Interval] = []
        self._columns = 0
        self._sizes: list[tuple[Indices, Floats]] = []
        self._rows: defaultdict[tuple[Shape, int], _Run] = defaultdict(_Run)

    def columns(self, bounds: Interval) -> Affine:
        """New variables, known to lie within finite bounds. `within` makes those constraints."""
        shape, size = bounds.lower.shape, bounds.lower.size
        columns = np.arange(self._columns, self._columns + size).reshape(*shape, 1)
        self._bounds.append(bounds)
        self._columns += size
        return Affine(columns, np.ones(columns.shape), np.zeros(shape))

    def rounds_like(self, variables: Affine, sizes: Floats) -> None:
        """Makes safe bounds allow for rounding as if these variables could be so large."""
        self._sizes.append((variables.columns[..., 0], sizes))

    def zero(self, expression: Affine) -> Constraints:
        return self._scalar_rows(Shape.ZERO, expression)

    def nonnegative(self, expression: Affine) -> Constraints:
        return self._scalar_rows(Shape.NONNEGATIVE, expression)

    def within(self, expression: Affine, bounds: Interval) -> None:
        fixed = bounds.lower == bounds.upper
        if fixed.any():  # Two opposite inequalities would leave the solver no interior.
            self.zero(expression[fixed] - bounds.lower[fixed])
            expression, bounds = expression[~fixed], bounds[~fixed]
        self.nonnegative(expression - bounds.lower)
        self.nonnegative(bounds.upper - expression)

    def zero_sums(self, count: int, terms: Iterable[tuple[Indices, Affine]]) -> Constraints:
        """`count` equations, where each term says which of them its entries are added to."""
        return self._sums(Shape.ZERO, count, terms)

    def nonnegative_sums(self, count: int, terms: Iterable[tuple[Indices, Affine]]) -> Constraints:
        """Like `zero_sums`, for inequalities."""
        return self._sums(Shape.NONNEGATIVE, count, terms)

    def norm_at_most(self, limit: Affine, *entries: Affine) -> Constraints:
        """`|entries| ≤ limit`."""
        order = 1 + len(entries)
        block = self._rows[Shape.SECOND_ORDER, order]
        rows = block.reserve(len(limit) * order, self.label).reshape(-1, order)
        block.terms += zip(rows.T, (limit, *entries), strict=True)
        return Constraints(Shape.SECOND_ORDER, order, rows)

    def squares_at_most(self, a: Affine, b: Affine, *entries: Affine) -> Constraints:
        """`Σ entries² ≤ a · b`, with `a` and `b` nonnegative."""
        return self.norm_at_most((a + b) / 2, (a - b) / 2, *entries)

    def semidefinite(self, order: int, terms: list[tuple[Indices, Indices, Affine]]) -> Constraints:
        """Hermitian matrices are positive semidefinite.

        A term `(i, j, e)` adds `e[m, k]` to entry `(i[k], j[k])` of matrix `m`. Its entries lie
        all on the diagonal, or all above it.
        """
        block = self._rows[Shape.SEMIDEFINITE, order]
        rows = block.reserve(len(terms[0][2]) * order**2, self.label).reshape(-1, order, order)
        for i, j, entries in terms:
            if (i == j).all():
                block.terms.append((rows[:, i, j], entries.real))
            else:
                scaled = entries * np.sqrt(2)
                block.terms += [(rows[:, i, j], scaled.real), (rows[:, j, i], scaled.imag)]
        return Constraints(Shape.SEMIDEFINITE, order, rows)

    def symmetric(self, matrices: Affine) -> Constraints:
        """Real symmetric matrices are positive semidefinite. It reads their upper triangles."""
        order = matrices.constant.shape[-1]
        block, (j, i) = self._rows[Shape.SYMMETRIC, order], np.tril_indices(order)
        rows = block.reserve(len(matrices) * len(i), self.label).reshape(-1, len(i))
        block.terms.append((rows, matrices[:, i, j] * np.where(i == j, 1, np.sqrt(2))))
        return Constraints(Shape.SYMMETRIC, order, rows)

    def program(self) -> ConeProgram:
        cones, terms, starts, size = [], [], [], 0
        for (shape, order), block in sorted(self._rows.items()):
            if block.count:
                cones.append(Cones(shape, order, block.count // cone_rows(shape, order)))
                terms += block.terms
                starts += [size] * len(block.terms)
                size += block.count
        places, expressions = zip(*terms, strict=True)

        # An expression has entries, each in one row, and an entry has weights.
        entries = [place.size for place in places]
        entry_rows = np.concatenate(places, axis=None) + np.repeat(starts, entries)
        rows = entry_rows.repeat(np.repeat([e.columns.shape[-1] for e in expressions], entries))
        columns = np.concatenate([e.columns for e in expressions], axis=None)
        weights = _joined([e.weights for e in expressions])
        used = np.flatnonzero(weights)
        rows, columns, weights = rows[used], columns[used], weights[used]
        constants = _joined([e.constant for e in expressions])
        A = sparse.csc_array((-weights, (rows, columns)), shape=(size, self._columns))
        A.eliminate_zeros()
        b = sum_by(entry_rows, constants, size)

        bounds = Interval(
            _joined([bounds.lower for bounds in self._bounds]),
            _joined([bounds.upper for bounds in self._bounds]),
        )
        wider = bounds.widened()  # An end that is exactly 0 has no rounding.
        bounds = Interval(np.where(bounds.lower == 0, 0, wider.lower), wider.upper)
        reach = bounds.magnitude
        for own, sizes in self._sizes:
            reach[own] = np.maximum(reach[own], sizes)
        row_size = sum_by(rows, np.abs(weights) * reach[columns], size)
        row_size += sum_by(entry_rows, np.abs(constants), size)
        return ConeProgram(A, b, tuple(cones), bounds.lower, bounds.upper, reach, row_size)

    def row_labels(self) -> list[str]:
        """The label of each row of the program."""
        runs = (run for _, block in sorted(self._rows.items()) for run in block.labels)
        return [label for label, count in runs for _ in range(count)]

    def rows(self, constraints: Constraints) -> Indices:
        """Their rows in the program, by cone. It holds once all constraints have been added."""
        own = constraints.shape, constraints.order
        return constraints.local + sum(run.count for key, run in self._rows.items() if key < own)

    def _sums(
        self, shape: Shape, count: int, terms: Iterable[tuple[Indices, Affine]]
    ) -> Constraints:
        block = self._rows[shape, 1]
        rows = block.reserve(count, self.label)
        block.terms += [(rows[index], expression) for index, expression in terms]
        return Constraints(shape, 1, rows)

    def _scalar_rows(self, shape: Shape, expression: Affine) -> Constraints:
        block = self._rows[shape, 1]
        rows = block.reserve(expression.constant.size, self.label)
        block.terms.append((rows, expression))
        return Constraints(shape, 1, rows)


def _joined(arrays: list[Numbers]) -> Floats:
    """Raises on a complex array, whose imaginary part would otherwise be lost."""
    return np.concatenate(arrays, axis=None, dtype=float)
