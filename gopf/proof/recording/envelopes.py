"""Sums up a relaxation's envelopes into the three sections by which a leaf splits its Lagrangian.

An envelope is a row that follows from the box of one output, bus or pair. The checker knows none of
them, as it minimises each output's, bus's and pair's term exactly. It only needs to know how much
of each `w`, `vm` and `W` the envelopes of a pair take into that pair's terms. With the same split
as the solver's, its bound is at least the solver's.

A pair has two terms. The polar one takes the envelopes that have more in them than `w` and `W`.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from gopf.arrays import Complexes, Floats, Indices, Mask, sum_by
from gopf.relax import Relaxed
from gopf.relax.model import Model
from gopf.relax.variables import Quantity


class _Columns(NamedTuple):
    """What each variable of a program has declared."""

    quantity: Indices
    owner: Indices
    """Its bus, or its pair in the box, or −1."""
    form: Complexes
    """Three rows: the `(a, b, h)` of a `FORM`."""


def pair_sections(relaxed: Relaxed, z: Floats, q: Floats) -> dict[str, Floats]:
    """`z` and `q` have the multipliers and the objective of each solve, and so has the result."""
    A, pairs = relaxed.program.A, relaxed.model.network.pairs
    columns = _columns(relaxed.model, A.shape[1])
    is_known = np.zeros(A.shape[0], bool)
    for block in relaxed.blocks:
        for rows in relaxed.rows(block) if block.section else ():
            is_known[rows] = True

    # The rest goes by the entries of the matrix.
    row, column = A.indices.astype(int), np.repeat(np.arange(A.shape[1]), np.diff(A.indptr))
    quantity, owner, known = columns.quantity[column], columns.owner[column], is_known[row]
    is_polar = np.zeros(A.shape[0], bool)
    is_polar[row[~known & (quantity != Quantity.SQUARE) & (quantity != Quantity.FORM)]] = True
    pair = _pairs_of_rows(relaxed, row, column, columns, ~known)[row]

    def summed(entries: Mask, target: Indices, size: int) -> Floats:
        at, weights, rows = target[entries], A.data[entries], row[entries]
        return np.array([sum_by(at, weights * each[rows], size) for each in z])

    # A bus's `w` or `vm` goes to the pair that owns the row, or else stays with the bus.
    side = pair + len(pairs) * (owner == np.append(pairs.second, -1)[pair])
    taken = ~known & (pair >= 0)
    w, vm = (
        summed(taken & (quantity == each), side, 2 * len(pairs))
        for each in (Quantity.SQUARE, Quantity.MAGNITUDE)
    )

    # On the part of the box that a probe cuts off, its objective is one more envelope of its pair.
    squares = np.flatnonzero(columns.quantity == Quantity.SQUARE)
    on_w, bus = q[:, squares], columns.owner[squares]
    if len(solve := np.flatnonzero(np.count_nonzero(on_w, axis=1) == 2)):
        i, j = np.nonzero(on_w[solve])[1].reshape(-1, 2).T
        probed = pairs.index(bus[i], bus[j])
        w[solve, probed] += on_w[solve, i]
        w[solve, len(pairs) + probed] += on_w[solve, j]

    # The pair's own variables bring along the `w` and `W` that they stand for.
    is_form, forms = quantity == Quantity.FORM, columns.quantity == Quantity.FORM
    in_known, in_polar = (
        summed(is_form & among, column, A.shape[1])[:, forms] for among in (known, is_polar[row])
    )
    (a, b, h), owners = columns.form[:, forms], columns.owner[forms]

    def by_pair(values: Floats, *factors: Floats) -> Floats:
        return np.array(
            [np.hstack([sum_by(owners, x * by, len(pairs)) for by in factors]) for x in values]
        )

    return {
        "squares": by_pair(in_known, a.real, b.real) - w,
        "polar": -by_pair(in_polar, h.real, h.imag),
        "magnitudes": -vm,
    }


def _columns(model: Model, count: int) -> _Columns:
    """A free chord has no term of its own, and its variables count as those of no pair."""
    quantity, owner = np.full(count, Quantity.UNDECLARED), np.full(count, -1)
    form = np.zeros((3, count), complex)
    for _, entries, role in model.variables:
        columns = entries.columns[..., 0]
        quantity[columns], owner[columns] = role.quantity, role.owners
        for part, factor in zip(form, role.form or (), strict=False):
            part[columns] = factor
    is_free = (quantity >= Quantity.FORM) & (owner >= model.boxed_pairs)
    quantity[is_free], owner[is_free] = Quantity.OTHER, -1
    return _Columns(quantity, owner, form)


def _pairs_of_rows(
    relaxed: Relaxed, row: Indices, column: Indices, columns: _Columns, in_envelope: Mask
) -> Indices:
    """For each envelope, the pair that its block names or that owns a variable in it, or −1."""
    A, quantity = relaxed.program.A, columns.quantity[column]
    owner, of_pair = np.full(A.shape[0], -1), in_envelope & (quantity >= Quantity.FORM)
    owner[row[of_pair]] = columns.owner[column[of_pair]]
    for block in relaxed.blocks:
        for constraints, pairs in block.owners():
            owner[relaxed.model.rows(constraints).T] = pairs

    # A user's piece declares nothing. Its rows belong together if they share a variable of its own.
    if (linking := in_envelope & (quantity == Quantity.UNDECLARED)).any():
        size, edges = sum(A.shape), (row[linking], A.shape[0] + column[linking])
        graph = sparse.coo_array((np.ones(linking.sum()), edges), (size, size))
        group = csgraph.connected_components(graph, directed=False)[1][: A.shape[0]]
        of_group = np.full(size, -1)
        of_group[group[owner >= 0]] = owner[owner >= 0]
        owner = np.where(owner >= 0, owner, of_group[group])

    # And one with the `w` of two buses belongs to their pair. If they are none, it may not verify.
    unowned = np.flatnonzero(in_envelope & (quantity == Quantity.SQUARE) & (owner[row] < 0))
    unowned = unowned[np.argsort(row[unowned], kind="stable")]
    if len(twice := np.flatnonzero(row[unowned[1:]] == row[unowned[:-1]])):
        a, b = columns.owner[column[unowned[[twice, twice + 1]]]]
        network = relaxed.model.network
        boxed = network.all_pairs if network.has_chords else network.all_lines
        owner[row[unowned[twice]]] = boxed.index(a, b)
    return owner
