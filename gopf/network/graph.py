"""Graph algorithms on buses numbered from 0."""

import heapq
from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from gopf.arrays import Indices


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
