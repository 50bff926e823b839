"""What a box is made of.

A box is an array of two rows, its lower and its upper ends. A batch of boxes has a third axis.
"""

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.proof.checker.balls import Sums
from gopf.proof.checker.closed_ranges import closed_ranges
from gopf.proof.checker.problem import Problem, components
from gopf.proof.checker.records import require


class Domain:
    """The pairs, triangles and cycles that a certificate chose, checked against the problem."""

    def __init__(self, problem: Problem, pairs: Indices, triangles: Indices, cycles: Indices):
        self.problem, self.buses, self.pairs = problem, len(problem.host), len(pairs)
        self.first, self.second = first, second = pairs.T
        require((first < second) & (second < self.buses), "a pair is not two buses in order")
        keys, self._order = np.unique(first * self.buses + second, return_index=True)
        require(len(keys) == len(pairs), "a pair is listed twice")
        self._keys = np.append(keys, self.buses**2)

        edges = np.cumsum([0, self.buses, self.pairs, self.pairs, len(problem.variables.whole)])
        self.vm, self.angle, self.log_ratio, self.x = map(slice, edges[:-1], edges[1:])
        self.outputs = slice(self.x.start, self.x.start + 2 * len(problem.generators.bus))
        """The first of the variables `x`."""
        self.size = int(edges[-1])

        (start, end), least, most = problem.links, problem.link_min.lower, problem.link_max.upper
        self.angle_limits = everything(self.pairs)
        limits = np.where((start < end)[:, None], [least, most], [-most, -least])
        narrow(self.angle_limits, self.pair(start, end), *limits)
        limited = np.isfinite(self.angle_limits).all(axis=(0, 2))
        group = components(self.buses, pairs[limited].T)
        self.anchored = group[first] == group[second]
        """Such a pair's angle is `va[first] − va[second]` itself, not just up to whole turns."""
        self.of_end = self.pair(problem.near, problem.far)
        self.of_tap = self.pair(problem.taps.bus, problem.taps.inner)
        self.side = slice(self.outputs.stop, self.x.stop)
        self.when_closed = closed_ranges(problem, problem.switches) if problem.switches else None

        a, b, c = triangles.T
        require((a < b) & (b < c), "a triangle is not three buses in order")
        self.triangles = np.array([self.pair(a, b), self.pair(b, c), self.pair(a, c)])

        cycle, start, end = cycles.T
        require(cycle < self.pairs, "there are more cycles than pairs")
        leaving, arriving = (np.sort(cycle * self.buses + bus) for bus in (start, end))
        require(leaving == arriving, "a cycle is not closed")
        pair, sign, shape = self.pair(start, end), np.sign(end - start), (self.pairs, self.pairs)
        self.round_cycles = Sums(cycle, pair, sign, shape)
        self.over_cycles = Sums(pair, cycle, sign, shape)
        self.may_wind = np.bincount(cycle[~self.anchored[pair]], minlength=self.pairs) > 0

    def pair(self, a: Indices, b: Indices) -> Indices:
        require(np.maximum(a, b) < self.buses, "the proof names a bus that the case does not have")
        keys = np.minimum(a, b) * self.buses + np.maximum(a, b)
        position = np.searchsorted(self._keys, keys)
        require(self._keys[position] == keys, "a pair of buses that the proof needs is not listed")
        return self._order[position]


def everything(size: int) -> Floats:
    """A batch of one box without limits."""
    return np.full((2, size, 1), [[[-np.inf]], [[np.inf]]])


def narrow(span: Floats, index: Indices | slice, lower: Floats, upper: Floats) -> None:
    """Intersects some entries of a batch with intervals, in place. A NaN end says nothing."""
    if isinstance(index, slice):
        span[:, index] = np.fmax(span[0, index], lower), np.fmin(span[1, index], upper)
        return
    batch = span.shape[2]
    flat, ends = (index[:, None] * batch + np.arange(batch)).ravel(), span.reshape(2, -1).copy()
    np.fmax.at(ends[0], flat, lower.ravel())
    np.fmin.at(ends[1], flat, upper.ravel())
    span[:] = ends.reshape(span.shape)
