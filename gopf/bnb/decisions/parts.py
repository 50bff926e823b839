"""The parts into which a box falls when some of its on/off decisions are set."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.bnb.bounding import Bounder
from gopf.bnb.decisions.trials import Setting, Trial
from gopf.problem.network import Network
from gopf.solver.box import Box, Coordinate

WHOLE = 1e-3
"""A relaxed variable this near to 0 or 1 counts as that."""


@dataclass(frozen=True)
class Part:
    box: Box
    bound: float
    side: Floats
    """The relaxed side variables, from the latest solve that fits the part."""
    setting: Setting = field(default_factory=dict)
    """What makes it a part of the box whose program is being solved."""


def undecided(network: Network, box: Box) -> Indices:
    """The on/off variables that may still be 0 and 1."""
    return network.on_off[box.side.width[network.on_off] >= 1]


def fractional(variables: Indices, side: Floats) -> Indices:
    return variables[np.minimum(side, 1 - side)[variables] > WHOLE]


@dataclass
class Divider:
    """Splits parts, and tells the log. It drops each half whose bound reaches the cutoff."""

    bounder: Bounder
    cutoff: float
    floor: float = math.inf
    """The least bound of the halves that were dropped."""

    def gap(self, part: Part) -> float:
        """What the part's bound has to gain, or a positive scale for that."""
        typical = self.bounder.incumbent.typical_cost
        return min(max(self.cutoff - part.bound, 1e-12 * typical), typical)

    def split(self, part: Part, variable: int, trials: Mapping[int, Trial]) -> list[Part]:
        """`trials` are by the variable's value. A half without one keeps the part's bound."""
        coordinate, log, halves = Coordinate("side", variable), self.bounder.log, []
        if log:
            log.split(part.box, coordinate, 0.5)
        for value in (0, 1):
            box = part.box.cut(coordinate, 2 * value - 1, 0.5)
            half = Part(box, part.bound, part.side, {**part.setting, variable: value})
            if (trial := trials.get(value)) and trial.bound > part.bound:
                half = replace(half, bound=trial.bound, side=trial.side)
                if log:
                    log.bounded(trial.solved, box)
            elif trial and abs(part.side[variable] - value) > WHOLE:
                half = replace(half, side=trial.side)
            if half.bound < self.cutoff:
                halves.append(half)
            else:
                self.floor = min(self.floor, half.bound)
        return halves
