"""Hermitian cones as real symmetric ones, for a solver that has only those.

Turn a complex vector so that its first entry, `e`, is real, and let `g + j h` be the rest. Its
Hermitian matrix fixes `e e`, `e g`, `e h`, `g gᵀ + h hᵀ` and `h gᵀ − g hᵀ`, which is half of the
Gram matrix of `(e, g, h)`. The other half becomes new variables. The textbook real form of twice
the order has repeated eigenvalues, and Clarabel fails on it.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse

from gopf.solver.conic.cones import Cones, Shape


@dataclass(frozen=True)
class RealForm:
    """The real rows are `rows @ old + free @ new`, for the old rows and the new variables.

    A matrix of order `n` becomes the upper triangle, by columns, of one of order `2n − 1`, with
    the entries off the diagonal scaled by `√2`.
    """

    rows: sparse.csc_array
    free: sparse.csc_array


@cache
def _one_matrix(order: int) -> RealForm:
    size, pick = 2 * order - 1, np.eye(order**2).reshape(order, order, -1)
    a, b = np.triu_indices(order - 1, 1)
    each = np.arange(order - 1)
    g, h = 1 + each, order + each

    fixed = np.zeros((size, size, order**2))
    fixed[0, 0], fixed[h, h] = pick[0, 0], pick[g, g]
    fixed[0, g], fixed[0, h] = pick[0, g] / np.sqrt(2), -pick[g, 0] / np.sqrt(2)
    fixed[h[a], h[b]] = pick[g[a], g[b]] / np.sqrt(2)
    fixed[g[b], h[a]] = pick[g[b], g[a]] / np.sqrt(8)
    fixed[g[a], h[b]] = -fixed[g[b], h[a]]

    i, j = np.triu_indices(order - 1)
    new = np.arange(len(i))
    free = np.zeros((size, size, 2 * len(new)))
    free[g[i], g[j], new], free[h[i], h[j], new] = 1, -1
    free[g[i], h[j], len(new) + new] = free[g[j], h[i], len(new) + new] = 1

    column, row = np.tril_indices(size)
    scale = np.where(row == column, 1, np.sqrt(2))[:, None]
    return RealForm(*(sparse.csc_array(scale * part[row, column]) for part in (fixed, free)))


def real_form(cones: tuple[Cones, ...]) -> RealForm:
    rows, free = [], []
    for run in cones:
        if run.shape is Shape.SEMIDEFINITE:
            one, copies = _one_matrix(run.order), sparse.eye_array(run.count)
            rows.append(sparse.kron(copies, one.rows, format="coo"))
            free.append(sparse.kron(copies, one.free, format="coo"))
        else:
            rows.append(sparse.eye_array(run.rows))
            free.append(sparse.coo_array((run.rows, 0)))
    return RealForm(sparse.block_diag(rows, format="csc"), sparse.block_diag(free, format="csc"))
