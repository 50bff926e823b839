"""Local solves with Ipopt."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gopf.arrays import Floats
from gopf.problem.network import Network, Point
from gopf.problem.network.rounding import rounded
from gopf.problem.network.steps import Steps
from gopf.solver.local.check import FEASIBILITY_TOLERANCE
from gopf.solver.local.polar_problem import PolarProblem
from gopf.solver.local.prices import Prices

_OPTIONS = {
    "print_level": 0,
    "sb": "yes",  # No banner.
    "option_file_name": "",  # A stray ipopt.opt must not change the result.
    "max_iter": 300,
    "mu_strategy": "adaptive",
    "mumps_pivot_order": 0,  # Minimum degree, which suits networks and is deterministic.
    "min_refinement_steps": 0,  # It still refines a step that needs it.
    "constr_viol_tol": FEASIBILITY_TOLERANCE / 100,
    "acceptable_constr_viol_tol": FEASIBILITY_TOLERANCE / 2,
    # Ipopt relaxes bounds slightly. Moving a voltage back would unbalance a strong line's buses.
    "honor_original_bounds": "no",
    "bound_relax_factor": 1e-10,
}

# By default Ipopt first moves well inside the bounds, and forgets where it started.
_STAY_NEAR = {"mu_strategy": "monotone", "mu_init": 1e-3, "bound_push": 1e-4, "bound_frac": 1e-4}

# With more constraints than this, the adaptive barrier is erratic, and its extra solves are dear.
_MANY_ROWS = 3000
_STEADY = {"mu_strategy": "monotone", "mu_init": 10.0, "bound_mult_init_val": 10.0}

# Two solves of one optimum end closer than this, in per unit.
_SAME_POINT = 1e-4

_CONVERGED = (0, 1)  # To Ipopt's tolerance, or to its acceptable one.


class _StoppableProblem(PolarProblem):
    def __init__(self, network: Network, should_stop: Callable[[], bool]) -> None:
        super().__init__(network)
        self._should_stop = should_stop

    def intermediate(self, *_: float) -> bool:
        return not self._should_stop()


class Ending(NamedTuple):
    """Where Ipopt ends. Whatever Ipopt says of it, only `max_violation` decides if it counts."""

    point: Point
    prices: Prices | None
    """None unless Ipopt converged."""


def descend(
    network: Network, start: Point, stay_near: bool, should_stop: Callable[[], bool]
) -> Ending:
    """Decisions with steps are fixed at their nearest positions: those of the start if it is to
    stay near, and otherwise those of a first solve in which they are continuous. Switches and the
    generators that may be off always stay as the start has them.
    """
    network = network.set_as(start := rounded(network, start))
    if len(steps := Steps(network)):
        if not stay_near:
            start, stay_near = _run(network, start, False, should_stop).point, True
        network = steps.fixed_near(start)
    point, prices = _run(network, start, stay_near, should_stop)
    return Ending(network.settled(point), prices)


def prices_at(network: Network, point: Point, should_stop: Callable[[], bool]) -> Prices | None:
    """None unless the point is a local optimum, to which a solve from it returns."""
    end, prices = descend(network, point, True, should_stop)
    moved = np.append(end.voltage - point.voltage, end.pg - point.pg)
    return prices if np.abs(moved).max() < _SAME_POINT else None


def _run(
    network: Network, start: Point, stay_near: bool, should_stop: Callable[[], bool]
) -> Ending:
    polar = _StoppableProblem(network, should_stop)
    x, multipliers, converged = minimise(polar, polar.pack(start), stay_near=stay_near)
    prices = polar.prices(x, multipliers) if converged else None
    inside = polar.unpack(np.clip(x, polar.lower, polar.upper))
    return Ending(replace(inside, vm=polar.unpack(x).vm), prices)


def minimise(program: Any, start: Floats, *, stay_near: bool) -> tuple[Floats, Floats, bool]:
    """Where Ipopt ends, the multipliers of the constraints there, and whether it converged.

    The program has the ranges and the methods of `PolarProblem`.
    """
    import cyipopt  # Not at the top, so that what needs no local solve runs without it.

    problem = cyipopt.Problem(
        n=len(program.lower),
        m=len(program.constraint_min),
        problem_obj=program,
        lb=program.lower,
        ub=program.upper,
        cl=program.constraint_min,
        cu=program.constraint_max,
    )
    is_large = len(program.constraint_min) > _MANY_ROWS
    for name, value in (
        _OPTIONS | (_STAY_NEAR if stay_near else _STEADY if is_large else {})
    ).items():
        problem.add_option(name, value)
    with np.errstate(all="ignore"):
        x, report = problem.solve(start)
    return x, report["mult_g"], report["status"] in _CONVERGED
