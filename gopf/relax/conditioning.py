"""Units and variables in which a cone solver can resolve the strong lines of a network.

The voltages at the two ends of a strong line differ by a ten-thousandth. What a cut says of that
line's current is then a tiny difference between products of voltages, and is lost to rounding. So
each pair gets a *typical drop*, cones are written in drops divided by it, and the solver sees each
tiny difference as a variable of its own. None of this changes a relaxation or its bound.
"""

from functools import cached_property
from weakref import WeakKeyDictionary, ref

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.problem.network import Network
from gopf.problem.network.cover import Cover
from gopf.solver.box.distance import distance
from gopf.solver.box.interval import OUTWARD
from gopf.solver.box.root import rated_box
from gopf.solver.conic.change import Change

# A line's typical drop is that of this many p.u. of current, or of so many times its rating.
_CURRENT, _RATINGS = 20, 3

# It is at least this share of the greatest drop that can be proved. A safe bound pays for a
# solver's error over a variable's whole range, which must not be too many typical sizes wide.
_OF_REACH = 1e-3

# No pair's is taken to be less or more than these, in p.u. of voltage. With less, a cone's
# multipliers would be so large that the checker's rounding showed in the bound.
_NARROWEST, _WIDEST = 1e-4, 0.2

# The checker finds a distance as the root of a sum of terms of size 1, and so only to about this.
_ROOT_ROUNDING = 1e-6

# A pair's variables are measured from those of a pair beside it, if the step between the two is
# this many times shorter. For its angle, a step below the second number is enough, on a path of
# at most so many lines.
_MUCH_SHORTER = 8
_SHORT, _FEW_LINES = 0.04, 6

# With current cuts at less than this share of the buses, a solver is quicker on the old variables.
_MANY_STARS = 0.1

_KNOWN: WeakKeyDictionary[Cover, tuple[ref[Network], "Drops"]] = WeakKeyDictionary()


def drops_of(network: Network, cover: Cover) -> "Drops":
    """They do not depend on the box, so all the models on one cover share them."""
    known = _KNOWN.get(cover)
    if known is None or known[0]() is not network:
        known = _KNOWN[cover] = ref(network), Drops(network, cover)
    return known[1]


