"""A spanning forest of the lines, which turns angle differences into bus angles."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from gopf.arrays import Indices
from gopf.problem.network.elements import Buses
from gopf.problem.network.pairs import Pairs


@dataclass(frozen=True)
class Forest:
    """With `θ` the angles of the lines:

    - `paths @ θ` is the angle of each bus, less that of its island's root;
    - `cycles @ θ` is, for each line, the sum round the cycle that it closes, or 0 in the forest.

    The cycle that an anchored line closes is made of anchored lines.
    """

    roots: Indices
    """One reference bus for each island."""
    paths: sparse.csr_array
    cycles: sparse.csr_array
    on_path: sparse.csr_array
    """`paths` without its signs."""
    on_cycle: sparse.csr_array


def spanning_forest(buses: Buses, pairs: Pairs) -> Forest:
    """Prefers lines with angle limits, and then strong ones, whose angles are small."""
    size, lines = len(buses), pairs.lines
    first, second = pairs.first[:lines], pairs.second[:lines]
    missing_limits = np.isinf([pairs.angle_min[:lines], pairs.angle_max[:lines]]).sum(axis=0)
    weight = 2 * missing_limits + 1 / (1 + pairs.admittance[:lines])
    graph = sparse.csr_array(
        (weight, (first.astype(np.int32), second.astype(np.int32))), (size,) * 2
    )
    references = np.flatnonzero(buses.reference)
    roots = references[np.unique(buses.island[references], return_index=True)[1]]
    _, parent, _ = csgraph.dijkstra(
        csgraph.minimum_spanning_tree(graph),
        directed=False,
        indices=roots,
        return_predecessors=True,
        min_only=True,
    )

    child = np.flatnonzero(parent >= 0)
    parent = parent[child]
    sign = np.where(child < parent, 1.0, -1.0)
    paths = sparse.csr_array((sign, (child, pairs.index(child, parent))), (size, lines))
    ancestor = sparse.csr_array((np.ones(len(child)), (child, parent)), (size, size))
    while ancestor.nnz:  # Each pass doubles the length of the paths.
        paths, ancestor = paths + ancestor @ paths, ancestor @ ancestor
    cycles = sparse.eye_array(lines, format="csr") - (paths[first] - paths[second])
    return Forest(roots, paths, cycles, abs(paths), abs(cycles))
