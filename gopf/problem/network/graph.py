"""Graph algorithms on buses numbered from 0."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, pairwise

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from gopf.arrays import Floats, Indices
from gopf.clock import check_time

# In `thin_cliques`, a star counts for this much more than its lines alone, and no line for more
# than the second: beyond that its two buses move as one.
_STAR_WEIGHT = 10
_HEAVIEST = 300


def components(size: int, first: Indices, second: Indices) -> Indices:
    """Labels the connected components of the graph with these edges, from 0."""
    graph = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(size, size))
    return csgraph.connected_components(graph, directed=False)[1]


class _Elimination:
    """A graph whose vertices leave one by one, first the one whose neighbours lack the fewest edges
    among each other. That count is kept up to date, so a step costs no more than its own changes.
    """

    def __init__(self, size: int, first: Indices, second: Indices) -> None:
        graph = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(size, size))
        graph = sparse.csr_array(graph + graph.T)
        ends, others = graph.indptr.tolist(), graph.indices.tolist()
        self.neighbours = around = [set(others[a:b]) for a, b in pairwise(ends)]
        self._lacking = [
            (len(own) * (len(own) - 1) - sum(len(own & around[other]) for other in own)) // 2
            for own in around
        ]
        self._changed = set(range(size))

    def join(self, a: int, b: int) -> None:
        """Adds an edge that is not there yet."""
        one, other, lacking = self.neighbours[a], self.neighbours[b], self._lacking
        common = one & other
        for vertex in common:
            lacking[vertex] -= 1
        lacking[a] += len(one) - len(common)
        lacking[b] += len(other) - len(common)
        one.add(b)
        other.add(a)
        self._changed |= common

    def __iter__(self) -> Iterator[int]:
        """Each vertex leaves once the caller has joined some of its neighbours."""
        neighbours, lacking, changed = self.neighbours, self._lacking, self._changed
        queue: list[tuple[int, int, int]] = []
        ranks: list[tuple[int, int, int] | None] = [None] * len(neighbours)
        for _ in neighbours:
            for other in changed:
                ranks[other] = rank = lacking[other], len(neighbours[other]), other
                heapq.heappush(queue, rank)
            changed.clear()
            while (rank := heapq.heappop(queue)) is not ranks[rank[-1]]:
                pass
            yield (vertex := rank[-1])
            around, ranks[vertex] = neighbours[vertex], None
            for other in around:
                own = neighbours[other]
                own.remove(vertex)
                lacking[other] -= len(own) - len(own & around)
            changed |= around
            changed.discard(vertex)


def eliminate(size: int, first: Indices, second: Indices) -> dict[int, set[int]]:
    """A minimum fill-in ordering: each vertex in turn, with the neighbours that it has left.

    A vertex and those neighbours are a clique of a chordal extension of the graph. NetworkX has
    this heuristic, but rescans every vertex at each step, which is quadratic in the size.
    """
    graph, order = _Elimination(size, first, second), {}
    for vertex in graph:
        around = order[vertex] = graph.neighbours[vertex]
        for a in around:
            for b in around - graph.neighbours[a] - {a}:
                graph.join(a, b)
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
    graph, edges = _Elimination(size, first, second), [dict[int, float]() for _ in range(size)]
    weights = np.minimum(weight, _HEAVIEST).tolist()
    for a, b, each in zip(first.tolist(), second.tolist(), weights, strict=True):
        edges[a][b] = edges[b][a] = each

    def add(a: int, b: int, more: float) -> None:
        if (known := edges[a].get(b)) is None:
            graph.join(a, b)
        edges[a][b] = edges[b][a] = (known or 0) + more

    def join(around: dict[int, float], total: float) -> None:
        for (a, one), (b, other) in combinations(around.items(), 2):
            add(a, b, one * other / total)

    cliques, thinned = [], False
    for star, around in [(star, edges[star].copy()) for star in stars]:
        check_time()
        cliques.append(frozenset([star, *around]))
        join(around, sum(around.values()) / _STAR_WEIGHT)
        for other, each in around.items():
            add(star, other, _STAR_WEIGHT * each)

    for vertex in graph:
        check_time()
        kept = around = edges[vertex]
        total = sum(around.values())
        if len(around) >= width:
            thinned, order = True, sorted(around, key=around.__getitem__, reverse=True)
            kept = {other: around[other] for other in order[: width - 1]}
        cliques.append(frozenset([vertex, *kept]))
        join(kept, total)
        for place in range(width - 1, len(around)):
            own, share = edges[light := order[place]], around[light] / total
            ties = {other: own.get(other, 0) + share * around[other] for other in order[:place]}
            nearest = heapq.nlargest(hubs, ties, key=ties.__getitem__)
            cliques.append(frozenset([vertex, light, *nearest]))
            for hub in nearest:
                add(light, hub, share * around[hub])
        for other in around:
            del edges[other][vertex]
    return _maximal(cliques), thinned


def _maximal(cliques: list[frozenset[int]]) -> list[list[int]]:
    holders: defaultdict[int, list[frozenset[int]]] = defaultdict(list)
    found = []
    for clique in sorted(cliques, key=len, reverse=True):
        rarest = min(clique, key=lambda vertex: len(holders[vertex]))
        if not any(map(clique.issubset, holders[rarest])):
            found.append(sorted(clique))
            for vertex in clique:
                holders[vertex].append(clique)
    return found


def by_size(cliques: list[list[int]]) -> dict[int, Indices]:
    sizes = sorted(set(map(len, cliques)))
    return {size: np.array([c for c in cliques if len(c) == size]) for size in sizes}
