"""Checks an operating point to a tolerance, and bounds its cost from above."""

import numpy as np

from gopf.arrays import Floats
from gopf.proof.checker.balls import Ball
from gopf.proof.checker.equations import Equations
from gopf.proof.checker.records import Record, require

TOLERANCE = 1e-6
"""The most by which the point may miss any constraint, in per unit or radians."""


def check_point(equations: Equations, record: Record) -> tuple[float, float]:
    """Upper bounds on the point's cost and on its violation.

    A tap, and a variable with steps, counts at the nearest value that it may take.
    """
    equations = equations.at(stated := record.of(b"X", equations.size)[:, None])
    problem = equations.problem
    least, most = equations.limits(stated)
    is_setting = np.zeros(stated.shape, bool)
    is_setting[np.concatenate([equations.ratios, equations.x[problem.variables.whole]])] = True
    nearest = least.where(stated <= least.mid, most.where(stated >= most.mid, Ball(stated)))
    point = nearest.where(is_setting, Ball(stated))

    flow, outside = equations.flows(point), _outside(Ball(stated), least, most)
    excesses, tables = equations.excesses(point, flow), equations.tables
    rows = equations.functions(point, flow)[: tables.rows]
    misses = {
        "a power balance": abs(equations.balances(point, flow)).upper,
        "a rating": excesses["a rating"].upper[problem.ratings.rated],
        "a voltage limit": outside[equations.vm],
        "an angle limit": _outside(equations.angles(point), problem.angle_min, problem.angle_max),
        "a reference angle": outside[equations.va],
        "a generator's limit": outside[equations.outputs],
        "the range or the steps of a decision": outside[equations.x[len(equations.outputs) :]],
        "a side constraint": np.where(tables.equal[:, None], abs(rows).upper, rows.upper),
        "the limit of a norm": excesses["the limit of a norm"].upper,
        "a product": abs(equations.product_misses(point)).upper,
        "a tap's positions": outside[np.append(equations.ratios, equations.shifts)],
    }
    for name, miss in misses.items():
        require(miss <= TOLERANCE, f"the point misses {name} by {miss.max(initial=0):.3g}")
    require(np.isfinite(cost := equations.most_cost(point)), "the point's cost is not finite")
    return cost, max(float(miss.max(initial=0)) for miss in misses.values())


def _outside(value: Ball, least: Ball, most: Ball) -> Floats:
    """How far each value may be beyond its limits. One that is not finite is no limit."""
    below = np.where(np.isfinite(least.mid), (least - value).upper, -np.inf)
    return np.maximum(below, np.where(np.isfinite(most.mid), (value - most).upper, -np.inf))
