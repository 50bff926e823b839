"""The search of several copies, in which their trees add up and do not multiply.

One local solve of all the copies gives a point, and a price for each tie between two of them. With
those prices in place of the ties, each copy is a problem of its own, and their bounds add up to a
bound on the whole. A copy that gains too much by breaking its ties at those prices is joined with
its neighbours into one part, in which the ties hold. At worst that ends with a single part.
"""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from gopf.arrays import Floats, Mask
from gopf.bnb.coupled.outcome import CoupledSearch, Proof, State
from gopf.bnb.coupled.parts import Means, Part
from gopf.bnb.incumbent import Gap
from gopf.problem.formulation.copies import Copies
from gopf.problem.network import Point
from gopf.problem.network.features.storage import Storage
from gopf.problem.network.features.ties import reaches_of
from gopf.problem.network.graph import components
from gopf.problem.network.stacked import Stacked
from gopf.problem.network.steps import Steps
from gopf.result import Reason
from gopf.solver.local.check import FEASIBILITY_TOLERANCE, max_violation
from gopf.solver.local.descent import descend
from gopf.solver.local.starts import flat_start

Group = tuple[int, ...]
"""The copies of one part."""

# The open parts share out this much of the gap that is left. A new part gets only the second share
# of its portion, as it is not yet known what the others need.
_OF_ROOM, _AT_FIRST = 0.95, 0.3

# They get at least this share of the gap. Closed parts that kept too much then start again, but
# only so many times.
_LEAST_ROOM, _MOST_RESTARTS = 0.01, 3

# Parts are joined once they gain the first share of the gap by breaking their ties, until those
# that are left as they are gain less than the second.
_MOST_GAINED, _LEFT_GAINED = 0.6, 0.2

# Before that, their own gaps are brought down to this share of the gain. The bound is then nearly
# the best that these parts can give, which counts if the joined ones take too long.
_OF_GAINED = 0.25

# A point that is better by this share of the gap is worth new prices, and so a new start.
_WORTH_NEW_PRICES = 0.1

# A price below this share of the mean price of power is Ipopt's way of saying 0.
_NO_PRICE = 1e-6


