"""Turns a cone solver's multipliers into those of a certificate's leaf.

The checker knows the problem's own constraints, the cycles and the cliques, and takes their
multipliers as they are. Every other row is an envelope of one output, bus or pair, where the
checker minimises exactly. Of those rows it only needs to know how much of each `w`, `vm` and `W`
they move into their pair's terms. So its bound is at least the solver's.
"""

from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from gopf.arrays import Floats, Indices, Mask, sum_by
from gopf.proof.recording.cones import cleaned, cone_multipliers
from gopf.proof.recording.log import Solves
from gopf.relax import Relaxed
from gopf.relax.blocks import Known
from gopf.relax.surrogate import SurrogateRow
from gopf.solver.conic.cones import into_dual

_COLUMN_KINDS = ("w", "drop_square", "drop_real", "drop_imag", "theta", "vm")
_W, _SQUARE, _REAL, _IMAG, _THETA, _VM, _OTHER = range(7)

# By the family of its row and the kind of its column, the sum that an entry of the matrix is added
# to, or −1. The sums of a pair's second bus follow those of its first.
_KNOWN, _PRODUCT, _POLAR = range(3)
_W_I, _VM_I = 3, 5
_PLACES = np.array(
    [
        [-1, 1, 2, -1, 0, -1, -1],
        [_W_I, -1, -1, -1, -1, -1, -1],
        [_W_I, 7, 8, 9, -1, _VM_I, -1],
    ]
)


def leaf_multipliers(solves: Solves, chosen: list[int], *, of_cost: bool) -> Floats:
    """A row for each chosen answer, in the order of docs/certificates.md."""
    model, program = solves.relaxed.model, solves.relaxed.program
    network, rows, answers = model.network, len(program.b), [solves.answers[k] for k in chosen]
    q, z = (
        np.array([solves.objectives[k].weights for k in chosen]),
        np.array([a.z for a in answers]),
    )
    is_ray = np.array([answer.bound == np.inf for answer in answers])
    weight = np.maximum(z[:, rows], 0) if solves.cutoff < np.inf else np.zeros(len(z))
    z = into_dual(program.cones, z[:, :rows])
    q[is_ray] = 0
    if of_cost and not is_ray[0]:
        weight[0], objective = 1, solves.objectives[0]
        unaided = np.minimum(q * program.lower, q * program.upper).sum() + objective.constant
        z *= answers[0].bound > unaided  # A failed solve leaves the bound of the cost by itself.

    ends = len(network.ends.rate)
    sizes = {"price": 2 * len(network.buses), "rating": 2 * ends, "current": ends}
    sizes["coupling"] = len(network.generators.couplings)
    sections = {name: np.zeros((len(z), size)) for name, size in sizes.items()}
    known, parts = np.zeros(rows, bool), []
    for block, own in solves.relaxed.of_kind(Known):
        known[own] = True
        parts.append((block, z[:, own]))
        for name, part in block.sections(model, z[:, own]).items():
            sections[name] += part
    numbers = [
        weight[:, None] / solves.unit,
        *sections.values(),
        _pair_terms(solves.relaxed, known, z, q),
        *(each for block, each in parts if isinstance(block, SurrogateRow)),
        *cone_multipliers(parts),
    ]
    return cleaned(np.hstack(numbers))


