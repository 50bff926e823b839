"""The best operating point so far, and the cost that a box has to beat."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import cycle, islice
from typing import NamedTuple

from gopf.arrays import Complexes
from gopf.bnb.evaluation import Evaluation
from gopf.options import DEFAULT_ABSOLUTE_GAP, DEFAULT_GAP
from gopf.problem.network import Network, Point
from gopf.problem.network.steps import Steps
from gopf.solver.local.check import FEASIBILITY_TOLERANCE, max_violation
from gopf.solver.local.descent import Ending, descend
from gopf.solver.local.prices import Prices

# The steps of a search between two local solves, each of which takes about as long as one step.
# The pause grows by a share of the steps so far.
_LEAST_PAUSE, _PAUSE_SHARE, _LONGEST_PAUSE = 10, 0.1, 250

# The most local solves that go into moving the stepped decisions of one new point.
_STEP_TRIALS = 32

# Two local solves of one optimum differ by less than this share of its cost.
_SAME_COST = 1e-9

# Optima count as distinct beyond this share, which allows for Ipopt's acceptable tolerance too.
_DISTINCT_COST = 1e-6
_MOST_OPTIMA = 100

# The share of the gap that is left for a certificate's checker: for its rounding, and for its
# exact point, which costs a little more than the incumbent.
_ROOM_FOR_CHECKER = 9e-4


@dataclass(frozen=True)
class Gap:
    """The search ends when either is met. `absolute` is in $/h."""

    relative: float = DEFAULT_GAP
    absolute: float = DEFAULT_ABSOLUTE_GAP

    def cutoff(self, cost: float) -> float:
        """The least lower bound that closes the gap, with room for rounding."""
        if cost == math.inf:
            return cost
        allowed = max(self.relative * abs(cost), self.absolute) * (1 - _ROOM_FOR_CHECKER)
        return min(cost, cost - allowed + 4 * math.ulp(abs(cost) + allowed))

    def is_met(self, cost: float, bound: float) -> bool:
        """Without that room, of which an older checkpoint's closed nodes have less."""
        return cost < math.inf and cost - bound <= max(self.relative * abs(cost), self.absolute)


class Optimum(NamedTuple):
    """An operating point that a local solve converged to."""

    cost: float
    point: Point
    prices: Prices


@dataclass
class Incumbent:
    network: Network
    gap: Gap
    should_stop: Callable[[], bool]
    point: Point | None = None
    cost: float = math.inf
    first_cost: float | None = None
    frozen: bool = False
    """Whether local solves are off, so that searches can be compared under one incumbent."""
    optima: list[Optimum] = field(default_factory=list)
    """The distinct local optima that solves converged to, in the order found."""
    seconds_left: Callable[[], float] = lambda: math.inf
    """Until `should_stop` is sure to be true."""
    _next_search: float = 0
    _stepped_cost: float = math.inf
    _ending: Ending | None = None

    @property
    def cutoff(self) -> float:
        """Only points cheaper than this need looking for."""
        return self.gap.cutoff(self.cost)

    @property
    def prices(self) -> Prices | None:
        """Those of the point, if a local solve converged to it."""
        return self._ending.prices if self._ending and self._ending.point is self.point else None

    @property
    def typical_cost(self) -> float:
        """A positive scale for costs: that of the incumbent, unless it is missing or near zero."""
        if self.point is None:
            return self.network.cost_of_load
        return max(abs(self.cost), 1e-4 * self.network.cost_of_load)

    def search_if_due(self, relaxed: Evaluation, steps: int) -> None:
        """Searches from a relaxed point now and then: often at first, and later rarely."""
        if steps >= self._next_search:
            self._next_search = steps + min(_LEAST_PAUSE + _PAUSE_SHARE * steps, _LONGEST_PAUSE)
            self.search_from(relaxed.point, stay_near=True, price=relaxed.price)
            self.try_neighbours()

    def search_from(
        self, start: Point, *, stay_near: bool = False, price: Complexes | None = None
    ) -> None:
        """Where a solve fails, as it does at a lone feasible point, the start itself may pass.

        `price` is a guess at each bus's prices. From the case's own point, one solve keeps
        the case's own settings, which rounding might never come to.
        """
        if self.frozen or self.should_stop():
            return
        if start is self.network.start and len(steps := Steps(self.network)):
            self.take(descend(steps.fixed_near(start), start, False, self.should_stop))
        if not self.take(descend(self.network, start, stay_near, self.should_stop, price)):
            self.offer(start)

    def offer(self, point: Point) -> bool:
        """Keeps the point if it is feasible and the cheapest. Returns whether it is feasible."""
        if not max_violation(self.network, point) <= FEASIBILITY_TOLERANCE:
            return False
        cost = self.network.cost(point)
        if self.first_cost is None:
            self.first_cost = cost
        if cost < self.cost:
            self.point, self.cost = point, cost
        return True

    def take(self, ending: Ending) -> bool:
        """Offers where a local solve ended, with its prices. Returns whether it is feasible."""
        feasible = self.offer(ending.point)
        if self.point is ending.point:
            self._ending = ending
        if feasible and ending.prices is not None:
            self.note_optimum(Optimum(self.network.cost(ending.point), ending.point, ending.prices))
        return feasible

    def note_optimum(self, found: Optimum) -> None:
        """Optima of one cost count as one. A full list still takes a new best."""
        for k, known in enumerate(self.optima):
            if abs(found.cost - known.cost) <= _DISTINCT_COST * self.typical_cost:
                self.optima[k] = found if found.cost < known.cost else known
                return
        if len(self.optima) < _MOST_OPTIMA or found.cost == self.cost:
            self.optima.append(found)

    def _is_below(self, cost: float) -> bool:
        return self.cost < cost - _SAME_COST * self.typical_cost

    def try_neighbours(self) -> None:
        """Rounding can miss the best positions, so moves one decision by one step while that pays.

        It takes many local solves, so it must not come before a search's first bound.
        """
        if self.frozen or not self._is_below(self._stepped_cost):
            return
        steps = Steps(self.network)
        moves = [(k, side) for k in range(len(steps)) for side in (-1, 1)]
        failures = 0
        for k, side in islice(cycle(moves), _STEP_TRIALS):
            if self.point is None or failures == len(moves) or self.should_stop():
                break
            before, step = self.cost, steps.step[k]
            setting = steps.at(self.point)[k] + side * step
            if steps.low[k] - step / 2 < setting < steps.high[k] + step / 2:
                moved = steps.moved(self.point, k, setting)
                self.take(descend(self.network, moved, True, self.should_stop))
            failures = 0 if self._is_below(before) else failures + 1
        self._stepped_cost = self.cost
