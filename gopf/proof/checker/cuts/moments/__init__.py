"""Second moments: terms of degree four in the voltages, on some lines and at some buses.

Each term is minus a product of two limits, or minus a sum of squares times a limit or times 1. What
their sum leaves of degree two goes to the Lagrangian. What it leaves of degree four would be 0 for
exact multipliers, and is bounded by the ranges of its factors.
"""

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.proof.checker.balls import Ball, Sums
from gopf.proof.checker.cuts.family import Expansion, Family
from gopf.proof.checker.cuts.moments.buses import Buses, columns_of
from gopf.proof.checker.cuts.moments.forms import by_leaf
from gopf.proof.checker.cuts.moments.lines import COLUMNS, Lines
from gopf.proof.checker.domain import Domain
from gopf.proof.checker.records import MOST_NUMBERS, require, whole

_MALFORMED = "the moments are malformed"

# No bus has more lines or generators than this, which bounds the work that a file can ask for.
_LARGEST_STAR = 32

# Rounding a multiplier leaves products over, which are bounded over their whole ranges.
_EFFECT = 8.0


class Moments(Family):
    """The structure is the number of lines and their table. Then comes each group of buses: their
    number, that of the lines and that of the generators at each, and their table.
    """

    is_centred = True

    def __init__(self, domain: Domain, structure: Floats) -> None:
        require(len(structure) > 0, _MALFORMED)
        table, structure = _table(structure[1:], int(whole(structure[0], _MALFORMED)), COLUMNS)
        self._lines, self._groups = Lines(domain, table), []
        self.size = self._lines.size
        while len(structure):
            require(len(structure) > 3, _MALFORMED)
            count, degree, generators = whole(structure[:3], _MALFORMED).tolist()
            require(0 < degree <= _LARGEST_STAR and generators <= _LARGEST_STAR, _MALFORMED)
            table, structure = _table(structure[3:], count, columns_of(degree, generators))
            fits = self.size + count * degree * (2 * degree + generators) <= MOST_NUMBERS
            require(fits, "the moments are too many for any leaf")
            self._groups.append(Buses(domain, self._lines, table, degree))
            self.size += self._groups[-1].size
        self._all: list[Lines | Buses] = [self._lines, *self._groups]
        drops = [each.drops for each in self._all]
        self.buses = np.concatenate([each.buses.ravel() for each in drops])
        self.sides = np.hstack([each.sides for each in drops])
        self.outputs = np.concatenate([self.outputs, *(g.outputs.ravel() for g in self._groups)])

    @property
    def balanced(self) -> Indices:
        """A line's own terms use only the limits that hold whether it is open or closed."""
        return np.concatenate([self.buses[:0], *(group.bus for group in self._groups)])

    def expand(self, multipliers: Floats) -> Expansion:
        lines, leaves = self._lines, multipliers.shape[1]
        edges = np.cumsum([each.size for each in self._all])
        of_lines, *of_groups = np.split(multipliers.T, edges[:-1], axis=1)
        Q, parts = lines.matrices(of_lines), []

        # What a bus takes from its own terms by a tie, its line adds: they are the same product.
        count = len(lines.gain)
        tied = Ball(np.zeros((2 * count, 9 * leaves)))
        for group, own in zip(self._groups, of_groups, strict=True):
            part, ties = group.expand(own)
            at_sides = Sums.by((group.side * count + group.line).ravel(), 2 * count)
            parts.append(part)
            tied = tied + at_sides(by_leaf(ties).reshape(-1, 9 * leaves))
        ties = tied.reshape(-1, leaves).T.reshape(leaves, 2, count, 3, 3)
        tied = lines.ends.T @ ties @ lines.ends
        on_w, on_W, rest = lines.expand(Q + tied[:, 0] + tied[:, 1])
        rest = Ball.joined(rest, *(part.rest for part in parts)).sum()

        def least_rest(box: Floats) -> Ball:
            holds = np.all([each.holds(box) for each in self._all], axis=0)
            return Ball(np.where(holds, rest.lower, -np.inf)[None])

        nothing = Ball(multipliers[:0])
        return Expansion(
            on_w=Ball.joined(on_w, *(part.on_w for part in parts)),
            on_W=Ball.joined(on_W, *(part.on_W for part in parts)),
            on_outputs=Ball.joined(nothing, *(part.on_outputs for part in parts)),
            on_squares=Ball.joined(nothing, *(part.on_squares for part in parts)),
            least_rest=least_rest,
        )

    def effects(self, multipliers: Floats, loss: float) -> Floats:
        return np.full(multipliers.shape, _EFFECT)


def _table(numbers: Floats, rows: int, columns: int) -> tuple[Floats, Floats]:
    """Also the numbers after it."""
    require(0 < rows * columns <= len(numbers), _MALFORMED)
    return numbers[: rows * columns].reshape(rows, columns), numbers[rows * columns :]