def _pair_terms(relaxed: Relaxed, known: Mask, z: Floats, q: Floats) -> Floats:
    """For each solve: the cycles' multipliers, then the coefficients of the pairs' terms."""
    model, A, pairs = relaxed.model, relaxed.program.A, relaxed.model.network.pairs
    column_kind, column_entry = np.full(A.shape[1], _OTHER), np.zeros(A.shape[1], int)
    boxed = len(pairs) if model.cover is model.network.all_pairs else pairs.lines
    for name, variable in model.variables:
        if name in _COLUMN_KINDS:
            columns = variable.columns.ravel()[: boxed if name.startswith("drop") else None]
            column_kind[columns] = _COLUMN_KINDS.index(name)
            column_entry[columns] = np.arange(len(columns))

    # The rest goes by the matrix's nonzeros. An envelope is polar if it has more than `w` and `W`.
    row, counts = A.indices.astype(int), np.diff(A.indptr)
    kind, entry = column_kind.repeat(counts), column_entry.repeat(counts)
    family = np.full(len(known), _PRODUCT)
    family[row[kind >= _THETA]] = _POLAR
    family[known] = _KNOWN
    place = _PLACES[family[row], kind]

    # A bus's `w` or `vm` goes to the pair that owns the row, or stays with the bus.
    on_bus = np.flatnonzero((place == _W_I) | (place == _VM_I))
    pair = _owners(relaxed, row, kind, entry, ~known[row])[row[on_bus]]
    is_second = entry[on_bus] == np.append(pairs.second, -1)[pair]
    place[on_bus] = np.where(pair < 0, -1, place[on_bus] + is_second)
    entry[on_bus] = pair
    used = np.flatnonzero(place >= 0)
    target, weights, row = place[used] * len(pairs) + entry[used], A.data[used], row[used]
    sums = np.array([sum_by(target, weights * each[row], 10 * len(pairs)) for each in z])
    cycle, square, real, w_i, w_j, vm_i, vm_j, *polar = sums.reshape(len(z), 10, -1).swapaxes(0, 1)

    # On the part of the box that a probe cuts off, its objective is one more envelope of its pair.
    on_w = q[:, column_kind == _W]
    if len(solve := np.flatnonzero(np.count_nonzero(on_w, axis=1) == 2)):
        i, j = np.nonzero(on_w[solve])[1].reshape(-1, 2).T
        pair = pairs.index(i, j)
        w_i[solve, pair] += on_w[solve, i]
        w_j[solve, pair] += on_w[solve, j]

    # The drop's square is `s² (|n|² w_i + w_j − 2 Re nW)`, and its product `s (|n|² w_i − nW)`.
    scale, no_load = np.ones(len(pairs)), pairs.no_load
    scale[:boxed] = model.scale[:boxed]
    a = (square * scale + real) * scale * np.abs(no_load) ** 2 - w_i
    b = square * scale**2 - w_j
    h = (2 * polar[0] * scale + polar[1] + 1j * polar[2]) * scale * no_load.conj()
    cycle[:, : pairs.lines] *= np.diff(model.network.forest.on_cycle.indptr) > 0
    return np.concatenate([cycle, a, b, h.real, h.imag, -vm_i, -vm_j], axis=1)


def _owners(
    relaxed: Relaxed, row: Indices, kind: Indices, entry: Indices, counted: Mask
) -> Indices:
    """For each envelope's row, the pair whose variables or whose two buses it has, or −1."""
    A, pairs = relaxed.program.A, relaxed.model.network.pairs
    owner, of_pair = np.full(A.shape[0], -1), (kind >= _SQUARE) & (kind <= _THETA)
    owner[row[of_pair]] = entry[of_pair]
    if relaxed.model.is_polar:  # Rows that share a variable of an envelope belong together.
        linking, size = counted & (kind == _OTHER), sum(A.shape)
        column = np.repeat(np.arange(A.shape[0], size), np.diff(A.indptr))
        graph = sparse.coo_array(
            (np.ones(linking.sum()), (row[linking], column[linking])), (size,) * 2
        )
        group = csgraph.connected_components(graph, directed=False)[1][: A.shape[0]]
        of_group = np.full(size, -1)
        of_group[group[owner >= 0]] = owner[owner >= 0]
        owner = of_group[group]

    unowned = np.flatnonzero(counted & (kind == _W) & (owner[row] < 0))
    unowned = unowned[np.argsort(row[unowned], kind="stable")]
    twice = np.flatnonzero(row[unowned[1:]] == row[unowned[:-1]])
    with suppress(IndexError):  # A user's piece may join any two buses, and then does not verify.
        owner[row[unowned[twice]]] = pairs.index(entry[unowned[twice]], entry[unowned[twice + 1]])
    return owner
