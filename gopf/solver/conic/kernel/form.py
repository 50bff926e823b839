"""A cone program in the kernel's form, which has only scalar rows and semidefinite matrices.

The second-order cone of `(t, x, y, z)` is the matrix `[[t + x, y + jz], [y − jz, t − x]] / √2`.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gopf.arrays import Floats, Indices, sum_by
from gopf.solver.conic.cones import Shape, runs
from gopf.solver.conic.program import ConeProgram

# Eliminating a row makes its variables a dense block, so a longer one keeps its multiplier.
_LONGEST_ELIMINATED = 12

# A row with more entries than this times the root of their number would slow the ordering.
_DENSE = 5

# A row that varies by less than this over the variables' ranges, or by less than this share of its
# terms, is what rounding left of nothing. Scaled up, it would be a constraint that nobody stated.
_NOTHING = 1e-12

# A row is scaled down until its constant is at most this. With more, a cold solve can stall.
_LARGEST_CONSTANT = 1e2

# A cone whose largest number lies outside this range is scaled so that it is 1.
_FAIR_SIZES = (1e-3, 1e6)

_LEFT_OUT = -1

# The four rows of a matrix of order 2, from those of a second-order cone.
_AS_MATRIX = np.array([[1, 1, 0, 0], [0, 0, 2**0.5, 0], [0, 0, 0, 2**0.5], [1, -1, 0, 0]]) / 2**0.5


@dataclass(frozen=True)
class Form:
    """`Program` in program.h says what the rows are."""

    rows: sparse.csr_array
    """Makes these rows from the program's."""
    A: sparse.csr_array
    b: Floats
    identity: Floats
    lower: Floats
    upper: Floats
    equations: int
    kept: int
    dense: int
    scalars: int
    orders: Indices
    hermitians: int


def has_form(program: ConeProgram) -> bool:
    return all(run.order <= 4 for run in program.cones if run.shape is Shape.SECOND_ORDER)


def kernel_form(program: ConeProgram, idle: Indices | None) -> Form:
    """Scalar rows are scaled so that their largest coefficient is 1, and empty ones are left
    out.
    """
    A, size = program.A, len(program.b)
    largest = np.zeros(size)
    np.maximum.at(largest, A.indices, np.abs(A.data))
    length = np.bincount(A.indices, minlength=size)
    is_long, is_dense = (
        length > _LONGEST_ELIMINATED,
        length > max(_LONGEST_ELIMINATED, _DENSE * A.shape[1] ** 0.5),
    )
    shapes = np.repeat([run.shape for run in program.cones], [run.rows for run in program.cones])
    if idle is not None:
        shapes[idle] = _LEFT_OUT
    swing = sum_by(A.indices, np.abs(A.data) * program.reach.repeat(np.diff(A.indptr)), size)
    nothing = _NOTHING * np.maximum(program.row_size, 1)
    is_met = np.where(shapes == Shape.ZERO, np.abs(program.b), -program.b) <= nothing
    shapes[(swing <= nothing) & is_met & (shapes <= Shape.NONNEGATIVE)] = _LEFT_OUT
    sizes = np.maximum(largest, np.abs(program.b))
    largest = np.maximum(largest, np.abs(program.b) / _LARGEST_CONSTANT)
    groups = [
        np.flatnonzero(shapes == Shape.ZERO),
        np.flatnonzero((shapes == Shape.NONNEGATIVE) & is_long & ~is_dense),
        np.flatnonzero((shapes == Shape.NONNEGATIVE) & is_dense),
        np.flatnonzero((shapes == Shape.NONNEGATIVE) & ~is_long),
    ]
    scalars = np.concatenate(groups)
    lengths, sources = [np.ones(len(scalars), int)], [scalars]
    weights = [1 / np.where(largest > 0, largest, 1)[scalars]]
    identity, orders, hermitians = [1.0 * (shapes[scalars] != Shape.ZERO)], [], 0
    for run, own in runs(program.cones):
        if run.shape is Shape.SECOND_ORDER:
            order, block = 2, _AS_MATRIX[:, : run.order]
            length, source, weight = (block != 0).sum(axis=1), block.nonzero()[1], block[block != 0]
        elif run.shape.is_matrix:
            order, source = run.order, np.arange(run.rows // run.count)
            length, weight = np.ones_like(source), np.ones(len(source))
        else:
            continue
        starts = np.arange(own.start, own.stop, run.rows // run.count)
        most = sizes[own].reshape(run.count, -1).max(axis=1)
        used = (shapes[starts] != _LEFT_OUT) & (most > _NOTHING)
        starts, most = starts[used], most[used]
        scale = np.where((_FAIR_SIZES[0] <= most) & (most <= _FAIR_SIZES[1]), 1, 1 / most)
        sources.append((starts[:, None] + source).ravel())
        lengths.append(np.tile(length, len(starts)))
        weights.append(np.outer(scale, weight).ravel())
        is_real = run.shape is Shape.SYMMETRIC
        one = np.eye(order)[np.tril_indices(order)] if is_real else np.eye(order).ravel()
        identity.append(np.tile(one, len(starts)))
        hermitians += 0 if is_real else len(starts)
        orders += [order] * len(starts)

    ends = np.cumsum(np.concatenate([[0], *lengths]))
    entries = np.concatenate(weights), np.concatenate(sources), ends
    rows = sparse.csr_array(entries, shape=(len(ends) - 1, size))
    return Form(
        rows=rows,
        A=(rows @ A.tocsr()).sorted_indices(),
        b=rows @ program.b,
        identity=np.concatenate(identity),
        lower=program.lower,
        upper=program.upper,
        equations=len(groups[0]),
        kept=len(scalars) - len(groups[3]),
        dense=len(groups[2]),
        scalars=len(scalars),
        orders=np.array(orders, int),
        hermitians=hermitians,
    )
