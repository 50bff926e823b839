"""Looks for a state in which the network survives each outage, from given outputs before it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gopf.arrays import Floats
from gopf.bnb.coupled.parts import Means
from gopf.problem.formulation.copies import Copies
from gopf.problem.network import Network, Point
from gopf.problem.network.costs import Costs, Segments
from gopf.problem.network.features.ties import reaches_of
from gopf.problem.network.stacked import Stacked
from gopf.solver.local.check import FEASIBILITY_TOLERANCE, max_violation
from gopf.solver.local.descent import descend
from gopf.solver.local.power_flow import power_flow

# The power flows of one task. Between tasks, the search reports and can be stopped.
_FLOWS_PER_TASK = 16

# So many times, a power flow is repeated with the generators that passed a reactive limit held at
# it.
_REACTIVE_PASSES = 3


class Trial(NamedTuple):
    """The best state that is known for one outage."""

    point: Point
    violation: float
    penalty: float

    @property
    def is_feasible(self) -> bool:
        return self.violation <= FEASIBILITY_TOLERANCE


@dataclass(frozen=True)
class _Task:
    copies: Copies
    base: float
    before: Floats
    """By generator row, the intact network's outputs in p.u."""
    starts: dict[int, list[Point]]
    """By copy. Each has the generators of its own copy."""
    enough: float
    """A penalty that is as good as none."""


class Screen:
    """A power flow settles most outages. The others get a local solve, the worst first."""

    def __init__(self, copies: Copies, base: float, means: Means) -> None:
        self._copies, self._base, self._means = copies, base, means
        self.trials: dict[int, Trial] = {}
        """By copy, from the last time that it was screened."""

    def failures(
        self, intact: Stacked, point: Point, copies: list[int], enough: float, most: int
    ) -> list[int] | None:
        """About `most` of the copies that have no state with a penalty of at most `enough`, or
        fewer if there are no more. None if the run was stopped. If there are none, `trials` has the
        states.
        """
        means, before = self._means, np.zeros(len(self._copies.case.gen))
        before[self._copies.case.gen_on] = point.pg
        task = _Task(self._copies, self._base, before, {}, enough)
        centre = _centre(means.budget.should_stop, task, intact, point)
        starts = {k: [self.trials[k].point] if k in self.trials else [] for k in copies}
        for copy, own in starts.items():
            own.append(_without_lost(self._copies, copy, centre))

        def fails(copy: int) -> bool:
            return not self.trials[copy].is_feasible or self.trials[copy].penalty > enough

        groups = [copies[k : k + _FLOWS_PER_TASK] for k in range(0, len(copies), _FLOWS_PER_TASK)]
        if not self._try(_by_flows, task, [{k: starts[k] for k in each} for each in groups]):
            return None
        waiting = sorted(
            filter(fails, copies), key=lambda k: self.trials[k][1:][::-1], reverse=True
        )
        failed: list[int] = []
        while waiting and len(failed) < most:
            wave, waiting = waiting[: means.workers.count], waiting[means.workers.count :]
            if not self._try(_by_local_solves, task, [{k: [self.trials[k].point]} for k in wave]):
                return None
            failed += filter(fails, wave)
        return failed

    def _try(
        self,
        work: Callable[..., dict[int, Trial]],
        task: _Task,
        shares: list[dict[int, list[Point]]],
    ) -> bool:
        results = self._means.side_by_side(work, [replace(task, starts=each) for each in shares])
        for trials in filter(None, results):
            self.trials |= trials
        return None not in results and not self._means.budget.should_stop()


def _centre(should_stop: Callable[[], bool], task: _Task, intact: Stacked, point: Point) -> Point:
    """An optimum sits on many limits. Without costs, Ipopt ends well inside all that it can."""
    network = _within_reach(task, intact)
    polynomial, nothing = network.costs.polynomial.copy(), np.empty(0)
    polynomial[: 2 * len(network.generators)] = 0
    free = replace(
        network, costs=Costs(polynomial, Segments(nothing.astype(int), nothing, nothing))
    )
    centre, prices = descend(free, point, False, should_stop)
    return point if prices is None else centre


def _without_lost(copies: Copies, copy: int, point: Point) -> Point:
    """A point of the intact network, without the lost generator. A branch from a bus to itself
    takes its inner bus with it.
    """
    case, (table, row) = copies.case, copies.outages[copy - 1]
    if table == "gen":
        lost = int(case.gen_on[:row].sum())
        return replace(point, pg=np.delete(point.pg, lost), qg=np.delete(point.qg, lost))
    if not (is_loop := case.branch["fbus"] == case.branch["tbus"])[row]:
        return point
    lost = int(case.bus_on.sum() + (is_loop & case.branch_on)[:row].sum())
    return replace(point, vm=np.delete(point.vm, lost), va=np.delete(point.va, lost))


def _within_reach(task: _Task, problem: Stacked) -> Network:
    """One copy's network, whose generators' limits are what the redispatch allows."""
    network, on = problem.network, problem.stack.gen_on
    reach, before, units = (
        reaches_of(task.copies)[on] / task.base,
        task.before[on],
        network.generators,
    )
    low, high = (np.clip(before + side * reach, units.pg_min, units.pg_max) for side in (-1, 1))
    return replace(network, generators=replace(units, pg_min=low, pg_max=high))


def _by_flows(should_stop: Callable[[], bool], task: _Task) -> dict[int, Trial]:
    trials = {}
    for copy, starts in task.starts.items():
        if should_stop():
            break
        network, tried = _within_reach(task, Stacked.of(task.copies, [copy], task.base)), []
        for start in starts:
            tried.append(_judged(network, _flow(network, start)))
            if tried[-1].is_feasible and tried[-1].penalty <= task.enough:
                break
        trials[copy] = min(tried, key=lambda x: (x.violation * (not x.is_feasible), x.penalty))
    return trials


def _flow(network: Network, start: Point) -> Point:
    """The start itself if it needs no change, or if Newton's method fails."""
    units = network.generators
    point = replace(start, pg=start.pg.clip(units.pg_min, units.pg_max), side=network.start.side)
    if _judged(network, point).is_feasible:
        return point
    is_free = network.buses.reference[units.bus]
    low, high = np.where(is_free, [units.pg_min, units.pg_max], point.pg)
    held = replace(units, pg_min=low, pg_max=high)  # So that a reference bus takes up the change.
    for _ in range(1 + _REACTIVE_PASSES):
        if (flow := power_flow(replace(network, generators=held), point)) is None:
            break
        point, qg = flow, flow.qg.clip(units.qg_min, units.qg_max)
        if not (is_past := (qg != flow.qg) & ~is_free).any():
            break
        held = replace(held, regulates=held.regulates & ~is_past)
        point = replace(point, qg=np.where(is_past, qg, flow.qg))
    return point


def _by_local_solves(should_stop: Callable[[], bool], task: _Task) -> dict[int, Trial]:
    trials = {}
    for copy, (start,) in task.starts.items():
        network = _within_reach(task, Stacked.of(task.copies, [copy], task.base))
        found = _judged(network, descend(network, start, False, should_stop).point)
        trials[copy] = found if found.is_feasible else _judged(network, start)
    return trials


def _judged(network: Network, point: Point) -> Trial:
    point = network.completed(point)
    violation = max_violation(network, point)
    return Trial(point, violation, network.cost(point) if violation < math.inf else 0)
