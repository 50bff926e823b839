"""What a piece says of its rows, to the proof, to the cone solver and to the search.

A piece may return a block, or a list of them. Rows that no block declares are taken to be envelopes
of the one output, bus or pair that their variables belong to.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

from gopf.arrays import Complexes, Floats, Indices
from gopf.problem.network import Network, Point
from gopf.relax.model import Model
from gopf.solver.box import Box, Kind
from gopf.solver.conic.builder import Constraints


class Estimate(Protocol):
    """What a solved relaxation suggests of the best point of its box."""

    @property
    def box(self) -> Box: ...

    @property
    def point(self) -> Point:
        """The relaxed variables, with voltages fitted to the relaxed products."""

    @property
    def W(self) -> Complexes:
        """The relaxed voltage product of each line."""

    @property
    def angle(self) -> Floats:
        """The angle of each of those, within the box."""


Scores = dict[Kind, Floats]
"""By kind of interval, roughly what the width of each costs the bound, in $/h. Of the pairs, only
the lines have scores.
"""

Scorer = Callable[[Network, Estimate, Floats], Scores]
"""Shares the prices of some cuts among the intervals that leave those cuts slack."""


@dataclass(frozen=True)
class Block:
    """Some constraints of a relaxation. Its methods take their multipliers `z` as a list, with an
    array for each of `constraints`. That is by cone, and then by row unless a cone has only one.
    """

    constraints: Sequence[Constraints]

    section: ClassVar[str | None] = None
    """Where the checker takes the block's multipliers: a section of `checker/leaf.py`, or a family
    of `checker/cuts/`. Without one the rows are envelopes, which it replaces by an exact minimum.
    """
    lacks_interior: ClassVar[bool] = False
    """Whether the rows may leave the program no interior, which the cone solver should know."""
    in_surrogate: ClassVar[bool] = False
    """Whether a surrogate row sums up these rows. Only a family's can be."""

    def multipliers(self, z: list[Floats]) -> Floats:
        """What the section holds, with a row for each solve. Here `z` is by solve first."""
        raise NotImplementedError

    def places(self) -> Indices | slice:
        """Which entries of a section those are, each at most once. A family's are all of them."""
        return slice(None)

    def structure(self) -> Floats | Indices:
        """For a family, the numbers that tell the checker where its cuts are."""
        raise NotImplementedError

    def summands(self) -> "Summands | None":
        """For a surrogate row, what it is the sum of."""
        return None

    def owners(self) -> Sequence[tuple[Constraints, Indices]]:
        """For envelopes of pairs, the pair of each cone."""
        return ()

    def idle(self, model: Model, x: Floats | None) -> Sequence[Constraints]:
        """The cones that others imply, and those that a probe from `x` can do without."""
        return ()

    def prices(self, model: Model, z: list[Floats]) -> dict[Scorer, Floats]:
        """What the search should hear of one solve, whose `z` is in $/h. Each scorer is later given
        the sum of its prices over all blocks.
        """
        return {}


@dataclass(frozen=True, eq=False)
class Summands:
    """Blocks of families, each with its `z` from one solve."""

    blocks: Sequence[Block]
    multipliers: Sequence[list[Floats]]


@dataclass(frozen=True)
class Envelopes(Block):
    """Rows that each follow from the intervals of one pair and its two buses."""

    pairs: Sequence[Indices]
    """For each of `constraints`, the pair of each cone."""

    def owners(self) -> Sequence[tuple[Constraints, Indices]]:
        return list(zip(self.constraints, self.pairs, strict=True))
