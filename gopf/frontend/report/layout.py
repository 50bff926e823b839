"""Places buses so that distances on the page follow distances in the network.

This is stress majorization from a pivot MDS start, with far buses stood in for by a few pivots
(Ortmann, Klimenta and Brandes' sparse stress). Its work grows with the size, where that of
NetworkX's `kamada_kawai_layout` grows with the square. Positions are complex numbers.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from gopf.arrays import Complexes, Floats, Indices

_PIVOTS = 120
_STEPS = 200

# The most terms times steps. It holds a network of thousands of buses to about a second.
_WORK = 2e7
_LEAST_STEPS = 15

# Buses all move at once, so a full step would overshoot.
_DAMPING = 0.8

# Between islands, in branch lengths.
_MARGIN = 1.2


def place(size: int, start: Indices, end: Indices) -> Complexes:
    """A position for each bus, with branches about 1 long. Islands do not overlap."""
    links = sparse.coo_array((np.ones(len(start)), (start, end)), shape=(size, size))
    graph = sparse.csr_array((links + links.T) > 0, dtype=float)
    graph.indices, graph.indptr = graph.indices.astype(np.int32), graph.indptr.astype(np.int32)
    labels = csgraph.connected_components(graph, directed=False)[1]
    islands = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
    islands.sort(key=len, reverse=True)
    shapes = [
        np.arange(len(buses)) + 0j if len(buses) < 3 else _island(graph[buses][:, buses])
        for buses in islands
    ]
    position = np.zeros(size, complex)
    position[np.concatenate(islands)] = np.concatenate(_on_shelves(shapes))
    return position


def _island(graph: sparse.csr_array) -> Complexes:
    size = graph.shape[0]
    pivots, distance = _pivots(graph)
    bus, other, length, weight = _terms(graph, pivots, distance)
    squares = distance.T**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    position = _principal(centred)
    position *= length.sum() / np.abs(position[bus] - position[other]).sum()
    position += np.random.default_rng(0).normal(0, 0.05, (size, 2)) @ [1, 1j]  # Parts twins.
    means = sparse.csr_array((weight / np.bincount(bus, weight)[bus], (bus, np.arange(len(bus)))))
    for _ in range(int(np.clip(_WORK / len(bus), _LEAST_STEPS, _STEPS))):
        apart = position[bus] - position[other]
        position += _DAMPING * (means @ (apart * (length / (np.abs(apart) + 1e-9) - 1)))
    position -= position.mean()
    return position * np.exp(-0.5j * np.angle((position**2).sum()))  # The long side lies level.


def _pivots(graph: sparse.csr_array) -> tuple[Indices, Floats]:
    """Each is the bus farthest from those before it. With their distances to every bus."""
    pivots, rows, nearest = [], [], np.full(graph.shape[0], np.inf)
    for _ in range(min(_PIVOTS, graph.shape[0])):
        pivots.append(int(nearest.argmax()))
        rows.append(csgraph.dijkstra(graph, indices=pivots[-1], unweighted=True))
        nearest = np.minimum(nearest, rows[-1])
    return np.array(pivots), np.array(rows)


def _terms(
    graph: sparse.csr_array, pivots: Indices, distance: Floats
) -> tuple[Indices, Indices, Floats, Floats]:
    """Each bus keeps its distance from the buses within two branches, and from the pivots."""
    near = graph
    if (graph.sum(axis=0) ** 2).sum() < _PIVOTS * graph.shape[0]:  # Else a hub has too many.
        near = graph.maximum(0.5 * (graph @ graph > 0))
    near = sparse.coo_array(near)
    apart = near.row != near.col
    pivot, bus = np.nonzero(distance > 2)
    length = np.append(1 / near.data[apart], distance[pivot, bus])
    region = np.bincount(distance.argmin(axis=0))
    stands_for = np.append(np.ones(apart.sum()), np.minimum(region[pivot], distance[pivot, bus]))
    buses, others = np.append(near.row[apart], bus), np.append(near.col[apart], pivots[pivot])
    return buses, others, length, stands_for / length**2


def _principal(rows: Floats) -> Complexes:
    values, vectors = np.linalg.eigh(rows.T @ rows)
    return rows @ (vectors[:, -2:] / np.maximum(values[-2:], 1e-9) ** 0.25) @ [1j, 1]


def _on_shelves(shapes: list[Complexes]) -> list[Complexes]:
    """Side by side, in rows from the top."""
    sizes = np.array([(np.ptp(shape.real), np.ptp(shape.imag)) for shape in shapes]) + _MARGIN
    width = max(sizes[:, 0].max(), 1.3 * np.sqrt(sizes.prod(axis=1).sum()))
    placed: list[Complexes] = []
    left = top = bottom = 0.0
    for shape, (wide, high) in zip(shapes, sizes, strict=True):
        if left + wide > width:
            left, top = 0.0, bottom
        placed.append(shape + complex(left - shape.real.min(), top - shape.imag.max()))
        left, bottom = left + wide, min(bottom, top - high)
    return placed
