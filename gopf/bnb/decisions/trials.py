"""Bounds several settings of on/off decisions at once, on one cone program.

The native solver takes eight objectives for little more than the price of one. So a setting is not
a constraint here, but a penalty on leaving it. The penalty is 0 wherever the setting holds, which
makes the bound true there, and it is so high that the bound is nearly that of the constraint.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats
from gopf.bnb.bounding import Bounder
from gopf.proof.recording.log import SolvedBox
from gopf.relax import Relaxed
from gopf.solver.conic.backend import Effort
from gopf.solver.conic.program import Objective

Setting = Mapping[int, int]
"""The values, 0 or 1, of some side variables."""

PASS = 8
"""So many trials are made together."""

# The solver sees the cost scaled to about this, and each penalty as so many times that cost.
_SCALED_COST = 10
_PENALTY = 100

# A bound may fall short by this share of the gap that is asked for.
_OF_GAP = 0.03


@dataclass(frozen=True)
class Trial:
    bound: float
    """No point of the program's box that has the setting costs less."""
    side: Floats
    """The relaxed side variables."""
    solved: SolvedBox


def try_settings(
    bounder: Bounder,
    relaxed: Relaxed,
    settings: Sequence[Setting],
    enough: float,
    accuracy: float = 1e-4,
) -> list[Trial]:
    """A solve ends once its bound is `enough`. It falls short by at most `accuracy` of the cost."""
    incumbent, program, side = bounder.incumbent, relaxed.program, relaxed.model.side
    unit, penalty = incumbent.typical_cost / _SCALED_COST, _PENALTY * _SCALED_COST
    tolerance = _SCALED_COST * max(min(_OF_GAP * incumbent.gap.relative, accuracy), 1e-10)
    if bounder.workers.backend.batch == 1:  # Such a solver's tolerance is relative to the penalty.
        tolerance /= penalty
    cost, objectives = program.objective(relaxed.cost / unit), []
    for setting in settings:
        weights, values = cost.weights.copy(), np.array([*setting.values()], int)
        weights[side.columns[[*setting], 0]] += penalty * (1 - 2 * values)
        constant = cost.constant + penalty * values.sum()
        objectives.append(Objective(weights, constant, enough=enough / unit + tolerance))

    idle, thin = relaxed.idle_rows(None), relaxed.lacks_interior
    effort = Effort(tolerance, incumbent.should_stop, idle=idle, thin=thin)
    answers = bounder.workers.minimise(program, objectives, effort, bounder.spread)
    if answers[-1].bound == math.inf:  # The whole box is empty.
        answers = answers[-1:] * len(objectives)
    return [
        Trial(
            answer.bound * unit,
            side.at(answer.x).real,
            SolvedBox(relaxed, [objective], [answer], unit, math.inf),
        )
        for objective, answer in zip(objectives, answers, strict=True)
    ]
