"""Checks an operating point on the polar equations, and bounds its cost from above."""

import numpy as np

from gopf.arrays import Floats
from gopf.proof.checker.balls import Ball, Sums
from gopf.proof.checker.problem import Problem
from gopf.proof.checker.records import Record, require

TOLERANCE = 1e-6
"""The most by which the point may miss any constraint, in per unit or radians."""


def check_point(problem: Problem, record: Record) -> tuple[float, float]:
    """Upper bounds on the point's cost and on its violation."""
    taps, generators, host = problem.taps, problem.generators, problem.host
    buses, count, rows = len(host) - len(taps.bus), len(generators.bus), generators.couplings
    edges = np.cumsum([buses, buses, 2 * count, len(taps.bus)])
    vm, va, x, ratio = np.split(record.of(b"X", edges[-1])[:, None], edges[:-1])

    stepped = taps.step > 0
    steps = np.where(stepped, np.round((ratio - taps.low) / taps.step).clip(0, taps.last), 0)
    exact = (Ball(taps.step) * steps + taps.low).where(
        stepped, Ball(ratio.clip(taps.low, taps.high))
    )
    flow, magnitude = problem.flows(Ball(vm), Ball(va), exact), Ball(vm[host])
    current = flow / magnitude[problem.near]
    limited = {"apparent": flow, "current": current, "active": flow.real}
    mismatch = problem.load + problem.shunt.conj() * magnitude.squared()
    mismatch = mismatch + Sums.by(host[problem.near], len(host))(flow)
    mismatch = mismatch - Sums.by(generators.bus, len(host))(Ball(x[:count] + 1j * x[count:]))

    angle = Ball(va[host[problem.links[0]]]) - va[host[problem.links[1]]]
    excess = rows.a * x[rows.first] + rows.b * x[rows.second] - rows.limit
    misses = {
        "a power balance": abs(mismatch).upper,
        "a rating": (abs(limited[problem.flow_limit]) - problem.rate).upper[problem.rated],
        "a voltage limit": _outside(
            Ball(vm), Ball(problem.vm_min[:buses]), Ball(problem.vm_max[:buses])
        ),
        "an angle limit": _outside(angle, problem.angle_min, problem.angle_max),
        "a reference angle": abs(problem.reference_angle - va[problem.references]).upper,
        "a generator's limit": _outside(Ball(x), generators.least, generators.most),
        "a coupling of outputs": np.where(rows.equal, abs(excess).upper, excess.upper),
        "a tap's positions": abs(exact - ratio).upper,
    }
    for name, miss in misses.items():
        require(miss <= TOLERANCE, f"the point misses {name} by {miss.max(initial=0):.3g}")

    costs, value, each = generators.costs, Ball(0.0), np.full(len(x), -np.inf)
    for coefficient in reversed(costs.coefficients):
        value = value * x[costs.output] + coefficient
    np.maximum.at(each, costs.output, value.upper.ravel())
    cost = float((Ball(each).sum() + costs.fixed).upper)
    require(np.isfinite(cost), "the point's cost is not finite")
    return cost, max(float(miss.max(initial=0)) for miss in misses.values())


def _outside(value: Ball, least: Ball, most: Ball) -> Floats:
    below, above = (least - value).upper, (value - most).upper
    return np.append(below[np.isfinite(least.mid)], above[np.isfinite(most.mid)])
