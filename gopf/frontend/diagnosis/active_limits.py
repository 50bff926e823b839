"""Names what an infeasibility proof leans on, in the file's own numbers. This proves nothing.

A limit's multiplier says how fast the proof's margin shrinks as that limit is eased. Each leaf has
one vote, shared among the limits by those rates, and another for the buses' balances.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from gopf.arrays import Floats
from gopf.formats import CaseData
from gopf.frontend.diagnosis.names import element_name, limit_name
from gopf.problem.formulation import Formulation
from gopf.proof.checker.domain import Domain
from gopf.proof.checker.lagrangian import Terms

if TYPE_CHECKING:
    from gopf.frontend.diagnosis.causes import Cause

_MOST_NAMED = 5
_LEAST_SHARE = 0.05  # Of the first limit's votes.
_AT_LIMIT = 1e-6  # An end further inside than this was moved there by the proof.


@dataclass
class ActiveLimits:
    case: CaseData
    formulation: Formulation
    wanted: bool
    _limits: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    _buses: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    _contradictions: list[str] = field(default_factory=list)

    def observe(self, domain: Domain, boxes: Floats, terms: Terms | None) -> None:
        if not self.wanted:
            return
        problem, case = domain.problem, self.case
        bus = [f"{number:.0f}" for number in case.bus["bus_i"][case.bus_on][problem.host]]
        pair = [
            f"buses {bus[i]} and {bus[j]}" for i, j in zip(domain.first, domain.second, strict=True)
        ]
        units = [element_name(case, "gen", row) for row in np.flatnonzero(case.gen_on).tolist()]
        units += problem.generators.names[len(units) :]
        if terms is None:
            names = [f"the voltage limits at bus {each}" for each in bus]
            names += [f"the angle limits and ratings round {each}" for each in pair]
            names += [f"the voltage limits and ratings round {each}" for each in pair]
            names += [f"the {kind} limits of {unit}" for kind in "PQ" for unit in units]
            names += [f"the limits of {name}" for name in problem.variables.side_names]
            self._contradictions += [names[k] for k in np.flatnonzero(boxes[0] > boxes[1])]
            del self._contradictions[_MOST_NAMED:]
            return

        branches = np.flatnonzero(case.branch_on).tolist()
        names = [limit_name(case, "branch", row, "rateA") for row in branches] * 2
        rates, x = [terms.rating], (problem.variables.least.mid, problem.variables.most.mid)
        for side, word in enumerate(("min", "max")):
            names += [f"V{word} of bus {each}" for each in bus]
            names += [f"the angle limit between {each}" for each in pair]
            names += [f"{kind}{word} of {unit}" for kind in "PQ" for unit in units]
            names += [f"the {word}imum of {name}" for name in problem.variables.side_names]
            for part, slope, limit in (
                (domain.vm, terms.vm, (problem.vm_min, problem.vm_max)),
                (domain.angle, terms.angle, domain.angle_limits),
                (domain.x, terms.x, x),
            ):
                binds = np.abs(boxes[side, part] - limit[side]) < _AT_LIMIT
                rates.append(np.where(binds, np.maximum(slope * (1 - 2 * side), 0), 0))
        _vote(self._limits, names, np.vstack(rates))
        _vote(self._buses, [f"the power balance at bus {each}" for each in bus], terms.price)

    def named(self) -> tuple[str, ...]:
        """The plain causes, if there are any. Otherwise limits and then buses, each worst first.

        A proof without multipliers names its empty box.
        """
        if not self.wanted:
            return ()
        from gopf.frontend.diagnosis.causes import plain_causes  # SciPy takes long to import.

        return (
            tuple(
                line for cause in plain_causes(self.case, self.formulation) for line in _of(cause)
            )
            or (*_worst(self._limits), *_worst(self._buses))
            or tuple(self._contradictions)
        )


def _of(cause: "Cause") -> list[str]:
    """Its limits and its bus go by their usual names too, where they are few."""
    if not 0 < len(cause.limits) <= _MOST_NAMED:
        return [cause.text]
    bus = [f"the power balance at bus {cause.buses[0]}"] if len(cause.buses) == 1 else []
    return [*cause.limits, *bus, cause.text]


def _vote(tally: defaultdict[str, float], names: list[str], rates: Floats) -> None:
    shares = (rates / np.maximum(rates.sum(axis=0), 1e-300)).sum(axis=1)
    for name, share in zip(names, shares.tolist(), strict=True):
        tally[name] += share


def _worst(tally: dict[str, float]) -> list[str]:
    names = sorted(tally, key=lambda name: -tally[name])[:_MOST_NAMED]
    return [name for name in names if tally[name] > _LEAST_SHARE * tally[names[0]]]