class Drops:
    """A line's typical drop follows from its admittance, and a chord's is that of a short path."""

    def __init__(self, network: Network, cover: Cover) -> None:
        pairs, ends, lines = network.pairs, network.ends, slice(network.pairs.lines)
        self._cliques = [
            (group, np.where(np.eye(size), -1, cover.index(group[:, :, None], group[:, None])))
            for size, group in cover.cliques.items()
            if size > 2
        ]
        current = np.zeros(pairs.lines)
        np.maximum.at(current, pairs.index(ends.near, ends.far), _RATINGS * ends.rate)
        with np.errstate(divide="ignore", invalid="ignore"):
            own = np.minimum(current, _CURRENT) / pairs.admittance[lines]
        own = np.fmin(own + np.abs(pairs.no_load[lines] - 1), 1)
        if own.min(initial=1) < 2 * _OF_REACH:
            own = np.maximum(own, _OF_REACH * _reach_of_lines(network))
        self._size, self._lines = len(cover), pairs.lines
        self._length = self._along_paths(own, otherwise=1)
        self.typical = np.clip(self._length, _NARROWEST, _WIDEST)
        """By pair, roughly how far apart its two voltages can be."""
        has_many_stars = len(cover.stars) > _MANY_STARS * len(network.buses)
        self.needs_change = bool(has_many_stars and self._cliques and self.typical.min() <= _SHORT)
        self.change: Change | None = None
        """The first model that needs it fills it in."""

    def reach(self, network: Network) -> Floats:
        """By pair, the most that its voltages can be apart in the root box, by a path of lines."""
        if not hasattr(self, "_reach"):
            own = _reach_of_lines(network)
            self._reach = self._along_paths(own, otherwise=np.inf) * (1 + OUTWARD) + _ROOT_ROUNDING
        return self._reach

    def _along_paths(self, by_line: Floats, otherwise: float) -> Floats:
        """By pair, the least sum over a path that two passes through the cliques find."""
        by_pair = np.append(by_line, np.full(self._size - len(by_line), otherwise))
        for group, sides in self._cliques * 2:
            paths = np.where(sides < 0, 0, by_pair[sides])
            for k in range(group.shape[1]):
                np.minimum(paths, paths[:, :, k, None] + paths[:, None, k], out=paths)
            np.minimum.at(by_pair, sides[sides >= 0], paths[sides >= 0])
        return by_pair

    @cached_property
    def trees(self) -> list[tuple[Indices, Floats]]:
        """For each group of cliques, by clique and for each bus but its last: the place of the
        later bus that its drop is measured from, and the typical size of that drop.
        """
        trees = []
        for group, sides in self._cliques:
            size = group.shape[1]
            drops = np.where(np.tri(size), np.inf, self.typical[sides])[:, :-1]
            drops[:, :, -1] /= 2  # With a shared bus to measure from, the rows are sparser.
            parent = drops.argmin(axis=2)
            pair = np.take_along_axis(sides[:, :-1], parent[..., None], 2)[..., 0]
            trees.append((parent, self.typical[pair]))
        return trees

    @cached_property
    def differences(self) -> list[tuple[Indices, Indices, Floats]]:
        """For the real part of some pairs' products, and then for the imaginary part: those pairs,
        four rows of buses `i, a, j, b`, and the typical size of `(V_i − V_a) conj(V_j − V_b)`.

        That product is the variable which replaces the pair's own. All other pairs in it are
        shorter, so no variable is written in terms of itself.
        """
        rank = np.append(np.argsort(np.argsort(self._length, kind="stable")), self._size)
        has_few_lines = self._along_paths(np.ones(self._lines), otherwise=np.inf) <= _FEW_LINES
        found: list[list[tuple[Indices, Indices, Floats]]] = [[], []]
        for group, sides in self._cliques:
            has_short = ((self.typical[sides] <= _SHORT) & (sides >= 0)).any(axis=(1, 2))
            group, sides = group[has_short], sides[has_short]

            # By clique, `i` and `j`: the bus nearest to `i` that is on the way to `j`.
            ranks, is_upper = rank[sides], ~np.tri(group.shape[1], dtype=bool)
            on_the_way = np.maximum(ranks[:, :, None], ranks[:, None]) < ranks[..., None]
            steps = np.where(on_the_way, self.typical[sides][:, :, None], np.inf)
            nearest, step = steps.argmin(axis=3), steps.min(axis=3)
            clique, i, j = np.nonzero(np.isfinite(step) & is_upper)
            pair, a, b = sides[clique, i, j], nearest[clique, i, j], nearest[clique, j, i]
            at_i, at_j, drop = step[clique, i, j], step[clique, j, i], self.typical[pair]
            allows_both = (a == b) | (ranks[clique, a, b] < rank[pair])
            for own, is_short in zip(
                found, _SHORT * np.outer([0, 1], has_few_lines[pair]), strict=True
            ):
                longest = np.maximum(drop / _MUCH_SHORTER, is_short)
                from_i = (at_i <= longest) & (allows_both | (at_i <= at_j))
                from_j = (at_j <= longest) & (allows_both | (at_j < at_i))
                places = np.array([i, np.where(from_i, a, b), j, np.where(from_j, b, a)])
                size, used = (
                    np.where(from_i, at_i, drop) * np.where(from_j, at_j, drop),
                    from_i | from_j,
                )
                own.append((pair[used], group[clique, places][:, used], size[used]))
        return [_smallest(own) for own in found]


def _reach_of_lines(network: Network) -> Floats:
    """The most that each line's voltages can be apart in the root box."""
    root, lines = rated_box(network), network.all_lines
    angle, ratio = root.angle[: len(lines)], root.log_ratio[: len(lines)]
    return distance(root.vm[lines.first], root.vm[lines.second], angle, ratio, 1.0)


def _smallest(found: list[tuple[Indices, Indices, Floats]]) -> tuple[Indices, Indices, Floats]:
    """Of the candidates for each pair."""
    nothing = np.empty(0, int), np.empty((4, 0), int), np.empty(0)
    pair, buses, size = map(np.hstack, zip(nothing, *found, strict=True))
    order = np.lexsort((size, pair))
    best = order[np.unique(pair[order], return_index=True)[1]]
    return pair[best], buses[:, best], size[best]
