"""One row that stands in for all cones and current cuts of a costly relaxation.

Their sum, weighted by a solve's multipliers, holds at every operating point, and the chords cancel
out of it. A cheap relaxation with this row has the costly one's bound. So its probes have as little
room below the cutoff, at a tenth of the price.
"""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.relax.blocks import Known
from gopf.relax.bus_currents import BusCurrents
from gopf.relax.model import Model
from gopf.relax.relaxation import Relaxed
from gopf.relax.sdp import Cliques
from gopf.solver.conic.cones import into_dual
from gopf.solver.conic.safe_bound import rounding


@dataclass(frozen=True, eq=False)
class Surrogate:
    """A piece: `weights · x ≤ limit`. It is valid within the box that it was made for."""

    weights: dict[str, Floats]
    """By the name of the variables, which for pairs end with the lines."""
    limit: float
    parts: list[tuple[Known, Floats]]
    """The blocks that it is the sum of, with their multipliers."""

    @staticmethod
    def of(relaxed: Relaxed, z: Floats) -> "Surrogate":
        program, model = relaxed.program, relaxed.model
        blocks: list[tuple[Known, Indices]] = [
            *relaxed.of_kind(BusCurrents),
            *relaxed.of_kind(Cliques),
        ]
        inside, z = into_dual(program.cones, z[None])[0], np.zeros(len(z))
        for _, rows in blocks:
            z[rows] = inside[rows]
        total, weights = program.A.T @ z, {}
        rest = np.minimum(total * program.lower, total * program.upper)
        for name, variable in model.variables:
            if name in ("w", "pg", "qg", "pg_square") or name.startswith("drop"):
                columns = variable.columns.ravel()[model.lines if name.startswith("drop") else ...]
                weights[name], rest[columns] = total[columns], 0
        limit = z @ program.b - rest.sum() + rounding(program, z)
        return Surrogate(weights, float(limit), [(block, z[rows]) for block, rows in blocks])

    def __call__(self, model: Model) -> "SurrogateRow":
        variables = dict(model.variables)
        if "pg_square" in self.weights:
            _, variables["pg_square"] = model.output_squares
        terms = ((variables[name][: len(each)] * each).sum() for name, each in self.weights.items())
        return SurrogateRow(
            model.nonnegative(self.limit - sum(terms, start=model.w[:0].sum())), self
        )


@dataclass(frozen=True)
class SurrogateRow(Known):
    surrogate: Surrogate
