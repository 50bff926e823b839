"""The sequence of steps: how the penalties move, when to stop, and how steps are reached."""

from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from gopf.arrays import Floats
from gopf.problem.network import Network, Point
from gopf.problem.network.rounding import rounded
from gopf.problem.network.steps import Steps
from gopf.solver.box import Box, Interval, file_box
from gopf.solver.conic.backend import Backend, Effort
from gopf.solver.local.check import FEASIBILITY_TOLERANCE, max_violation
from gopf.solver.local.starts import AngleFit
from gopf.solver.recovery.step import Weights, convex_step

# A strong line magnifies the solver's error a thousandfold before the check sees it.
_TOLERANCE = FEASIBILITY_TOLERANCE / 1000
_SETTLED = 1e-6  # A step that moves the cost by less than this share of it has stalled.
_PATIENCE = 100  # After this many steps, feasibility comes before cost.
_MOST_STEPS = 150

# Penalties, as multiples of the price of power. Each only has to exceed its own multiplier, and
# any more shortens the steps. A line with slack has the penalty as its multiplier, so it grows.
_FIRST, _FIRST_TO_STAY_NEAR = 0.5, 50
_MARGIN = 3
_DECAY = 0.7
_LEAST_FLOOR, _MOST_FLOOR = 1e-3, 10
_MOST = 1e6
_ANGLE = 10  # The angle's first penalty and floor, over the cone's. It does not shorten steps.
_MOVE = 0.1  # The charge on a line's squared move, over its angle's multiplier.


@dataclass(frozen=True)
class Iteration:
    point: Point
    cost: float
    slack: float
    violation: float
    """On the problem as given, with each stepped decision at a position."""


def recover_point(
    network: Network, start: Point, backend: Backend, should_stop: Callable[[], bool]
) -> Point | None:
    """The cheapest checked operating point on the way from a relaxed point, if any."""
    best = cheapest(convex_steps(network, start, backend, should_stop))
    return None if best is None else best.point


def cheapest(iterations: Iterable[Iteration]) -> Iteration | None:
    feasible = (each for each in iterations if each.violation <= FEASIBILITY_TOLERANCE)
    return min(feasible, key=lambda each: each.cost, default=None)


def convex_steps(
    network: Network,
    start: Point,
    backend: Backend,
    should_stop: Callable[[], bool],
    *,
    stay_near: bool = False,
) -> Iterator[Iteration]:
    """Decisions with steps start out continuous. Then the half of them that lie nearest to a
    position are fixed there, or where that fails at the position on their other side, and so on.
    Switches and the generators that may be off stay as the start has them, once it is rounded.
    """
    network = network.set_as(start := rounded(network, start))
    steps, box, effort = Steps(network), file_box(network), Effort(_TOLERANCE, should_stop)
    first = _FIRST_TO_STAY_NEAR if stay_near else _FIRST

    def within(ranges: Floats, point: Point) -> Generator[Iteration, None, Point | None]:
        stage, best = steps.within(*ranges), None
        part = replace(box, side=box.side & Interval(stage.tables.lower, stage.tables.upper))
        for each in _converge(stage, part, point, first, backend, effort):
            best = cheapest([each, best or each])
            settled = network.settled(each.point)
            yield replace(each, point=settled, violation=max_violation(network, settled))
        return None if best is None else best.point

    ranges = np.array([steps.low, steps.high])
    point = yield from within(ranges, start)
    while point is not None and len(free := np.flatnonzero(np.ptp(ranges, axis=0))):
        settings = steps.at(point)
        nearest = steps.nearest(settings)
        beyond = steps.nearest(nearest + np.copysign(steps.step, settings - nearest))
        distance = np.abs(settings - nearest)[free] / steps.step[free]
        chosen, start = free[np.argsort(distance, kind="stable")[: (len(free) + 1) // 2]], point
        for positions in (nearest, beyond):
            ranges[:, chosen] = positions[chosen]
            if (point := (yield from within(ranges.copy(), start))) is not None:
                break


def _converge(
    network: Network, box: Box, point: Point, first: float, backend: Backend, effort: Effort
) -> Iterator[Iteration]:
    fit, cost, floor = AngleFit(network), np.inf, _LEAST_FLOOR
    price = typical_price = network.cost_of_load / max(np.abs(network.buses.load).sum(), 1e-3)
    even = np.full(network.pairs.lines, first * price)
    penalties = Weights(even, _ANGLE * even, _MOVE * even)
    for count in range(_MOST_STEPS):
        step = convex_step(network, box, point, penalties, backend, effort)
        if step is None:
            return
        point = network.settled(replace(point, vm=step.vm, va=fit(step.angle)).with_x(step.x))
        last_cost, cost, violation = cost, network.cost(point), max_violation(network, point)
        yield Iteration(point, cost, step.slack, violation)

        stalled = abs(cost - last_cost) <= _SETTLED * max(abs(cost), 1e-3 * network.cost_of_load)
        hurried = count >= _PATIENCE
        if (stalled or hurried) and violation <= FEASIBILITY_TOLERANCE:
            return
        if stalled and (np.maximum(penalties.cone, penalties.angle) >= _MOST * price).any():
            return
        if count == 0:
            price = max(step.price, 1e-2 * typical_price)
        floor = np.clip(floor * (10 if stalled or hurried else _DECAY), _LEAST_FLOOR, _MOST_FLOOR)
        penalties = _next_penalties(penalties, step.multipliers, floor * price, _MOST * price)


def _next_penalties(last: Weights, multipliers: Weights, floor: float, most: float) -> Weights:
    def towards(wanted: Floats, before: Floats) -> Floats:
        return np.minimum(np.maximum(wanted, _DECAY * before), most)

    return Weights(
        cone=towards(_MARGIN * multipliers.cone + floor, last.cone),
        angle=towards(_MARGIN * multipliers.angle + _ANGLE * floor, last.angle),
        move=towards(_MOVE * (multipliers.move + floor), last.move),
    )