class DividedSearch(CoupledSearch):
    """Of the `chosen` copies, with the ties between them."""

    def __init__(
        self, copies: Copies, chosen: Sequence[int], base: float, gap: Gap, means: Means
    ) -> None:
        super().__init__(copies, base, gap, means)
        self.chosen = list(chosen)
        is_tied = len(chosen) > 1 and bool(np.isfinite(reaches_of(copies)).any())
        self.whole = Stacked.of(copies, chosen, base) if is_tied or copies.outages else None
        """None for periods that nothing ties."""
        self._prices: Floats | None = None
        self._parts: dict[Group, Part] = {}
        self._in_hand: int | None = None
        """The place of the part that took the last step, whose entry in `_bounds` may be old."""
        self._steps: int = 0
        """How many each open part gets in a sweep. They double from sweep to sweep."""
        self._restarts = 0
        self._arrange([(copy,) for copy in chosen])
        self._until: Callable[[], bool] = lambda: False

    def look_from(self, start: Point) -> None:
        """A local solve of the whole. Its prices are those of a solve in which nothing has steps,
        as a fixed setting would hide what the others are worth.
        """
        assert self.whole is not None
        whole, network, should_stop = self.whole, self.whole.network, self.means.budget.should_stop
        steps, before = Steps(network), self.cost
        free = steps.within(steps.low, steps.high)
        for feature in network.features:
            free = feature.without_modes(free) if isinstance(feature, Storage) else free
        point, prices = descend(free, start, False, should_stop)
        settled = network.completed(network.settled(network.with_modes(point)))
        if not self.offer(State(whole, settled, prices)) and prices is not None and len(steps):
            self.offer(State(whole, *descend(network, point, True, should_stop)))
        if self.cost < before and prices is not None:
            found = whole.ties.prices(prices)
            least = _NO_PRICE * np.abs(prices.power).mean() / self.base
            self._prices = np.where(np.abs(found) > least, found, 0)

    def offer(self, state: State) -> bool:
        """Keeps a point of the whole if it is the cheapest. Returns whether it is feasible."""
        network = state.problem.network
        if is_feasible := max_violation(network, state.point) <= FEASIBILITY_TOLERANCE:
            cost = network.cost(state.point)
            if cost < self.cost or (cost == self.cost and state.prices is not None):
                self._take(cost, [state])
        return is_feasible

    def join_all(self) -> None:
        self._arrange([tuple(self.chosen)])

    def advance(self, until: Callable[[], bool] = lambda: False) -> Reason | None:
        """Goes on until the gap is closed, or `until` holds. Returns why a part stopped, if one
        did.
        """
        self._until, reason = until, None
        while not self._is_over():
            reason = self._sweep()
            self._gather()
            if self._is_over() or reason == "nodes":
                break
            if not self._rearrange():
                if not any(part.is_open for part in self._parts.values()):
                    break
                self._steps = max(2 * self._steps, 2)
        return reason

    def _search(self) -> Reason | None:
        if (whole := self.whole) is not None:
            self.look_from(flat_start(whole.network))
            if not self.states and not self.means.budget.should_stop():
                self.look_from(whole.network.start)
        return self.advance()

    def _is_over(self) -> bool:
        return super()._is_over() or self._until()

    def _bound_under_way(self) -> float:
        if self._in_hand is not None:
            self._bounds[self._in_hand] = self._parts[self._groups[self._in_hand]].bound
        return math.inf if self._bounds.max() == math.inf else float(self._bounds.sum())

    def _proof_under_way(self) -> Proof:
        parts = [self._parts[group] for group in self._groups if group in self._parts]
        empty = [part for part in parts if part.bound == math.inf]
        return Proof(self._bound_under_way(), empty[:1] or parts, self._prices)

    def _sweep(self) -> Reason | None:
        """Gives each new part its first bound, and each open one some steps."""
        share, reason = self._share(), None
        for k, group in enumerate(self._groups):
            if self._is_over():
                break
            if is_new := group not in self._parts:
                self._parts[group] = self._new_part(group)
            if (part := self._parts[group]).is_open:
                self._in_hand, incumbent = k, part.incumbent
                has_point = share is not None and incumbent.point is not None
                if share is not None and has_point:
                    wanted = share * self._hours([group]) * (_AT_FIRST if is_new else 1)
                    incumbent.gap = Gap(wanted / max(abs(incumbent.cost), 1e-300), wanted)
                incumbent.frozen = is_new and has_point and not self.means.strategy.starts
                part.advance(0 if is_new else self._steps, self._is_over)
                if not part.is_open:
                    part.finish()
            reason = reason if reason == "nodes" else part.reason or reason
        return reason

    def _new_part(self, group: Group) -> Part:
        problem = Stacked.of(self.copies, group, self.base, self._prices)
        start = problem.point_from(each[:2] for each in self.states) if self.states else None
        share = 1 if len(self._groups) == 1 else _AT_FIRST
        gap = Gap(share * self.gap.relative, share * self.gap.absolute / len(self._groups))
        return Part(self.means, problem, gap, start)

    def _hours(self, groups: Iterable[Group]) -> float:
        return float(self.copies.hours[[copy for group in groups for copy in group]].sum())

    def _gained(self) -> float:
        """How much less the parts' best points cost than the best point of the whole."""
        costs = [part.incumbent.cost for part in self._parts.values()]
        is_known = len(costs) == len(self._groups) and max(self.cost, *costs) < math.inf
        return self.cost - math.fsum(costs) if is_known else 0

    def _own_gaps(self, groups: Iterable[Group]) -> float:
        return sum(self._parts[each].incumbent.cost - self._parts[each].bound for each in groups)

    def _share(self) -> float | None:
        """The gap that the open parts may keep, for each of their hours. None without a point."""
        if not self.states:
            return None
        closed = {group for group, part in self._parts.items() if not part.is_open}
        gained = self._gained()
        room = _OF_GAINED * gained if self._is_too_much(gained) else 0
        room = max(room, self.allowed - gained - self._own_gaps(closed), _LEAST_ROOM * self.allowed)
        return _OF_ROOM * room / (self._hours(set(self._groups) - closed) or 1)

    def _is_too_much(self, gained: float) -> bool:
        return gained > _MOST_GAINED * self.allowed

    def _gather(self) -> None:
        """The parts' best points make one of the whole, if there are no ties between them."""
        states = [
            State(part.problem, part.incumbent.point, part.incumbent.prices)
            for part in map(self._parts.get, self._groups)
            if part is not None and part.incumbent.point is not None
        ]
        if len(states) == len(self._groups) and self.whole is None:
            self._take(math.fsum(each.problem.network.cost(each.point) for each in states), states)
        elif len(states) == len(self._groups) == 1:
            self.offer(states[0])

    def _rearrange(self) -> bool:
        """Starts new parts where those that there are cannot close the gap. Says whether it did."""
        gained, open_ones = self._gained(), [x for x, part in self._parts.items() if part.is_open]
        if self.whole is not None and len(self._groups) > 1:
            is_spent = (
                self._is_too_much(gained) and self._own_gaps(open_ones) <= _OF_GAINED * gained
            )
            if is_spent or not self.states:
                if not self._finds_new_prices(self.whole):
                    self._join(gained)
                return True
        if open_ones or not self.states or self._restarts == _MOST_RESTARTS:
            return False
        self._restarts += 1
        each_hour = _OF_ROOM * (self.allowed - gained) / self._hours(self._groups)
        loose = {
            group
            for group, part in self._parts.items()
            if part.reason is None
            and self._own_gaps([group]) > each_hour * self._hours([group]) > 0
        }
        self._arrange(self._groups, loose)
        return bool(loose)

    def _finds_new_prices(self, whole: Stacked) -> bool:
        """Looks for a better point near the parts' own. If there is one, all parts start again."""
        self.keep_proof()
        found = [(x.problem, x.incumbent.point) for x in self._parts.values() if x.incumbent.point]
        enough = self.cost - _WORTH_NEW_PRICES * self.allowed if self.states else math.inf
        prices = self._prices
        self.look_from(whole.point_from([*(each[:2] for each in self.states), *found]))
        newer, self._prices = self._prices, prices
        if self.cost < enough:
            self._arrange(self._groups, set(self._groups))
            self._prices = newer
        return self.cost < enough

    def _join(self, gained: float) -> None:
        """Restores the ties of the parts that gain most, or if none stands out, every other."""
        later = np.array(self.chosen[1:])
        earlier, owner = self.copies.earlier[later - 1], np.zeros(len(self.copies), int)
        for k, group in enumerate(self._groups):
            owner[list(group)] = k
        is_cut = owner[later] != owner[earlier]
        closing = is_cut & (np.cumsum(is_cut) % 2 == 1)
        if (gains_much := self._gains_much(gained)).any():
            closing = is_cut & (gains_much[owner[later]] | gains_much[owner[earlier]])
            if (
                self._prices is not None
                and (priced := closing & self._prices[later - 1].any(axis=1)).any()
            ):
                closing = priced
        label = components(len(self._groups), owner[earlier[closing]], owner[later[closing]])
        joined: dict[int, list[int]] = {}
        for copy in self.chosen:
            joined.setdefault(label[owner[copy]], []).append(copy)
        self._arrange(list(map(tuple, joined.values())))

    def _gains_much(self, gained: float) -> Mask:
        """By part."""
        parts = [self._parts[group] for group in self._groups]
        gains = np.array(
            [x.start_cost - x.incumbent.cost if x.start_cost < math.inf else 0 for x in parts]
        )
        order, is_much = np.argsort(gains, kind="stable"), np.zeros(len(parts), bool)
        if gains.sum() > gained / 2 > 0:
            is_much[order] = np.cumsum(gains[order]) > _LEFT_GAINED * self.allowed
        return is_much

    def _arrange(self, groups: list[Group], dropped: Iterable[Group] = ()) -> None:
        """Goes on with these parts. Those that are new or dropped start from nothing."""
        if self._parts:
            self.keep_proof()
        kept = set(groups).difference(dropped)
        self._groups, self._steps = groups, 2
        self._in_hand = None
        self._parts = {group: part for group, part in self._parts.items() if group in kept}
        bounds = (self._parts[x].bound if x in self._parts else -math.inf for x in groups)
        self._bounds = np.fromiter(bounds, float)
