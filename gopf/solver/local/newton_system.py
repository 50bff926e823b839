"""Newton's equations of a network's optimality conditions, factorised without any pivoting.

A general solver spends most of its time choosing pivots for thousands of tiny fronts. A network
needs none: like its power flow, it can be eliminated bus by bus, in an order that is found once.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gopf.arrays import Floats, Indices, members, sum_by

_WITHOUT_PIVOTING = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True, "Equil": False}}

# Keeps the pivot of a redundant equation off zero.
_DAMPING = 1e-12

# The limits' blocks may have so many entries, and so many more for each of the limits' own.
_FEW_ENTRIES, _MOST_FILL = 100_000, 20


class Pattern:
    """A sparse matrix whose entries, some of them repeated, always come at the same places."""

    def __init__(self, rows: Indices, columns: Indices, shape: tuple[int, int]) -> None:
        """Entries with a negative row or column are dropped."""
        keys = np.where((rows < 0) | (columns < 0), -1, rows.astype(np.int64) * shape[1] + columns)
        keys, self._place = np.unique(np.append(keys, -1), return_inverse=True)
        self.rows, self.columns = np.divmod(keys[1:], shape[1])
        self.shape = shape

    def sums(self, values: Floats) -> Floats:
        """One for each of `rows` and `columns`."""
        return sum_by(self._place[:-1], values, len(self.rows) + 1)[1:]

    def times(self, sums: Floats, x: Floats) -> Floats:
        return sum_by(self.rows, sums * x[self.columns], self.shape[0])

    def combined(self, sums: Floats, weights: Floats) -> Floats:
        """The sum of the rows, with these weights."""
        return sum_by(self.columns, sums * weights[self.rows], self.shape[1])


class NewtonSystem:
    """`[[H + Gᵀ D G + δ I, Aᵀ], [A, 0]]`, for the equations `A` and the limits `G`.

    `bus` labels the variables and then the equations. Each has its bus, or −1.
    """

    def __init__(self, hessian: Pattern, A: Pattern, G: Pattern, bus: Indices) -> None:
        self._variables, size = A.shape[1], len(bus)
        self._one, self._other = members(G.rows, G.rows)
        self._limit, self._is_above = G.rows[self._one], hessian.rows != hessian.columns
        above, each, equations = self._is_above, np.arange(size), self._variables + A.rows
        rows, columns = np.hstack([
            [hessian.rows, hessian.columns],
            [hessian.columns[above], hessian.rows[above]],
            [G.columns[self._one], G.columns[self._other]],
            [equations, A.columns],
            [A.columns, equations],
            [each, each],
        ])  # fmt: skip
        self._order = _elimination_order(rows, columns, bus, self._variables)
        self._place = np.argsort(self._order)
        self._pattern = Pattern(self._place[rows], self._place[columns], (size, size))
        rows, columns = self._pattern.rows, self._pattern.columns
        structure = (
            columns.astype(np.int32),
            np.searchsorted(rows, np.arange(size + 1)).astype(np.int32),
        )
        self._matrix = sparse.csc_array((np.zeros(len(rows)), *structure), (size, size))

    def factorised(
        self, hessian: Floats, A: Floats, G: Floats, D: Floats, delta: float
    ) -> Callable[[Floats, bool], Floats] | None:
        """The function that solves it, roughly or refined, until the next call. None unless it is
        convex along the equations.
        """
        diagonal = np.where(np.arange(len(self._order)) < self._variables, delta, -_DAMPING)
        products = G[self._one] * G[self._other] * D[self._limit]
        values = np.concatenate([hessian, hessian[self._is_above], products, A, A, diagonal])
        matrix = self._matrix  # It is symmetric, so its rows serve as its columns.
        matrix.data = self._pattern.sums(values)
        try:
            factors = splu(matrix, "NATURAL", relax=1, panel_size=4, **_WITHOUT_PIVOTING)
        except RuntimeError:
            return None
        if np.count_nonzero(factors.U.diagonal() > 0) < self._variables:
            return None

        def solve(sides: Floats, refined: bool) -> Floats:
            x = factors.solve(sides := sides[self._order])
            return (x + factors.solve(sides - matrix @ x) if refined else x)[self._place]

        return solve


def is_sparse_enough(G: Pattern) -> bool:
    """Each limit makes its variables a dense block."""
    return bool((np.bincount(G.rows) ** 2).sum() <= _FEW_ENTRIES + _MOST_FILL * len(G.rows))


def _elimination_order(rows: Indices, columns: Indices, bus: Indices, variables: int) -> Indices:
    """The buses by minimum degree, each with its variables and then its equations. An equation
    without a bus comes after all of its variables.
    """
    each = np.arange(len(bus))
    labels, group = np.unique(np.where(bus < 0, -1 - each, bus), return_inverse=True)
    steps = np.flatnonzero(group[rows] != group[columns])
    own, size = np.arange(len(labels)), len(labels)
    a, b = (np.append(group[ends[steps]], own) for ends in (rows, columns))
    dominant = sparse.csc_array((np.where(a == b, 2.0 * len(a), 1), (a, b)), (size, size))
    place = splu(dominant, "MMD_AT_PLUS_A", **_WITHOUT_PIVOTING).perm_c[group]
    waits = ((bus < 0) & (each >= variables))[rows]
    np.maximum.at(place, rows[waits], place[columns[waits]])
    return np.argsort(place, kind="stable")
