"""A small set of limits that is proved to leave no operating point without the others."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gopf.frontend.diagnosis.elastic import without_costs
from gopf.frontend.diagnosis.limits import Limits, edited
from gopf.frontend.tables.problem import Problem
from gopf.problem.network import Network, build_network

# A larger set would explain nothing.
_LARGEST = 24

# The fields whose limits all stay, in the order of trial. A relaxation needs bounded voltages, and
# with the other two it is much stronger.
_BACKGROUNDS = {
    ("vm_max",): ("each bus's Vmax",),
    ("vm_max", "vm_min", "angle_max", "angle_min"): ("those of voltages and angles",),
}

_NO_LIMIT = {"rateA": 0, "Vmin": 0, "angmin": -360, "angmax": 360}


class Conflict(NamedTuple):
    limits: list[int]
    kept: tuple[str, ...]
    """In words, the other limits that the proof leaves in place."""


@dataclass
class ConflictSearch:
    problem: Problem
    limits: Limits
    is_infeasible: Callable[[Network], bool]
    """True only with a proof."""
    trials: int
    """How many more times that may be asked."""

    def smallest(self, cures: list[int], suspects: list[int]) -> Conflict | None:
        """The cures are in every conflict. Of the suspects, the first are likeliest to be."""
        suspects = [k for k in suspects if k not in cures][: _LARGEST - len(cures)]
        for background, words in _BACKGROUNDS.items():
            others = [k for k in suspects if self.limits.field[k] not in background]
            if self._conflict(background, cures + others):
                chosen = cures + self._needed(background, cures, others) or suspects[:1]
                return Conflict(chosen, (*words, *_always_kept(self.problem.network)))
        return None

    def _needed(self, background: tuple[str, ...], given: list[int], rest: list[int]) -> list[int]:
        """The part of the rest without which those given do not conflict: Junker's QuickXplain."""
        if not rest or self._conflict(background, given):
            return []
        return self._halved(background, given, rest)

    def _halved(self, background: tuple[str, ...], given: list[int], rest: list[int]) -> list[int]:
        if len(rest) == 1:
            return rest
        first, second = rest[: len(rest) // 2], rest[len(rest) // 2 :]
        second = self._needed(background, given + first, second)
        first = (self._needed if second else self._halved)(background, given + second, first)
        return first + second

    def _conflict(self, background: tuple[str, ...], chosen: list[int]) -> bool:
        self.trials -= 1
        stays = np.isin(self.limits.field, background)
        stays[chosen] = True
        return self.trials >= 0 and self.is_infeasible(_without(self.problem, self.limits[~stays]))


def _always_kept(network: Network) -> tuple[str, ...]:
    taps = ["the taps' ranges"] if (network.taps.low < network.taps.high).any() else []
    labels = (*network.tables.labels, *(rows.label for rows in network.tables.rows))
    return (*taps, *dict.fromkeys(label.kept for label in labels if label.kept))


def _without(problem: Problem, lifted: Limits) -> Network:
    """Outputs are freed in the network, since in a file `Pmin < 0 = Pmax` would make a load."""
    cells = lifted[np.isin(lifted.column, list(_NO_LIMIT))]
    case = edited(problem.case, cells, np.array([_NO_LIMIT[column] for column in cells.column]))
    network = without_costs(build_network(case, problem.formulation, problem.network.base_mva))
    generators = network.generators
    coupled = np.flatnonzero(network.generators_in(network.tables.all_terms))
    outputs = lifted[(lifted.table == "gen") & ~np.isin(lifted.at, coupled)]
    # To lift a generator's limit is to lift its bus's. Doing so through one generator of each bus
    # keeps two of them from trading power without bound.
    stand_in = np.zeros(len(network.buses), int)
    stand_in[generators.bus[outputs.at]] = outputs.at
    freed = {}
    for field in np.unique(outputs.field).tolist():
        these, freed[field] = outputs[outputs.field == field], getattr(generators, field).copy()
        freed[field][stand_in[generators.bus[these.at]]] = these.side * np.inf
    return replace(network, generators=replace(generators, **freed))
