"""A part is an ordinary search of some of the copies, which can be paused and taken up again."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

from gopf.bnb.incumbent import Gap, Incumbent
from gopf.bnb.search import Search
from gopf.bnb.strategy import Strategy
from gopf.problem.network import Network, Point
from gopf.problem.network.stacked import Stacked
from gopf.proof.recording.log import ProofLog
from gopf.relax import Plan
from gopf.result import Reason
from gopf.solver.runtime.budget import Budget
from gopf.solver.runtime.workers import Workers


class Prover(Protocol):
    """Keeps the steps of one part, for the certificate."""

    @property
    def log(self) -> ProofLog | None: ...

    def reached(self, bound: float) -> None:
        """Hears of a bound that the steps so far prove."""

    def finish(self, problem: Stacked, bound: float) -> None:
        """Hears that the part takes no more steps."""


@dataclass
class Means:
    """What all the parts of one run share."""

    budget: Budget
    workers: Workers
    strategy: Strategy
    plan: Callable[[Network], Plan]
    prover: Callable[[], Prover | None]
    side_by_side: Callable[[Callable[..., Any], Sequence[Any]], list[Any]]
    """Gives `function(should_stop, task)` for each task, or None for one that a stop cut off."""
    report: Callable[[], None] = lambda: None
    """It is called between steps."""
    nodes: int = 1
    """The roots of all the parts count as one."""


class _Pausing(Budget):
    """Ends a part's run where the whole budget does, and also once it is paused."""

    def __init__(self, means: Means) -> None:
        super().__init__()
        self._means, self.is_paused, self.counted = means, False, 1

    def should_stop(self) -> bool:
        return self._means.budget.should_stop()

    def give_up(self, failure: str) -> None:
        self._means.budget.give_up(failure)

    def reason_to_stop(self, nodes: int) -> Reason | None:
        in_all = nodes and self._means.nodes + max(nodes - self.counted, 0)
        return self._means.budget.reason_to_stop(in_all) or ("nodes" if self.is_paused else None)


class Part:
    """`bound` is true of its own problem at every moment."""

    def __init__(
        self, means: Means, problem: Stacked, gap: Gap, start: Point | None = None
    ) -> None:
        """`start` is a point to beat, if it is feasible."""
        self.means, self.problem, self.prover = means, problem, means.prover()
        budget = means.budget
        self.incumbent = Incumbent(
            problem.network, gap, budget.should_stop, seconds_left=lambda: budget.seconds_left
        )
        if start is not None:
            self.incumbent.offer(start)
        self.start_cost, self.bound, self.is_open = self.incumbent.cost, -math.inf, True
        self.reason: Reason | None = None
        """Why its last run ended with its gap open, unless that was a pause."""
        self.search: Search | None = None
        """None before the first step, and once the part is finished."""
        self._budget, self._steps_left = _Pausing(means), 0.0
        self._until: Callable[[], bool] = lambda: False

    def advance(self, steps: float = math.inf, until: Callable[[], bool] = lambda: False) -> None:
        """Takes up to so many steps beyond the first bound, or pauses as soon as `until` holds."""
        means, self._budget.is_paused = self.means, False
        self._steps_left, self._until = steps, until
        if (search := self.search) is None:
            plan = means.plan(self.problem.network)
            if self.incumbent.point is not None:  # The screen would serve only to find one.
                plan = replace(plan, screen=None)
            self._steps_left += 1 + (plan.screen is not None)
            log = self.prover.log if self.prover else None
            search = self.search = Search(
                self.incumbent, plan, self._budget, means.workers, self._watch, log, means.strategy
            )
        status, reason = search.run()
        search.strategy = replace(search.strategy, starts=0)  # A second run would repeat them.
        self._note(search)
        is_pause = reason == "nodes" and not means.budget.reason_to_stop(means.nodes)
        self.reason = None if is_pause else reason
        self.is_open = status == "stopped" and reason not in ("numerics", "relaxation")

    def finish(self) -> None:
        """Frees all but the bound, the best point and the proof."""
        if self.search is not None and self.prover is not None:
            self.prover.finish(self.problem, self.bound)
        self.search, self.is_open = None, False

    def _watch(self, search: Search) -> None:
        self._note(search)
        self._steps_left -= len(search.tree) > 0
        self._budget.is_paused = self._steps_left <= 0 or self._until()
        self.means.report()

    def _note(self, search: Search) -> None:
        self.bound = search.lower_bound
        if self.prover is not None:
            self.prover.reached(self.bound)
        self.means.nodes += max(search.nodes - self._budget.counted, 0)
        self._budget.counted = max(search.nodes, 1)
