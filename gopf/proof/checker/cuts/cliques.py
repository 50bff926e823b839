"""The semidefinite constraint on the voltages of a group of buses."""

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.proof.checker.balls import Ball, accurate_sum, gram
from gopf.proof.checker.cuts.family import Expansion, Family
from gopf.proof.checker.domain import Domain
from gopf.proof.checker.records import MOST_NUMBERS, require, whole


class Cliques(Family):
    """`−Vᴴ L Lᴴ V ≤ 0`, for the voltages `V` of each clique and any lower triangle `L`.

    The structure is a list of groups, as `groups_of` reads it. A clique's multipliers are a real
    square that holds the real part of `L`, and its imaginary part mirrored.
    """

    is_centred = True

    def __init__(self, domain: Domain, structure: Floats) -> None:
        self.cliques = groups = groups_of(structure)
        self._edges = np.cumsum([0, *(group.size * group.shape[1] for group in groups)])
        self.size = int(self._edges[-1])
        self.buses = np.concatenate([self.buses, *(group.ravel() for group in groups)])
        above = [group[:, np.array(np.triu_indices(group.shape[1], 1))] for group in groups]
        self.sides = np.hstack(
            [self.sides, *(each.swapaxes(0, 1).reshape(2, -1) for each in above)]
        )

    @property
    def balanced(self) -> Indices:
        return self.buses[:0]

    def expand(self, multipliers: Floats) -> Expansion:
        if not self.cliques:
            return Expansion()
        sums, above = zip(*map(_entries, self._squares(multipliers)), strict=True)
        return Expansion(on_w=-Ball.joined(*sums), on_W=Ball.joined(*above) * -2)

    def effects(self, multipliers: Floats, loss: float) -> Floats:
        """A column of `L` counts by its length. A short one vanishes, which lowers the rank."""
        effects = [multipliers[:0]]
        for squares in self._squares(multipliers):
            count, order = squares.shape[:2]
            column = np.minimum(*np.indices((order, order))).ravel()
            entries = squares.reshape(count, order**2, -1)
            lengths = np.sqrt((np.arange(order)[:, None] == column) @ entries**2 + loss)
            effects.append(lengths[:, column].reshape(count * order**2, -1))
        return np.vstack(effects)

    def _squares(self, multipliers: Floats) -> list[Floats]:
        """For each group, its multipliers by clique, row, column and leaf."""
        parts = np.split(multipliers, self._edges[1:])
        return [
            part.reshape(*group.shape, group.shape[1], -1)
            for group, part in zip(self.cliques, parts, strict=False)
        ]


def groups_of(structure: Floats) -> list[Indices]:
    """Each group is the size of its cliques, their number, and then each one's sorted buses."""
    numbers, groups = whole(structure, "a clique is malformed"), []
    while len(numbers):
        require(len(numbers) > 2 and numbers[0] > 0 and numbers[1] > 0, "a clique is malformed")
        size, end = numbers[0], 2 + numbers[0] * numbers[1]
        require(end <= len(numbers), "a clique is malformed")
        groups.append(numbers[2:end].reshape(-1, size))
        require(np.diff(groups[-1]) > 0, "a clique's buses are not in order")
        numbers = numbers[end:]
    entries = sum(group.size * group.shape[1] for group in groups)
    require(entries <= MOST_NUMBERS, "the cliques are too large for any leaf")
    return groups


def _entries(squares: Floats) -> tuple[Ball, Ball]:
    """The real parts of the row sums of the matrices `L Lᴴ`, and their entries above the diagonal,
    with a column for each leaf.
    """
    squares = np.moveaxis(squares, -1, 0)
    lower = np.tril(squares) + 1j * np.tril(squares.swapaxes(-1, -2), -1)
    sums = Ball(lower) @ accurate_sum(np.moveaxis(lower, -2, 0)).conj()[..., None]
    above = gram(lower)[(..., *np.triu_indices(squares.shape[-1], 1))]
    return sums.real.reshape(len(squares), -1).T, above.reshape(len(squares), -1).T
