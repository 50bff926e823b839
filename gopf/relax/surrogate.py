"""One row that stands in for all the cuts of a costly relaxation that reach across several pairs.

Their sum, weighted by a solve's multipliers, holds at every operating point, and the chords cancel
out of it. A cheap relaxation with this row has the costly one's bound. So its probes have as little
room below the cutoff, at a tenth of the price.
"""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats
from gopf.relax.blocks import Block, Summands
from gopf.relax.model import Model
from gopf.relax.relaxation import Relaxed
from gopf.solver.conic.cones import into_dual
from gopf.solver.conic.safe_bound import rounding


@dataclass(frozen=True, eq=False)
class Surrogate:
    """A piece: `weights · model.common ≤ limit`. It is valid within the box that it was made for.

    What the sum leaves on any other variable is bounded over that box, and is part of the limit.
    """

    weights: Floats
    limit: float
    summands: Summands

    @staticmethod
    def of(relaxed: Relaxed, z: Floats) -> "Surrogate":
        program, common = relaxed.program, relaxed.model.common
        blocks = [block for block in relaxed.blocks if block.in_surrogate]
        inside, z = into_dual(program.cones, z[None])[0], np.zeros(len(z))
        for block in blocks:
            for rows in relaxed.rows(block):
                z[rows] = inside[rows]
        total, columns = program.A.T @ z, common.columns[:, 0]
        rest = np.minimum(total * program.lower, total * program.upper)
        rest[columns] = 0
        limit = z @ program.b - rest.sum() + rounding(program, z)
        summands = Summands(blocks, [relaxed.multipliers(block, z) for block in blocks])
        return Surrogate(total[columns] / common.weights[:, 0], float(limit), summands)

    def __call__(self, model: Model) -> "SurrogateRow":
        row = model.nonnegative(self.limit - (model.common * self.weights).sum())
        return SurrogateRow([row], self)


@dataclass(frozen=True)
class SurrogateRow(Block):
    surrogate: Surrogate

    section = "surrogate"
    lacks_interior = True

    def multipliers(self, z: list[Floats]) -> Floats:
        return z[0]

    def summands(self) -> Summands:
        return self.surrogate.summands
