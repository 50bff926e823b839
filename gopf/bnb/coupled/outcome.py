"""What a search of several copies has found and proved so far."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from gopf.arrays import Floats
from gopf.bnb.coupled.parts import Means, Part
from gopf.bnb.incumbent import Gap
from gopf.problem.formulation.copies import Copies
from gopf.problem.network import Point
from gopf.problem.network.stacked import Stacked
from gopf.result import Reason, Status
from gopf.solver.local.prices import Prices


class State(NamedTuple):
    """A point of some of the copies."""

    problem: Stacked
    point: Point
    prices: Prices | None = None


class Proof(NamedTuple):
    """No point costs less than the sum of the parts' bounds."""

    bound: float
    parts: list[Part]
    prices: Floats | None = None
    """Of the ties between the parts."""


class CoupledSearch(ABC):
    def __init__(self, copies: Copies, base: float, gap: Gap, means: Means) -> None:
        self.copies, self.base, self.gap, self.means = copies, base, gap, means
        self.cost = math.inf
        self.states: list[State] = []
        """The best point of the whole problem. Each copy is in one of them."""
        self.first_cost: float | None = None
        self.proof = Proof(-math.inf, [])

    @abstractmethod
    def _search(self) -> Reason | None:
        """Returns why a part stopped, if the gap stays open."""

    @abstractmethod
    def _bound_under_way(self) -> float:
        """What the parts that are being worked on prove."""

    @abstractmethod
    def _proof_under_way(self) -> Proof:
        """That bound, with those parts."""

    @property
    def lower_bound(self) -> float:
        return min(max(self.proof.bound, self._bound_under_way()), self.cost)

    @property
    def allowed(self) -> float:
        """How far the bound may stay below the best point's cost."""
        return self.cost - self.gap.cutoff(self.cost)

    def run(self) -> tuple[Status, Reason | None]:
        reason = None
        try:
            reason = self._search()
        except MemoryError:
            self.means.budget.give_up("the search ran out of memory")
        self.keep_proof()
        if self.lower_bound == math.inf:
            return "infeasible", None
        if self.gap.is_met(self.cost, self.lower_bound):
            return "optimal", None
        return "stopped", self.means.budget.reason_to_stop(0) or reason or "numerics"

    def _is_over(self) -> bool:
        return self.lower_bound >= self.gap.cutoff(self.cost) or self.means.budget.should_stop()

    def keep_proof(self) -> None:
        """Makes `proof` the best so far, as before its parts are dropped."""
        if (proof := self._proof_under_way()).bound > self.proof.bound:
            self.proof = proof

    def _take(self, cost: float, states: list[State]) -> None:
        """Keeps a checked point of the whole problem, if it is the cheapest."""
        self.first_cost = cost if self.first_cost is None else self.first_cost
        if cost <= self.cost:
            self.cost, self.states = cost, states
            self.means.report()
