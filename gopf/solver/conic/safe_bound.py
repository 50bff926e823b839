"""Turns any vector of multipliers into a true lower bound.

For `z` in the dual cone, every point of the program has `z · (b − A x) ≥ 0`. So with
`r = q + Aᵀ z`, it has `q · x ≥ r · x − b · z`, and `r · x` can be bounded over the box of the
variables. Poor multipliers give a poor bound, but never a false one.
"""

from collections.abc import Sequence

import numpy as np

from gopf.arrays import Floats
from gopf.solver.conic.cones import into_dual
from gopf.solver.conic.program import ConeProgram, Objective

# The bound gives up this share of the size of its terms, about 100 units in the last place, for
# rounding here and in the program's coefficients.
_ROUNDING = 2e-14


def safe_bounds(program: ConeProgram, objectives: Sequence[Objective], z: Floats) -> Floats:
    """A lower bound on each objective, from its row of `z`. It is +inf if that row proves that the
    program has no point.
    """
    q = np.array([objective.weights for objective in objectives])
    constant = np.array([objective.constant for objective in objectives])
    with np.errstate(all="ignore"):
        z = into_dual(program.cones, np.where(np.isfinite(z * z), z, 0))
        pull = (program.A.T @ z.T).T
        offset = -z @ program.b - rounding(program, z)
        bound_on_zero = _finite(offset + _least(program, pull))
        bound = np.maximum(_finite(offset + _least(program, q + pull)), _least(program, q))
    bound += constant - _ROUNDING * (np.abs(q) @ program.reach + np.abs(constant))
    return np.where(bound_on_zero > 0, np.inf, bound)


def rounding(program: ConeProgram, z: Floats) -> Floats:
    """More than what rounding can add to a sum of the rows with these weights."""
    return _ROUNDING * (np.abs(z) @ program.row_size)


def _least(program: ConeProgram, weights: Floats) -> Floats:
    return np.minimum(weights * program.lower, weights * program.upper).sum(axis=1)


def _finite(bounds: Floats) -> Floats:
    """An overflow proves nothing."""
    return np.where(np.isfinite(bounds), bounds, -np.inf)
