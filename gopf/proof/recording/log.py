"""What a search hands out, so that it can be proved or resumed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from gopf.problem.network import Point
from gopf.relax import Relaxed
from gopf.solver.box import Box, Coordinate
from gopf.solver.conic.backend import Answer
from gopf.solver.conic.program import Objective


@dataclass(frozen=True)
class SolvedBox:
    """A box's relaxation, and the answers of some cone solves over it. Each answer's `z` has an
    entry for every row of `relaxed.program`, and one more for the cutoff if that is finite.
    """

    relaxed: Relaxed
    objectives: Sequence[Objective]
    answers: Sequence[Answer]
    """One for each objective, unless one of them proves that no point is left."""
    unit: float
    """The solver saw the cost in this unit, in $/h."""
    cutoff: float


class ProofLog(Protocol):
    """Hears every step that bounds a box or makes one box from another, before any step that is
    taken on the new box. Boxes are matched by value. Steps that lead nowhere do no harm.
    """

    def bounded(self, solves: SolvedBox, part: Box | None = None) -> None:
        """The one objective was the cost, or one of the answers is infinite.

        With a `part` of the solved box, the objective need be the cost only in that part.
        """

    def narrowed(self, solves: SolvedBox, boxes: Sequence[Box]) -> None:
        """`boxes[k]` is the box before it, less points at which objective `k` is clearly below its
        bound. The first follows the box of the solves.
        """

    def propagated(self, box: Box, boxes: Sequence[Box]) -> None:
        """`boxes` are the `passes` of the box."""

    def split(self, box: Box, coordinate: Coordinate, at: float) -> None:
        """The halves are `box.cut(coordinate, ±1, at)`."""


@dataclass(frozen=True)
class Snapshot:
    """A search between two steps. Every operating point is in a box or costs at least `floor`."""

    boxes: Sequence[tuple[Box, float]]
    """Each with its bound."""
    floor: float
    """−inf before the root has been made."""
    at_root: bool
    """Whether the root is still being tightened."""
    point: Point | None
    first_cost: float | None
    nodes: int
    solves: int
