"""A relaxation is a list of pieces. Applied to a network and a box, it gives a cone program."""

from collections.abc import Callable
from dataclasses import dataclass

from gopf.arrays import Indices
from gopf.box import Box
from gopf.conic.affine import Affine
from gopf.conic.program import ConeProgram
from gopf.network import Network
from gopf.relax.model import Model
from gopf.relax.power_flow import generation_cost

Piece = Callable[[Model], None]


@dataclass(frozen=True)
class Relaxed:
    """A cone program that holds every operating point of a box, and how to read its variables."""

    program: ConeProgram
    cost: Affine
    w: Affine
    W: Affine
    """For the lines, and perhaps for the chords after them."""
    pg: Affine
    qg: Affine
    balance_rows: Indices


@dataclass(frozen=True)
class Relaxation:
    name: str
    pieces: tuple[Piece, ...]
    chords: bool = False
    """Whether the pieces need `W` on the chords."""

    def __call__(self, network: Network, box: Box) -> Relaxed:
        model = Model(network, box, chords=self.chords)
        for piece in self.pieces:
            piece(model)
        cost = generation_cost(model)
        return Relaxed(
            model.program(), cost, model.w, model.W, model.pg, model.qg, model.balance_rows
        )


@dataclass(frozen=True)
class Plan:
    """The relaxations that a search may use."""

    main: Relaxation
    screen: Relaxation | None = None
    """A cheaper one to solve once beforehand, for an early bound."""
    reserve: Relaxation | None = None
    """A stronger one to try when tightening stalls at the root."""
