"""A spanning forest of the lines, which turns angle differences into bus angles."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from gopf.arrays import Floats, Indices, Mask
from gopf.problem.network.elements import Buses
from gopf.problem.network.pairs import Pairs

# A sum along the forest is off by less than this share of its terms.
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Forest:
    """Each line outside the forest closes one cycle. That of an anchored line is made of anchored
    lines. Only `cycles` takes more time or memory than the lines times the logarithm of the depth.
    """

    roots: Indices
    """One reference bus for each island."""
    parent: Indices
    """By bus. A root is its own."""
    line: Indices
    """By bus, the line to its parent, or one past the last line for a root."""
    ends: Indices
    """The first bus of each line, and its second."""

    @cached_property
    def closes_cycle(self) -> Mask:
        """By line."""
        return np.bincount(self.line, minlength=self.ends.shape[1] + 1)[:-1] == 0

    def bus_angles(self, angles: Floats) -> Floats:
        """From those of the lines, with 0 at each root."""
        return self._to_root(np.append(angles, 0)[self.line] * self._sign)

    def path_lengths(self, lengths: Floats) -> Floats:
        """By bus, the sum over the lines to its root."""
        return self._to_root(np.append(lengths, 0.0)[self.line])

    def round_cycles(self, angles: Floats) -> Floats:
        """By line, the sum of the angles round the cycle that it closes, or 0 in the forest."""
        first, second = self.bus_angles(angles)[self.ends]
        return np.where(self.closes_cycle, angles - (first - second), 0)

    def cycle_lengths(self, lengths: Floats) -> Floats:
        """The same without signs."""
        far = self.path_lengths(lengths)
        return np.where(self.closes_cycle, lengths + (far[self.ends] - far[self._top]).sum(0), 0)

    def rounding(self, sizes: Floats) -> Floats:
        """By line, more than the error of those two sums, for terms of up to these sizes."""
        return _ROUNDING * self.path_lengths(sizes)[self.ends].sum(axis=0) * self.closes_cycle

    def cycles(self) -> Indices:
        """A row for each step round each cycle: the line that closes it, and the step's buses."""
        line = np.flatnonzero(self.closes_cycle)
        steps = [np.vstack([line, self.ends[:, line]])]
        for side, turn in ((1, 1), (0, -1)):  # Up from the second bus, and down to the first.
            own, bus = line, self.ends[side, line]
            while (goes_on := bus != self._top[own]).any():
                own, bus = own[goes_on], bus[goes_on]
                steps.append(np.array([own, *(bus, bus := self.parent[bus])[::turn]]))
        rows = np.hstack(steps).T
        return rows[np.argsort(rows[:, 0], kind="stable")]

    def _to_root(self, by_bus: Floats) -> Floats:
        for above in self._ancestors:
            by_bus = by_bus + by_bus[above]
        return by_bus

    @cached_property
    def _sign(self) -> Indices:
        return np.sign(self.parent - np.arange(len(self.parent)))

    @cached_property
    def _ancestors(self) -> list[Indices]:
        """Of each bus, 1, 2, 4 and more lines up, or its root if that is nearer."""
        found = [self.parent]
        while ((higher := found[-1][found[-1]]) != found[-1]).any():
            found.append(higher)
        return found

    @cached_property
    def _top(self) -> Indices:
        """By line, the bus at which the paths from its two ends to the root meet."""
        depth = self._to_root(np.abs(self._sign) * 1.0).astype(int)
        a, b = np.take_along_axis(self.ends, np.argsort(depth[self.ends], axis=0), 0)
        deeper_by = depth[b] - depth[a]
        for power, above in enumerate(self._ancestors):
            b = np.where(deeper_by >> power & 1, above[b], b)
        for above in reversed(self._ancestors):
            a, b = np.where(above[a] != above[b], [above[a], above[b]], [a, b])
        return np.where(a == b, a, self.parent[a])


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

    child, line = np.flatnonzero(parent >= 0), np.full(size, lines)
    line[child] = pairs.index(child, parent[child])
    parent = np.where(parent >= 0, parent, np.arange(size))
    return Forest(roots, parent, line, np.array([first, second]))
