"""A relaxation is a list of pieces. Applied to a network and a box, it gives a cone program."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gopf.arrays import Complexes, Floats, Indices
from gopf.clock import check_time
from gopf.problem.network import Network
from gopf.problem.network.cover import Cover
from gopf.relax.blocks import Block, Scorer
from gopf.relax.cost import generation_cost
from gopf.relax.model import Model
from gopf.solver.box import Box
from gopf.solver.conic.affine import Affine
from gopf.solver.conic.program import ConeProgram

Piece = Callable[[Model], object]
"""Adds constraints. It may return a `Block`, or a list of them, to say what they are."""


@dataclass(frozen=True)
class Relaxed:
    """A cone program that holds every operating point of a box. The model names its variables."""

    program: ConeProgram
    cost: Affine
    model: Model
    blocks: tuple[Block, ...]

    @property
    def lacks_interior(self) -> bool:
        return any(block.lacks_interior for block in self.blocks)

    def rows(self, block: Block) -> list[Indices]:
        """The rows in the program of each of the block's constraints."""
        return [self.model.rows(constraints) for constraints in block.constraints]

    def multipliers(self, block: Block, z: Floats) -> list[Floats]:
        """The block's part of the program's multipliers, for one solve or for several."""
        return [z[..., rows] for rows in self.rows(block)]

    def bus_prices(self, z: Floats) -> Complexes:
        """The prices of active and reactive power at each bus, from one solve's multipliers."""
        balances = next(block for block in self.blocks if block.section == "price")
        active, reactive = balances.multipliers(self.multipliers(balances, z[None])).reshape(2, -1)
        return active + 1j * reactive

    def cut_prices(self, z: Floats) -> dict[Scorer, Floats]:
        """What the blocks tell the scores of one solve."""
        totals: dict[Scorer, Floats] = {}
        for block in self.blocks:
            for scorer, price in block.prices(self.model, self.multipliers(block, z)).items():
                totals[scorer] = totals[scorer] + price if scorer in totals else price
        return totals

    def idle_rows(self, x: Floats | None) -> Indices:
        """The first rows of the idle cones. Leaving them out can weaken a bound, no more."""
        idle = [
            self.model.rows(each) for block in self.blocks for each in block.idle(self.model, x)
        ]
        first = (rows.min(axis=tuple(range(1, rows.ndim))) for rows in idle)
        return np.concatenate([np.empty(0, int), *first])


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
    separated: tuple[Piece, ...] = ()
    """The pieces that separation adds, at the buses where the relaxed point asks for them."""

    def adding(self, *pieces: Piece, name: str) -> "Relaxation":
        """A new relaxation with more pieces. Each must hold at every operating point of the box."""
        return replace(self, name=name, pieces=(*self.pieces, *pieces), custom=True)

    def __call__(self, network: Network, box: Box) -> Relaxed:
        model = Model(
            network, box, self.cover or (network.all_pairs if self.semidefinite else None)
        )
        declared: list[object] = []
        for piece in self.pieces:
            check_time()
            model.label = piece_name(piece)
            returned = piece(model)
            declared += returned if isinstance(returned, list) else [returned]
        model.label = "cost_envelopes"
        cost = generation_cost(model)
        blocks = tuple(each for each in declared if isinstance(each, Block))
        return Relaxed(replace(model.program(), change=model.change), cost, model, blocks)


def piece_name(piece: Piece) -> str:
    name = getattr(piece, "__name__", None)
    return name or re.sub("(?<=.)(?=[A-Z])", "_", type(piece).__name__).lower()
