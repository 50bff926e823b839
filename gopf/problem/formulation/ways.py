"""The ways in which switched branches can be closed. Each becomes a variable that is 0 or 1.

A branch has one way. In a radial network it has two, one for each bus that it could feed.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from gopf.arrays import Indices, Mask
from gopf.formats.case.tables import REFERENCE_BUS, CaseData

NO_BUS = -1


@dataclass(frozen=True)
class Ways:
    """Buses and branches go by their places among those in service. The ways are in the order of
    their branches, and of two the first feeds the to bus.
    """

    branch: Indices
    parent: Indices
    """The bus that feeds `child` by this way. Both are `NO_BUS` if it has no direction."""
    child: Indices
    leader: Indices
    """Parallel branches without switches are one path. Their ways follow those of the first."""
    may_open: Mask
    """By branch."""
    is_root: Mask
    """By bus, whether it is a reference bus of a radial network."""
    carrier: Indices
    """By bus: itself, unless it lies on a spur. Then it is the bus that the spur hangs from. A spur
    can be fed in only one way, so its branches are closed, and have no variables.
    """

    @property
    def is_back(self) -> Mask:
        """The ways that feed their branch's from bus."""
        return np.diff(self.branch, prepend=-1) == 0

    @property
    def leads(self) -> Mask:
        """The ways that count as a path to their `child`."""
        return (self.child != NO_BUS) & (self.leader == np.arange(len(self.leader)))

    @property
    def fed(self) -> Indices:
        """The buses that need exactly one of those."""
        on_loops = self.carrier == np.arange(len(self.carrier))
        return np.flatnonzero(on_loops & ~self.is_root & self.is_root.any())


def ways_of(case: CaseData, radial: bool) -> Ways:
    """Raises `CaseError` if the switches cannot make the network radial."""
    assert case.switched is not None
    may_open, each = case.switched[case.branch_on], np.arange(case.bus_on.sum())
    if not radial:
        branch = np.flatnonzero(may_open)
        none = np.full(len(branch), NO_BUS)
        return Ways(branch, none, none, np.arange(len(branch)), may_open, each < 0, each)

    places, is_root = np.cumsum(case.bus_on) - 1, case.bus["type"][case.bus_on] == REFERENCE_BUS
    ends = [places[case.bus_rows(case.branch[end][case.branch_on])] for end in ("fbus", "tbus")]
    sides, first_of = list(zip(*(end.tolist() for end in ends), strict=True)), dict[object, int]()
    first = [
        first_of.setdefault(k if may_open[k] else frozenset(side), k)
        for k, side in enumerate(sides)
    ]
    paths = {k: (a, b) for k, (a, b) in enumerate(sides) if first[k] == k and a != b}
    _check_tree_exists(case, paths, may_open, is_root)
    carrier, on_spurs = _spurs(paths, is_root)

    ways: list[tuple[int, int, int]] = []
    for k, (a, b) in enumerate(sides):
        if a != b and first[k] not in on_spurs:
            ways += [(k, a, b), (k, b, a)]
        elif a == b and may_open[k]:
            ways.append((k, NO_BUS, NO_BUS))
    place = {way: k for k, way in enumerate(ways)}
    leader = np.array([place[first[k], a, b] for k, a, b in ways], int)
    branch, parent, child = np.array(ways, int).reshape(-1, 3).T
    return Ways(branch, parent, child, leader, may_open, is_root, carrier)


def _check_tree_exists(
    case: CaseData, paths: dict[int, tuple[int, int]], may_open: Mask, is_root: Mask
) -> None:
    from scipy.cluster.hierarchy import DisjointSet  # It takes long to import.

    groups, roots = DisjointSet(range(len(is_root))), np.flatnonzero(is_root).tolist()
    for root in roots:
        groups.merge(roots[0], root)
    for k in sorted(paths, key=lambda k: bool(may_open[k])):
        if not (groups.merge(*paths[k]) or may_open[k]):
            case.branch.refuse(
                np.arange(len(case.branch)) == np.flatnonzero(case.branch_on)[k],
                "it closes a loop, or joins two reference buses, along branches that --switch does "
                "not name, so the network cannot be radial",
            )
    cut_off = case.bus_on.copy()
    cut_off[cut_off] = [not (roots and groups.connected(k, roots[0])) for k in range(len(is_root))]
    case.bus.refuse(
        cut_off, "no branches lead from a reference bus to bus {bus_i}, as --radial needs"
    )


def _spurs(paths: dict[int, tuple[int, int]], is_root: Mask) -> tuple[Indices, set[int]]:
    """Each bus's carrier, and the paths on spurs. Leaves are taken off until none is left."""
    at_bus, carrier = defaultdict[int, set[int]](set), np.arange(len(is_root))
    for k, side in paths.items():
        for bus in side:
            at_bus[bus].add(k)
    waiting, taken = list(at_bus), list[tuple[int, int, int]]()
    while waiting:
        if len(at_bus[bus := waiting.pop()]) == 1 and not is_root[bus]:
            other = sum(paths[k := at_bus[bus].pop()]) - bus
            at_bus[other].remove(k)
            waiting.append(other)
            taken.append((bus, other, k))
    for bus, other, _ in reversed(taken):
        carrier[bus] = carrier[other]
    return carrier, {k for *_, k in taken}
