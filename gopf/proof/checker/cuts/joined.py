"""All the families of cuts that some leaves use, as one term of their Lagrangian."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.proof.checker.balls import Ball, Sums
from gopf.proof.checker.cuts import FAMILIES
from gopf.proof.checker.cuts.cliques import Cliques, groups_of
from gopf.proof.checker.cuts.family import Family
from gopf.proof.checker.cuts.stars import Stars
from gopf.proof.checker.domain import Domain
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
    """With `free`, the box is not asked about the sides that no branch, tap or reference joins."""

    def __init__(self, domain: Domain, families: Sequence[Family] = (), *, free: bool = False):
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
        self._chords = np.array(divmod(keys[is_free], buses))
        pair = np.cumsum(is_free) - 1 + domain.pairs
        pair[~is_free] = domain.pair(*divmod(keys[~is_free], buses))
        self._at_pairs = Sums.by(pair[side], domain.pairs + is_free.sum())
        self._at_buses = Sums.by(np.concatenate([at_buses, *self._chords]), buses)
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

        h = self._at_pairs(gathered("on_W", "sides").conj(self._is_reversed))
        h, chords = h[: self.domain.pairs], h[self.domain.pairs :]
        half = chords.real * 0.5  # `2 Re W = w_i + w_j − |V_i − V_j|²`.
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
        """Bounds `−Re h |V_i − V_j|² / 2 + Im h Im W` from below, for any angle."""
        x, y = (Ball(box[1, self.domain.vm][bus]) for bus in self._chords)
        return -((x + y).squared() * np.maximum(h.real.upper, 0) * 0.5 + x * y * abs(h.imag).upper)


class Declarations:
    """Gathers the families of the records `F`, until a record `K` or `Q` puts them to use."""

    def __init__(self, domain: Domain) -> None:
        self._domain = domain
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
        return Cuts(self._domain, families, free=record.tag == b"Q")

    def _add(self, kind: type[Family], structure: Floats) -> None:
        self._families.append(kind(self._domain, structure))
        size = sum(family.size for family in self._families)
        fits = len(self._families) <= _MOST_FAMILIES and size <= MOST_NUMBERS
        require(fits, "the cuts are too many for any leaf")
