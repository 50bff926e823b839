"""Graph algorithms on buses numbered from 0."""

import heapq
from collections import defaultdict
from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from gopf.arrays import Floats, Indices

# In `thin_cliques`, a star counts for this much more than its lines alone, and no line for more
# than the second: beyond that its two buses move as one.
_STAR_WEIGHT = 10
_HEAVIEST = 300


def components(size: int, first: Indices, second: Indices) -> Indices:
    """Labels the connected components of the graph with these edges, from 0."""
    graph = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(size, size))
    return csgraph.connected_components(graph, directed=False)[1]


def eliminate(size: int, first: Indices, second: Indices) -> dict[int, set[int]]:
    """A minimum fill-in ordering: each vertex in turn, with the neighbours that it has left.

    A vertex and those neighbours are a clique of a chordal extension of the graph. NetworkX has
    this heuristic, but rescans every vertex at each step, which is quadratic in the size.
    """
    neighbours: dict[int, set[int]] = {vertex: set() for vertex in range(size)}
    for a, b in zip(first.tolist(), second.tolist(), strict=True):
        neighbours[a].add(b)
        neighbours[b].add(a)

    def rank(vertex: int) -> tuple[int, int, int]:
        around = neighbours[vertex]
        fill = sum(len(around - neighbours[other]) - 1 for other in around)
        return fill, len(around), vertex

    ranks = [rank(vertex) for vertex in range(size)]
    queue = sorted(ranks)
    order = {}
    while queue:
        entry = heapq.heappop(queue)
        vertex = entry[-1]
        if vertex in order or entry != ranks[vertex]:
            continue
        around = order[vertex] = neighbours.pop(vertex)
        changed = set(around)
        for other in around:
            neighbours[other].remove(vertex)
        for a, b in combinations(around, 2):
            if b not in neighbours[a]:
                changed |= neighbours[a] & neighbours[b]
                neighbours[a].add(b)
                neighbours[b].add(a)
        for other in changed:
            ranks[other] = rank(other)
            heapq.heappush(queue, ranks[other])
    return order


def maximal_cliques(order: dict[int, set[int]]) -> list[list[int]]:
    """The maximal cliques of an elimination ordering, each sorted."""
    position = {vertex: index for index, vertex in enumerate(order)}
    absorbed = set()
    for around in filter(None, order.values()):
        parent = min(around, key=position.__getitem__)
        if len(around) == len(order[parent]) + 1:
            absorbed.add(parent)
    return [sorted({vertex, *around}) for vertex, around in order.items() if vertex not in absorbed]


def thin_cliques(
    size: int,
    first: Indices,
    second: Indices,
    weight: Floats,
    stars: list[int],
    width: int,
    hubs: int,
) -> tuple[list[list[int]], bool]:
    """Sorted cliques that hold each star with its neighbours, and whether any was thinned.

    It eliminates like an incomplete Cholesky factorisation. A vertex with too many neighbours keeps
    the `width − 1` heaviest, and the fill among those weighs what Kron's reduction would give it.
    A clique's time grows with the sixth power of its size, and its light edges add next to nothing.

    Each neighbour that is left out gets a small clique with the vertex and with the `hubs` others
    that it is tied to most. So every cycle of the graph is still made up of triangles in cliques.
    """
    edges: dict[int, dict[int, float]] = {vertex: {} for vertex in range(size)}
    weights = np.minimum(weight, _HEAVIEST).tolist()
    for a, b, each in zip(first.tolist(), second.tolist(), weights, strict=True):
        edges[a][b] = edges[b][a] = each

    def join(around: dict[int, float], total: float) -> None:
        for (a, one), (b, other) in combinations(around.items(), 2):
            edges[a][b] = edges[b][a] = edges[a].get(b, 0) + one * other / total

    def rank(vertex: int) -> tuple[float, int, int]:
        around = edges[vertex].keys()
        if len(around) >= 2 * width:
            return np.inf, len(around), vertex
        return sum(len(around - edges[other].keys()) - 1 for other in around), len(around), vertex

    cliques, thinned = [], False
    for star, around in [(star, edges[star].copy()) for star in stars]:
        cliques.append(frozenset([star, *around]))
        join(around, sum(around.values()) / _STAR_WEIGHT)
        for other, each in around.items():
            edges[star][other] = edges[other][star] = edges[star][other] + _STAR_WEIGHT * each

    ranks = [rank(vertex) for vertex in range(size)]
    queue = sorted(ranks)
    while queue:
        entry = heapq.heappop(queue)
        if (vertex := entry[-1]) not in edges or entry != ranks[vertex]:
            continue
        around = edges.pop(vertex)
        order, total = sorted(around, key=around.__getitem__, reverse=True), sum(around.values())
        kept = {other: around[other] for other in order[: width - 1]}
        cliques.append(frozenset([vertex, *kept]))
        join(kept, total)
        for place, light in enumerate(order[width - 1 :], width - 1):
            thinned, own, share = True, edges[light], around[light] / total
            ties = {other: own.get(other, 0) + share * around[other] for other in order[:place]}
            nearest = heapq.nlargest(hubs, ties, key=ties.__getitem__)
            cliques.append(frozenset([vertex, light, *nearest]))
            for hub in nearest:
                own[hub] = edges[hub][light] = ties[hub]
        for other in around:
            del edges[other][vertex]
        for other in around:
            ranks[other] = rank(other)
            heapq.heappush(queue, ranks[other])
    return _maximal(cliques), thinned


def _maximal(cliques: list[frozenset[int]]) -> list[list[int]]:
    holders: defaultdict[int, list[frozenset[int]]] = defaultdict(list)
    found = []
    for clique in sorted(cliques, key=len, reverse=True):
        if not any(map(clique.issubset, holders[min(clique)])):
            found.append(sorted(clique))
            for vertex in clique:
                holders[vertex].append(clique)
    return found


def by_size(cliques: list[list[int]]) -> dict[int, Indices]:
    sizes = sorted(set(map(len, cliques)))
    return {size: np.array([c for c in cliques if len(c) == size]) for size in sizes}
