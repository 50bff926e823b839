"""Local solves with Ipopt."""

from collections.abc import Callable
from dataclasses import replace

import cyipopt
import numpy as np

from gopf.local.check import FEASIBILITY_TOLERANCE
from gopf.local.polar_problem import PolarProblem
from gopf.network import Network, Point

_OPTIONS = {
    "print_level": 0,
    "sb": "yes",  # No banner.
    "option_file_name": "",  # A stray ipopt.opt must not change the result.
    "max_iter": 300,
    "mu_strategy": "adaptive",
    "mumps_pivot_order": 0,  # Minimum degree, which suits networks and is deterministic.
    "constr_viol_tol": FEASIBILITY_TOLERANCE / 100,
    "acceptable_constr_viol_tol": FEASIBILITY_TOLERANCE / 2,
    # Ipopt relaxes bounds slightly. Moving a voltage back would unbalance a strong line's buses.
    "honor_original_bounds": "no",
    "bound_relax_factor": 1e-10,
}

# By default Ipopt first moves well inside the bounds, and forgets where it started.
_STAY_NEAR = {"mu_strategy": "monotone", "mu_init": 1e-3, "bound_push": 1e-4, "bound_frac": 1e-4}


class _StoppableProblem(PolarProblem):
    def __init__(self, network: Network, should_stop: Callable[[], bool]) -> None:
        super().__init__(network)
        self._should_stop = should_stop

    def intermediate(self, *_: float) -> bool:
        return not self._should_stop()


def solve_locally(
    network: Network,
    start: Point,
    *,
    stay_near: bool = False,
    should_stop: Callable[[], bool] = lambda: False,
) -> Point:
    """Where Ipopt ends. Whatever Ipopt says of it, only `max_violation` decides if it counts."""
    polar = _StoppableProblem(network, should_stop)
    problem = cyipopt.Problem(
        n=len(polar.lower),
        m=len(polar.constraint_min),
        problem_obj=polar,
        lb=polar.lower,
        ub=polar.upper,
        cl=polar.constraint_min,
        cu=polar.constraint_max,
    )
    for name, value in (_OPTIONS | _STAY_NEAR if stay_near else _OPTIONS).items():
        problem.add_option(name, value)
    with np.errstate(all="ignore"):
        x, _ = problem.solve(polar.pack(start))
    inside = polar.unpack(np.clip(x, polar.lower, polar.upper))
    return replace(inside, vm=polar.unpack(x).vm)
