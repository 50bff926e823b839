"""Sparse matrices. Those that gopf has a use for are small, so it keeps them as full ones."""

import numpy as np
from numpy.typing import ArrayLike

from gopf.arrays import Floats
from gopf.formats.case.values import Refusal
from gopf.formats.parsing.limits import Allowance


def full_matrix(
    allowance: Allowance, rows: ArrayLike, columns: ArrayLike, values: ArrayLike, shape: ArrayLike
) -> Floats:
    """Rows and columns count from 0, and entries at one place add up."""
    size, parts = np.ravel(shape), [np.ravel(each) for each in (rows, columns, values)]
    if any(each.dtype.kind not in "biuf" for each in (size, *parts)):
        raise Refusal("a sparse matrix needs real numbers")
    if len(size) != 2 or not (np.isfinite(size).all() and (size >= 0).all()) or (size % 1).any():
        raise Refusal("a sparse matrix needs a whole number of rows and of columns")
    if len({len(each) for each in parts} - {1}) > 1:
        raise Refusal("a sparse matrix needs a row and a column for each entry")
    *places, entries = np.broadcast_arrays(*parts)
    at = np.array(places, float)
    if not ((at >= 0) & (at < size[:, None])).all() or (at % 1).any():
        raise Refusal("an entry lies outside its sparse matrix")
    allowance.make(*map(int, size))
    matrix = np.zeros(size.astype(int))
    with np.errstate(all="ignore"):
        np.add.at(matrix, tuple(at.astype(int)), entries)
    return matrix
