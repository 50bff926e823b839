"""Turns any vector of multipliers into a true lower bound.

For `z` in the dual cone, every point of the program has `z · (b − A x) ≥ 0`. So with
`r = q + Aᵀ z`, it has `q · x ≥ r · x − b · z`, and `r · x` can be bounded over the box of the
variables. Poor multipliers give a poor bound, but never a false one.
"""

import math

import numpy as np

from gopf.arrays import Floats
from gopf.conic.cones import into_dual
from gopf.conic.program import ConeProgram, Objective

# The bound gives up this share of the size of its terms, about 100 units in the last place, for
# rounding here and in the program's coefficients.
_ROUNDING = 2e-14


def safe_bound(program: ConeProgram, objective: Objective, z: Floats) -> float:
    """No point of the program has a lower objective. It is +inf if `z` proves there is none."""
    with np.errstate(all="ignore"):
        if not math.isfinite(z @ z):
            z = np.zeros_like(z)
        z = into_dual(program.cones, z)
        pull, offset = program.transpose @ z, -program.b @ z
        offset -= _ROUNDING * (np.abs(z) @ program.row_size)
        if 0 < offset + _least(program, pull) < math.inf:  # This bounds the objective 0.
            return math.inf
        bound = _least(program, objective.weights)  # What `z = 0` proves.
        with_z = offset + _least(program, objective.weights + pull)
    if bound < with_z < math.inf:
        bound = with_z
    return float(objective.constant + bound - _ROUNDING * program.size(objective))


def _least(program: ConeProgram, weights: Floats) -> float:
    return float(np.minimum(weights * program.lower, weights * program.upper).sum())
