"""The steps that a search takes on a node's on/off decisions, before it turns to the voltages."""

from typing import NamedTuple

from gopf.bnb.bounding import Bounder
from gopf.bnb.decisions.branching import grow
from gopf.bnb.decisions.fixing import by_probes, by_reduced_costs
from gopf.bnb.decisions.gains import Gains
from gopf.bnb.decisions.parts import Divider, Part, undecided
from gopf.bnb.decisions.trials import try_settings
from gopf.problem.network import Network

# Probes go on while a round fixes at least this share of the decisions that were left.
_WORTH_ANOTHER_ROUND = 0.1


class Outcome(NamedTuple):
    """Every point of the box is in one of the parts, or costs at least `floor`."""

    parts: list[Part]
    floor: float
    is_worth_repeating: bool = False


class Decider:
    """It keeps the pseudocosts of one search. Its steps may run side by side."""

    def __init__(self, network: Network) -> None:
        self._gains = Gains(len(network.tables.whole))

    def fix(self, bounder: Bounder, whole: Part, cutoff: float) -> Outcome:
        """One round of fixing: by reduced costs, and then by a probe of each decision left."""
        divider, relaxed, network = (
            Divider(bounder, cutoff),
            bounder.relax(whole.box),
            bounder.network,
        )
        (own,) = try_settings(bounder, relaxed, [{}], cutoff)
        parts = by_reduced_costs(divider, relaxed, whole, own)
        for part in parts:
            variables = undecided(network, part.box)
            parts = by_probes(divider, self._gains, relaxed, part, variables)
        enough = _WORTH_ANOTHER_ROUND * len(undecided(network, whole.box))
        return Outcome(parts, divider.floor, any(len(part.setting) >= enough for part in parts))

    def branch(self, bounder: Bounder, whole: Part, cutoff: float) -> Outcome:
        divider = Divider(bounder, cutoff)
        parts = grow(divider, self._gains, bounder.relax(whole.box), whole)
        return Outcome(parts, divider.floor)
