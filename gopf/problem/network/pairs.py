"""The pairs of buses whose voltage product `W = V_first conj(V_second)` the solver tracks."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from gopf.arrays import Complexes, Floats, Indices, Mask, sum_by
from gopf.problem.network.elements import Branches, Buses
from gopf.problem.network.graph import by_size, components, eliminate, maximal_cliques
from gopf.problem.network.taps import Taps


@dataclass(frozen=True)
class Pairs:
    """The pairs that a box has intervals for, each with `first < second`. They are the edges of a
    chordal extension of the network, or only its lines if it is large.

    The first `lines` pairs are joined by branches, parallel or not, or by a tap, or by the angle
    limits of a phase shifter, or are two reference buses of one island. The rest are chords.

    A pair is `anchored` if a path of angle limits joins its buses. Then its angle is exactly
    `va[first] − va[second]`. Otherwise the two agree only up to whole turns.
    """

    first: Indices
    second: Indices
    lines: int
    anchored: Mask
    angle_min: Floats
    """The file's own limits, ±inf where it has none."""
    angle_max: Floats
    admittance: Floats
    """The sum of the series admittances' magnitudes, or 0 without a branch."""
    series: Complexes
    """The series admittance of the strongest branch, or 0."""
    forward: Mask
    """Whether that branch runs from `first` to `second`."""
    no_load: Complexes
    """`V_second / V_first` when that branch carries no current, or 1."""
    cliques: dict[int, Indices]
    """The maximal cliques by size, one sorted row of buses each. Empty without chords."""
    triangles: Indices
    """For all buses `a < b < c` of one clique, a row with the pairs `ab`, `bc` and `ac`."""
    of_tap: Indices
    """The line from each tap's bus to its inner bus. Its angle is `φ` and its ratio `1 / t`."""

    def __len__(self) -> int:
        return len(self.first)

    def index(self, a: Indices, b: Indices) -> Indices:
        """The pairs that join these buses, in either direction."""
        keys, order = self._lookup
        return order[np.searchsorted(keys, pair_keys(a, b))]

    @cached_property
    def _lookup(self) -> tuple[Indices, Indices]:
        keys = pair_keys(self.first, self.second)
        return np.sort(keys), np.argsort(keys)


def find_pairs(buses: Buses, branches: Branches, taps: Taps, *, chords: bool) -> Pairs:
    start, end, low, high = _links(buses, branches, taps)
    lines, line_of_link = np.unique(pair_keys(start, end), return_inverse=True)
    order = eliminate(len(buses), start, end) if chords else {}
    edges = np.array([(a, b) for a, around in order.items() for b in around], int).reshape(-1, 2)
    keys = np.concatenate([lines, np.setdiff1d(pair_keys(*edges.T), lines)])
    first, second = pairs_of_keys(keys)

    angle_min, angle_max = np.full(len(keys), -np.inf), np.full(len(keys), np.inf)
    np.maximum.at(angle_min, line_of_link, np.where(start < end, low, -high))
    np.minimum.at(angle_max, line_of_link, np.where(start < end, high, -low))
    limited = np.isfinite(angle_min) & np.isfinite(angle_max)
    group = components(len(buses), first[limited], second[limited])

    line_of_branch = line_of_link[: len(branches)]
    by_strength = np.argsort(-np.abs(branches.series), kind="stable")
    joined, position = np.unique(line_of_branch[by_strength], return_index=True)
    strongest = by_strength[position]
    series, no_load = np.zeros(len(keys), complex), np.ones(len(keys), complex)
    series[joined] = branches.series[strongest]
    forward, tap = np.ones(len(keys), bool), branches.tap[strongest]
    forward[joined] = (branches.from_bus < branches.to_bus)[strongest]
    no_load[joined] = np.where(forward[joined], 1 / tap, tap)
    return Pairs(
        first=first,
        second=second,
        lines=len(lines),
        anchored=group[first] == group[second],
        angle_min=angle_min,
        angle_max=angle_max,
        admittance=sum_by(line_of_branch, np.abs(branches.series), len(keys)),
        series=series,
        forward=forward,
        no_load=no_load,
        cliques=by_size(maximal_cliques(order)),
        triangles=_triangles(order, keys),
        of_tap=line_of_link[len(branches) :][: len(taps)],
    )


_KEY_BASE = 2**31


def pair_keys(a: Indices, b: Indices) -> Indices:
    """One number for each pair of buses, whichever comes first."""
    return np.minimum(a, b).astype(np.int64) * _KEY_BASE + np.maximum(a, b)


def pairs_of_keys(keys: Indices) -> tuple[Indices, Indices]:
    return np.divmod(keys, _KEY_BASE)


def _links(buses: Buses, branches: Branches, taps: Taps) -> tuple[Indices, Indices, Floats, Floats]:
    """The ends and angle limits of the branches, the taps, and links that tie reference buses.

    The angle limits of a branch behind a phase shifter get a link of their own, from its real bus.
    """
    references = np.flatnonzero(buses.reference)
    references = references[np.argsort(buses.island[references], kind="stable")]
    together = np.diff(buses.island[references]) == 0
    start, end = references[:-1][together], references[1:][together]
    fixed = buses.va[start] - buses.va[end]
    low, high = branches.angle_min.copy(), branches.angle_max.copy()
    moved = taps.is_shifted & branches.has_angle_limit[taps.branch]
    own = taps.branch[moved]
    low[own], high[own] = -np.inf, np.inf
    return (
        np.concatenate([branches.from_bus, taps.bus, start, taps.bus[moved]]),
        np.concatenate([branches.to_bus, taps.inner, end, branches.to_bus[own]]),
        np.concatenate([low, taps.shift_min, fixed, branches.angle_min[own]]),
        np.concatenate([high, taps.shift_max, fixed, branches.angle_max[own]]),
    )


def _triangles(order: dict[int, set[int]], keys: Indices) -> Indices:
    corners = [(a, b, c) for a, around in order.items() for b, c in combinations(sorted(around), 2)]
    a, b, c = np.sort(np.array(corners, int).reshape(-1, 3)).T
    sides = np.stack([pair_keys(a, b), pair_keys(b, c), pair_keys(a, c)], axis=1)
    by_key = np.argsort(keys)
    return by_key[np.searchsorted(keys, sides, sorter=by_key)]
