"""Local solves with Ipopt."""

from typing import Any

import numpy as np

from gopf.arrays import Floats
from gopf.solver.local.check import FEASIBILITY_TOLERANCE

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

# Ipopt ends the process if memory runs out, so this many bytes must be free before it starts.
_BYTES, _BYTES_PER_ROW = 2**26, 2**13

_CONVERGED = (0, 1)  # To Ipopt's tolerance, or to its acceptable one.


def is_large(program: Any) -> bool:
    """Whether Ipopt will take a second or more."""
    return len(program.constraint_min) > _MANY_ROWS


def minimise(program: Any, start: Floats, *, stay_near: bool) -> tuple[Floats, Floats, bool]:
    """Where Ipopt ends, the multipliers of the constraints there, and whether it converged.

    The program has the ranges and the methods of `PolarProblem`.
    """
    import cyipopt  # Not at the top, so that what needs no local solve runs without it.

    np.empty(_BYTES + _BYTES_PER_ROW * len(program.constraint_min), np.uint8)
    problem = cyipopt.Problem(
        n=len(program.lower),
        m=len(program.constraint_min),
        problem_obj=program,
        lb=program.lower,
        ub=program.upper,
        cl=program.constraint_min,
        cu=program.constraint_max,
    )
    barrier = _STAY_NEAR if stay_near else _STEADY if is_large(program) else {}
    for name, value in (_OPTIONS | barrier).items():
        problem.add_option(name, value)
    with np.errstate(all="ignore"):
        x, report = problem.solve(start)
    return x, report["mult_g"], report["status"] in _CONVERGED
