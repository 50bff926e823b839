"""Local solves: by gopf's own quick method, and by Ipopt where that one fails."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from gopf.arrays import Complexes
from gopf.clock import PHASES
from gopf.problem.network import Network, Point
from gopf.problem.network.rounding import rounded
from gopf.problem.network.steps import Steps
from gopf.solver.local import interior, ipopt
from gopf.solver.local.polar_problem import PolarProblem
from gopf.solver.local.prices import Prices

# Two solves of one optimum end closer than this, in per unit.
_SAME_POINT = 1e-4

# A variable that ends this near to a limit is put on it.
_AT_LIMIT = 1e-10

# With up to this many constraints, Ipopt takes a tenth of a second.
_FEW_ROWS = 400


class _StoppableProblem(PolarProblem):
    def __init__(self, network: Network, should_stop: Callable[[], bool]) -> None:
        super().__init__(network)
        self._should_stop = should_stop

    def intermediate(self, *_: float) -> bool:
        return not self._should_stop()


class Ending(NamedTuple):
    """Where a solve ends. Whatever the solver says of it, only `max_violation` decides if it
    counts.
    """

    point: Point
    prices: Prices | None
    """None unless the solve converged."""


def descend(
    network: Network,
    start: Point,
    stay_near: bool,
    should_stop: Callable[[], bool],
    price: Complexes | None = None,
) -> Ending:
    """Decisions with steps are fixed at their nearest positions: those of the start if it is to
    stay near, and otherwise those of a first solve in which they are continuous. Switches and the
    generators that may be off always stay as the start has them.

    `price` is a guess at each bus's prices, such as a relaxation's.
    """
    PHASES.debug("a local solve")
    run = partial(_run, is_stored=start is network.start, should_stop=should_stop, price=price)
    network = network.set_as(start := rounded(network, start))
    if len(steps := Steps(network)):
        if not stay_near:
            start, stay_near = run(network, start, False).point, True
        network = steps.fixed_near(start)
    point, prices = run(network, start, stay_near)
    return Ending(network.settled(point), prices)


def prices_at(network: Network, point: Point, should_stop: Callable[[], bool]) -> Prices | None:
    """None unless the point is a local optimum, to which a solve from it returns."""
    end, prices = descend(network, point, True, should_stop)
    moved = np.append(end.voltage - point.voltage, end.pg - point.pg)
    return prices if np.abs(moved).max() < _SAME_POINT else None


def _run(
    network: Network,
    start: Point,
    stay_near: bool,
    *,
    is_stored: bool,
    should_stop: Callable[[], bool],
    price: Complexes | None,
) -> Ending:
    """Without prices, Ipopt is better at keeping near a start. So where it is quick, it takes such
    solves, and those from the point that the file has stored.
    """
    polar = _StoppableProblem(network, should_stop)
    x, multipliers, found = polar.pack(start), None, None
    if len(polar.constraint_min) > _FEW_ROWS or price is not None or not (stay_near or is_stored):
        found = interior.minimise(polar, x, price, stay_near, should_stop)
    if found is not None:
        x, multipliers = found
    elif not (ipopt.is_large(polar) and should_stop()):
        x, last, converged = ipopt.minimise(polar, x, stay_near=stay_near)
        multipliers = last if converged else None
    prices = None if multipliers is None else polar.prices(x, multipliers)
    at_limits = np.where(x < polar.lower + _AT_LIMIT, polar.lower, x)
    inside = polar.unpack(np.where(x > polar.upper - _AT_LIMIT, polar.upper, at_limits))
    return Ending(replace(inside, vm=polar.unpack(x).vm), prices)
