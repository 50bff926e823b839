"""All the families of cuts that some leaves use, as one term of their Lagrangian."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.proof.checker.balls import ROUNDOFF, Ball, Sums, up
from gopf.proof.checker.cuts import FAMILIES
from gopf.proof.checker.cuts.cliques import Cliques, groups_of
from gopf.proof.checker.cuts.family import Family
from gopf.proof.checker.cuts.stars import Stars
from gopf.proof.checker.domain import Domain
from gopf.proof.checker.minima import least_product
from gopf.proof.checker.records import MOST_NUMBERS, Record, require

# With `MOST_NUMBERS`, this bounds the memory that a file's families can ask for.
_MOST_FAMILIES = 16


@dataclass(frozen=True)
class Share:
    """What the cuts add to the Lagrangian, with a column for each leaf."""

    square: Ball
    """By bus, the factor of `w`."""
    h: Ball
    """By pair, the `h` of `Re(conj(h) W)`."""
    slope: Ball
    """By variable, its factor."""
    bend: Ball
    """By variable, the factor of its square."""
    least_rest: Callable[[Floats], Ball]
    """For each box of a batch, a lower bound on all that those four leave over."""
    balanced: Indices
    """The buses whose branches must be closed for all this to hold."""


class Cuts:
    """With `free`, no leaf's box is asked about the sides that no branch, tap or reference joins.

    `root` is a box that holds the operating points in question. It bounds how far apart the two
    voltages of a side can be, and so what rounding leaves of a side's factor.
    """

    def __init__(
        self, domain: Domain, root: Floats, families: Sequence[Family] = (), *, free: bool = False
    ) -> None:
        self.domain, self.families, buses = domain, families, domain.buses
        self._edges = np.cumsum([0, *(family.size for family in families)])
        self.size = int(self._edges[-1])

        nothing, links = np.empty(0, int), domain.problem.links
        at_buses = np.concatenate([nothing, *(family.buses for family in families)])
        outputs = np.concatenate([nothing, *(family.outputs for family in families)])
        self.balanced = np.concatenate([nothing, *(family.balanced for family in families)])
        a, b = np.hstack([np.empty((2, 0), int), *(family.sides for family in families)])
        require(np.concatenate([at_buses, a, b]) < buses, "a cut names a bus that is not there")
        require(a != b, "a cut pairs a bus with itself")
        self._is_reversed = (a > b)[:, None]

        keys, side = np.unique(np.minimum(a, b) * buses + np.maximum(a, b), return_inverse=True)
        is_free = ~np.isin(keys, links.min(axis=0) * buses + links.max(axis=0)) & free
        self._ends, pair = (
            np.array(divmod(keys, buses)),
            domain.pair(*divmod(keys[~is_free], buses)),
        )
        reach, cliques = np.full(len(keys), np.inf), [g for each in families for g in each.cliques]
        reach[~is_free] = _distances(domain, root, pair)
        self._reach = _along_paths(reach, keys, cliques, buses)[:, None]
        self._is_free = is_free[:, None]
        self._at_sides = Sums.by(side, len(keys))
        self._at_pairs = Sums(pair, np.flatnonzero(~is_free), 1, (domain.pairs, len(keys)))
        self._at_buses = Sums.by(np.concatenate([at_buses, *self._ends]), buses)
        sizes = [family.sides.shape[1] for family in families]
        self._is_plain = np.repeat([not each.is_centred for each in families], sizes)[:, None]
        self._at_outputs = Sums.by(outputs, domain.x.stop - domain.x.start)

    def parts(self, multipliers: Floats) -> list[tuple[Family, Floats]]:
        """Each family with its own rows of the multipliers."""
        return list(zip(self.families, np.split(multipliers, self._edges[1:]), strict=False))

    def share(self, multipliers: Floats) -> Share:
        expansions = [(family, family.expand(own)) for family, own in self.parts(multipliers)]

        def gathered(part: str, places: str) -> Ball:
            balls = [Ball(multipliers[:0])]
            for family, expansion in expansions:
                shape = getattr(family, places).shape[-1], multipliers.shape[1]
                balls.append(getattr(expansion, part) or Ball(np.zeros(shape)))
            return Ball.joined(*balls)

        # Each side's term is first written as `Re(conj(h) (W − (w_i + w_j) / 2))`. The midpoint of
        # a boxed side's `h` then goes on to its pair. All the rest of `h` is bounded here.
        on_W = gathered("on_W", "sides").conj(self._is_reversed)
        h, plain = self._at_sides(on_W), self._at_sides(on_W.real * self._is_plain.astype(float))
        passed = Ball(np.where(self._is_free, 0, h.mid))
        chords, half = Ball(h.mid - passed.mid, h.radius), (plain - passed.real) * 0.5
        h = self._at_pairs(passed)
        rests = [each.least_rest for _, each in expansions if each.least_rest]
        return Share(
            square=self._at_buses(Ball.joined(gathered("on_w", "buses"), half, half)),
            h=h,
            slope=self._at_outputs(gathered("on_outputs", "outputs")),
            bend=self._at_outputs(gathered("on_squares", "outputs")),
            least_rest=lambda box: Ball.joined(
                self._least_chords(chords, box), *(rest(box) for rest in rests)
            ).sum(),
            balanced=self.balanced,
        )

    def _least_chords(self, h: Ball, box: Floats) -> Ball:
        """Bounds `−Re h |V_i − V_j|² / 2 + Im h Im W` from below."""
        x, y = (Ball(box[1, self.domain.vm][bus]) for bus in self._ends)
        apart = Ball(np.fmin((x + y).upper, self._reach))
        across = x * np.fmin(y.mid, self._reach)
        return -(apart.squared() * np.maximum(h.real.upper, 0) * 0.5 + across * abs(h.imag).upper)


def _distances(domain: Domain, box: Floats, pair: Indices) -> Floats:
    """The most that `|V_i − V_j|` can be in the box."""
    vm, less = box[:, domain.vm], -np.ones(len(pair))
    spans = [vm[:, domain.first[pair]], vm[:, domain.second[pair]]]
    spans += [box[:, domain.angle][:, pair], box[:, domain.log_ratio][:, pair]]
    least = least_product(less, less, Ball(less * (-2 + 0j)), *spans)
    return np.where(np.isnan(least), np.inf, up(np.sqrt(np.maximum(-least, 0))))


def _along_paths(reach: Floats, keys: Indices, cliques: list[Indices], buses: int) -> Floats:
    """Two voltages are no further apart than the sum over a path between them."""
    for group in cliques * 2:
        a, b = np.triu_indices(group.shape[1], 1)
        side = np.searchsorted(keys, group[:, a] * buses + group[:, b])
        paths = np.zeros((*group.shape, group.shape[1]))
        paths[:, a, b] = paths[:, b, a] = reach[side]
        for k in range(group.shape[1]):
            paths = np.minimum(
                paths, (paths[:, :, k, None] + paths[:, None, k]) * (1 + 4 * ROUNDOFF)
            )
        np.minimum.at(reach, side, paths[:, a, b])
    return reach


class Declarations:
    """Gathers the families of the records `F`, until a record `K` or `Q` puts them to use."""

    def __init__(self, domain: Domain, root: Floats) -> None:
        self._domain, self._root = domain, root
        self._families: list[Family] = []

    def add(self, record: Record) -> None:
        numbers, kinds = record.of(b"F"), list(FAMILIES.values())
        known = len(numbers) > 0 and float(numbers[0]) in range(len(kinds))
        require(known, "a record F names no family of cuts that this gopf knows")
        self._add(kinds[int(numbers[0])], numbers[1:])

    def put_to_use(self, record: Record) -> Cuts:
        """Before version 3, this record listed the cliques itself, and the stars as cliques of one
        bus. Their multipliers came in the order: stars, cliques.
        """
        groups = groups_of(record.of(record.tag))
        if stars := [group.ravel() for group in groups if group.shape[1] == 1]:
            self._add(Stars, np.concatenate(stars, dtype=float))
        if cliques := [np.append(g.shape[::-1], g) for g in groups if g.shape[1] > 1]:
            self._add(Cliques, np.concatenate(cliques, dtype=float))
        families, self._families = self._families, []
        return Cuts(self._domain, self._root, families, free=record.tag == b"Q")

    def _add(self, kind: type[Family], structure: Floats) -> None:
        self._families.append(kind(self._domain, structure))
        size = sum(family.size for family in self._families)
        fits = len(self._families) <= _MOST_FAMILIES and size <= MOST_NUMBERS
        require(fits, "the cuts are too many for any leaf")
