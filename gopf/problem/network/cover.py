"""The pairs whose products a relaxation has, and the cliques on which it asks them to agree."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gopf.arrays import Indices
from gopf.clock import PHASES
from gopf.problem.network.graph import by_size, eliminate, maximal_cliques, thin_cliques
from gopf.problem.network.pairs import Pairs, pair_keys, pairs_of_keys

WIDTHS = ((8, 1), (10, 1), (10, 3), (12, 3))
"""From the thinnest cover to the widest: the size of its cliques, and its hubs, as in
`thin_cliques`.
"""


@dataclass(frozen=True, eq=False)
class Cover:
    """The network's lines, then chords. It need not be chordal, nor have the box's chords."""

    first: Indices
    second: Indices
    cliques: dict[int, Indices] = field(default_factory=dict)
    """By size, one sorted row of buses each."""
    stars: Indices = field(default_factory=lambda: np.empty(0, int))
    """The buses that lie in one clique with all of their neighbours, and have a current cut."""
    moments: Indices = field(default_factory=lambda: np.empty(0, int))
    """Those of the stars that have second moments too."""
    width: int | None = None
    """Its place in `WIDTHS`, if wider cliques would have more of the semidefinite relaxation."""

    @staticmethod
    def of_lines(pairs: Pairs) -> "Cover":
        return Cover(pairs.first[: pairs.lines], pairs.second[: pairs.lines])

    @staticmethod
    def chordal(pairs: Pairs, buses: int) -> "Cover":
        """On this one, the cliques' cones are the whole semidefinite relaxation."""
        if pairs.cliques:
            return Cover(pairs.first, pairs.second, pairs.cliques)
        return Cover._of(pairs, maximal_cliques(eliminate(buses, pairs.first, pairs.second)))

    @staticmethod
    def thin(pairs: Pairs, buses: int, stars: Indices, width: int) -> "Cover":
        """Cliques as wide as that place in `WIDTHS` says, and one for each star."""
        first, second = pairs.first[: pairs.lines], pairs.second[: pairs.lines]
        if not len(stars) and max(pairs.cliques, default=np.inf) <= WIDTHS[width][0]:
            return Cover.chordal(pairs, buses)
        PHASES.debug("choosing the cliques")
        weight = np.maximum(pairs.admittance[: pairs.lines], 1)
        found, thinned = thin_cliques(buses, first, second, weight, stars.tolist(), *WIDTHS[width])
        return replace(
            Cover._of(pairs, found), stars=np.sort(stars), width=width if thinned else None
        )

    @staticmethod
    def _of(pairs: Pairs, found: list[list[int]]) -> "Cover":
        cliques, lines = by_size(found), pair_keys(pairs.first, pairs.second)[: pairs.lines]
        sides = [
            pair_keys(*(group[:, each] for each in np.triu_indices(size, 1))).ravel()
            for size, group in cliques.items()
        ]
        keys = np.append(lines, np.setdiff1d(np.concatenate(sides), lines))
        return Cover(*pairs_of_keys(keys), cliques)

    def __len__(self) -> int:
        return len(self.first)

    def index(self, a: Indices, b: Indices) -> Indices:
        """The pairs that join these buses, in either direction, or −1."""
        keys, order = self._lookup
        wanted = pair_keys(a, b)
        place = np.searchsorted(keys[:-1], wanted)
        return np.where(keys[place] == wanted, order[place], -1)

    @cached_property
    def _lookup(self) -> tuple[Indices, Indices]:
        keys = pair_keys(self.first, self.second)
        return np.append(np.sort(keys), -1), np.append(np.argsort(keys), -1)
