"""The cones that a program can use, and how to move a vector into their duals."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from gopf.arrays import Complexes, Floats, Indices

# A vector ends up inside its cone by this share of its size, which outweighs the rounding of a
# norm or an eigenvalue.
_INSIDE = 1e-13
_TINY = 1e-100  # Keeps a factorisation clear of underflow.


class Shape(IntEnum):
    ZERO = 0
    NONNEGATIVE = 1
    SECOND_ORDER = 2
    """`(t, x)` with `|x| ≤ t`."""
    SEMIDEFINITE = 3
    """A Hermitian matrix, as the rows of the real square that `hermitian` reads."""
    SYMMETRIC = 4
    """A real matrix that is positive semidefinite, as the triangle that `symmetric` reads."""

    @property
    def is_matrix(self) -> bool:
        return self >= Shape.SEMIDEFINITE


@dataclass(frozen=True)
class Cones:
    """`count` cones in a row. `order` is a matrix's order, a vector's length, or 1."""

    shape: Shape
    order: int
    count: int

    @property
    def rows(self) -> int:
        return self.count * cone_rows(self.shape, self.order)


def cone_rows(shape: Shape, order: int) -> int:
    if shape is Shape.SYMMETRIC:
        return order * (order + 1) // 2
    return order * order if shape is Shape.SEMIDEFINITE else order


def runs(cones: tuple[Cones, ...]) -> Iterator[tuple[Cones, slice]]:
    """Each run of cones, with its rows."""
    start = 0
    for run in cones:
        yield run, slice(start, start + run.rows)
        start += run.rows


def hermitian(squares: Floats) -> Complexes:
    """For `i < j`, a square holds `√2 Re X_ij` at `(i, j)` and `√2 Im X_ij` at `(j, i)`.

    So the dot product of two squares is the trace of the product of their matrices.
    """
    order, mirrored = squares.shape[-1], squares.swapaxes(-1, -2)
    above = np.triu(np.full((order, order), np.sqrt(0.5)), 1)
    matrices = np.empty(squares.shape, complex)
    matrices.real = squares * (above + np.eye(order)) + mirrored * above.T
    matrices.imag = mirrored * above - squares * above.T
    return matrices


def symmetric(triangles: Floats) -> Floats:
    """A triangle holds the entries `i ≤ j` by columns, and those off the diagonal times `√2`."""
    order = math.isqrt(2 * triangles.shape[-1])
    low, high = np.sort(np.indices((order, order)), axis=0)
    return triangles[..., high * (high + 1) // 2 + low] * np.where(low == high, 1, np.sqrt(0.5))


def matrices_of(run: Cones, rows: Floats) -> Complexes:
    """The matrices of a run of semidefinite cones of either kind, from a row for each."""
    if run.shape is Shape.SYMMETRIC:
        return symmetric(rows)
    return hermitian(rows.reshape(-1, run.order, run.order))


def diagonal_rows(shape: Shape, order: int) -> Indices:
    """Where a matrix's diagonal is among its rows."""
    each = np.arange(order)
    return each * (each + 3) // 2 if shape is Shape.SYMMETRIC else each * (order + 1)


def into_dual(cones: tuple[Cones, ...], z: Floats) -> Floats:
    """For each row of `z`, a vector near it whose product with any in the cones is nonnegative."""
    z = z.copy()
    for run, rows in runs(cones):
        block = z[:, rows].reshape(len(z) * run.count, -1)
        if run.shape is Shape.NONNEGATIVE:
            block = np.maximum(block, 0)
        elif run.shape is Shape.SECOND_ORDER:
            norm = np.hypot.reduce(block[:, 1:], axis=1, initial=0)
            block[:, 0] = np.maximum(block[:, 0], norm * (1 + _INSIDE))
        elif run.shape.is_matrix:
            block[:, diagonal_rows(run.shape, run.order)] += _shifts(run, block)[:, None]
        z[:, rows] = block.reshape(len(z), -1)
    return z


def _shifts(run: Cones, rows: Floats) -> Floats:
    """What to add to each matrix's diagonal. Factorising is the quick way to rule out more."""
    matrices, order = matrices_of(run, rows), run.order
    margin = _INSIDE * order * np.abs(rows).max(axis=1) + _TINY
    try:
        if np.isfinite(np.linalg.cholesky(matrices + margin[:, None, None] * np.eye(order))).all():
            return 2 * margin
    except np.linalg.LinAlgError:
        pass
    return np.maximum(margin - np.linalg.eigvalsh(matrices)[:, 0], 0)
