"""A relaxation is a list of pieces. Applied to a network and a box, it gives a cone program."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.problem.network import Network
from gopf.problem.network.cover import Cover
from gopf.relax.blocks import Block
from gopf.relax.cost import generation_cost
from gopf.relax.model import Model
from gopf.solver.box import Box
from gopf.solver.conic.affine import Affine
from gopf.solver.conic.program import ConeProgram

Piece = Callable[[Model], object]
"""Adds constraints. It may return a `Block`, or a list of them, to say what they are."""

Kind = TypeVar("Kind", bound=Block)


@dataclass(frozen=True)
class Relaxed:
    """A cone program that holds every operating point of a box. The model names its variables."""

    program: ConeProgram
    cost: Affine
    model: Model
    blocks: tuple[Block, ...]

    def of_kind(self, kind: type[Kind]) -> list[tuple[Kind, Indices]]:
        """The blocks of this kind, each with its rows in the program."""
        own = (block for block in self.blocks if isinstance(block, kind))
        return [(block, self.model.rows(block.constraints)) for block in own]

    def idle_rows(self, x: Floats | None) -> Indices:
        """The first rows of the idle cones. Leaving them out can weaken a bound, no more."""
        idle = [rows[block.idle(self.model, x)] for block, rows in self.of_kind(Block)]
        return np.concatenate([rows.min(axis=tuple(range(1, rows.ndim))) for rows in idle])


@dataclass(frozen=True)
class Relaxation:
    """A convex relaxation. Get one from `gopf.relaxation`, and extend it with `adding`."""

    name: str
    pieces: tuple[Piece, ...]
    semidefinite: bool = False
    """Whether it has semidefinite cones, and so needs `W` on the chords."""
    custom: bool = False
    """Whether it has a piece that gopf's own tests have not seen."""
    cover: Cover | None = None
    """One network's own, in place of its chordal extension. Separation may widen it."""

    def adding(self, *pieces: Piece, name: str) -> "Relaxation":
        """A new relaxation with more pieces. Each must hold at every operating point of the box."""
        return replace(self, name=name, pieces=(*self.pieces, *pieces), custom=True)

    def __call__(self, network: Network, box: Box) -> Relaxed:
        model = Model(
            network, box, self.cover or (network.all_pairs if self.semidefinite else None)
        )
        declared: list[object] = []
        for piece in self.pieces:
            model.label = piece_name(piece)
            returned = piece(model)
            declared += returned if isinstance(returned, list) else [returned]
        model.label = "cost_envelopes"
        cost = generation_cost(model)
        blocks = tuple(each for each in declared if isinstance(each, Block))
        return Relaxed(model.program(), cost, model, blocks)


def piece_name(piece: Piece) -> str:
    name = getattr(piece, "__name__", None)
    return name or re.sub("(?<=.)(?=[A-Z])", "_", type(piece).__name__).lower()
