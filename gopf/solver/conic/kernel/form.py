"""A cone program in the kernel's form, which has only scalar rows and Hermitian matrices.

The second-order cone of `(t, x, y, z)` is the matrix `[[t + x, y + jz], [y − jz, t − x]] / √2`.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gopf.arrays import Floats, Indices
from gopf.solver.conic.cones import Shape, runs
from gopf.solver.conic.program import ConeProgram

# Eliminating a row makes its variables a dense block, so a longer one keeps its multiplier.
_LONGEST_ELIMINATED = 12

# A row with more entries than this times the root of their number would slow the ordering.
_DENSE = 5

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


def has_form(program: ConeProgram) -> bool:
    return all(run.order <= 4 for run in program.cones if run.shape is Shape.SECOND_ORDER)


def kernel_form(program: ConeProgram, idle: Indices | None) -> Form:
    """Scalar rows are scaled so that their largest coefficient is 1."""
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
    groups = [
        np.flatnonzero(shapes == Shape.ZERO),
        np.flatnonzero((shapes == Shape.NONNEGATIVE) & is_long & ~is_dense),
        np.flatnonzero((shapes == Shape.NONNEGATIVE) & is_dense),
        np.flatnonzero((shapes == Shape.NONNEGATIVE) & ~is_long),
    ]
    scalars = np.concatenate(groups)
    lengths, sources = [np.ones(len(scalars), int)], [scalars]
    weights = [1 / np.where(largest > 0, largest, 1)[scalars]]
    identity, orders = [1.0 * (shapes[scalars] != Shape.ZERO)], []
    for run, own in runs(program.cones):
        if run.shape is Shape.SECOND_ORDER:
            order, block = 2, _AS_MATRIX[:, : run.order]
            length, source, weight = (block != 0).sum(axis=1), block.nonzero()[1], block[block != 0]
        elif run.shape is Shape.SEMIDEFINITE:
            order, source = run.order, np.arange(run.order**2)
            length, weight = np.ones_like(source), np.ones(len(source))
        else:
            continue
        starts = np.arange(own.start, own.stop, run.rows // run.count)
        starts = starts[shapes[starts] != _LEFT_OUT]
        sources.append((starts[:, None] + source).ravel())
        lengths.append(np.tile(length, len(starts)))
        weights.append(np.tile(weight, len(starts)))
        identity.append(np.tile(np.eye(order).ravel(), len(starts)))
        orders += [order] * len(starts)

    ends = np.cumsum(np.concatenate([[0], *lengths]))
    entries = np.concatenate(weights), np.concatenate(sources), ends
    rows = sparse.csr_array(entries, shape=(len(ends) - 1, size))
    return Form(
        rows=rows,
        A=rows @ A.tocsr(),
        b=rows @ program.b,
        identity=np.concatenate(identity),
        lower=program.lower,
        upper=program.upper,
        equations=len(groups[0]),
        kept=len(scalars) - len(groups[3]),
        dense=len(groups[2]),
        scalars=len(scalars),
        orders=np.array(orders, int),
    )
