"""The cones that a program can use, and how to move a vector into their duals."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cache

import numpy as np

from gopf.arrays import Floats, Indices

# A vector ends up inside its cone by this share of its size, which outweighs the rounding of a
# norm or an eigenvalue.
_INSIDE = 1e-13


class Shape(IntEnum):
    ZERO = 0
    NONNEGATIVE = 1
    SECOND_ORDER = 2
    """`(t, x)` with `|x| ≤ t`."""
    SEMIDEFINITE = 3
    """A symmetric matrix, laid out by `triangle`."""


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
    return order * (order + 1) // 2 if shape is Shape.SEMIDEFINITE else order


@cache
def triangle(order: int) -> tuple[Indices, Indices, Floats]:
    """The row, column and scale of each entry of the upper triangle, column by column."""
    column, row = np.tril_indices(order)
    return row, column, np.where(row == column, 1, np.sqrt(2))


def into_dual(cones: tuple[Cones, ...], z: Floats) -> Floats:
    """For each row of `z`, a vector near it whose product with any in the cones is nonnegative."""
    blocks, start = [], 0
    for run in cones:
        block = z[:, start : start + run.rows].copy().reshape(len(z) * run.count, -1)
        start += run.rows
        if run.shape is Shape.NONNEGATIVE:
            block = np.maximum(block, 0)
        elif run.shape is Shape.SECOND_ORDER:
            norm = np.hypot.reduce(block[:, 1:], axis=1, initial=0)
            block[:, 0] = np.maximum(block[:, 0], norm * (1 + _INSIDE))
        elif run.shape is Shape.SEMIDEFINITE:
            row, column, scale = triangle(run.order)
            matrices = np.zeros((len(block), run.order, run.order))
            matrices[:, row, column] = block / scale
            values = np.linalg.eigvalsh(matrices, UPLO="U")
            shift = np.maximum(_INSIDE * np.abs(values).max(axis=1) - values[:, 0], 0)
            block[:, row == column] += shift[:, None]
        blocks.append(block.reshape(len(z), -1))
    return np.hstack(blocks)
