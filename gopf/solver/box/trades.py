"""How far generators at one bus have reason to trade with each other.

Take any price. Beyond some output, a generator's marginal cost stays above that price, or never
does; and likewise below. Where one is past its upper point and another past its lower, moving both
inwards changes no voltage and costs no more. So it is enough to keep the points where none are.
"""

import numpy as np
from numpy.polynomial.polynomial import polyder

from gopf.arrays import Floats, Indices, Mask
from gopf.problem.network.costs import Costs
from gopf.solver.box.interval import Interval
from gopf.solver.box.tables import sum_of_others

# The points move outwards by this share, as they are quotients of differences.
_ROOM = 1e-6

_NEVER = np.array([[-np.inf], [np.inf]])


def worthwhile(costs: Costs, group: Indices, x: Interval, free: Mask, total: Interval) -> Interval:
    """Narrows the ranges `x` of the outputs `group`, which add up to a value in `total`.

    Only those that are `free` can move by themselves.
    """
    lines, idle, found = costs.segments, np.clip(0, x.lower, x.upper), x
    prices = np.append(
        costs.polynomial[group[free], 1], lines.slope[np.isin(lines.output, group[free])]
    )
    for price in np.unique(prices):
        down, up = np.transpose([_turning_points(costs, each, price) for each in group])
        down, up = np.where(free, [np.minimum(down, idle), np.maximum(up, idle)], _NEVER)
        inner = x & Interval(down, up).widened()
        ends = (sum_of_others(0 * group, end) for end in (inner.lower, inner.upper))
        others = Interval(*ends).widened()
        rest = (total - others).widened()
        found &= Interval(np.minimum(inner.lower, rest.lower), np.maximum(inner.upper, rest.upper))
    return found


def _turning_points(costs: Costs, output: int, price: float) -> tuple[float, float]:
    """The marginal cost is at most the price below the first, and at least it above the second."""
    if (own := costs.segments.output == output).any():
        slope = costs.segments.slope[own]
        reach = _outermost_bend(slope, costs.segments.intercept[own])
        falls, rises = slope.min() <= price, slope.max() >= price
    else:
        excess = polyder(costs.polynomial[output])
        excess[0] -= price
        *rest, leading = np.trim_zeros(excess, "b").tolist() or [0]
        reach = (np.abs(rest).sum() + _ROOM * abs(price)) / abs(leading) if rest else 0
        reach = max(reach, len(rest) > 1)  # Lagrange's bound on the roots.
        falls, rises = leading * (-1) ** len(rest) <= 0, leading >= 0
    reach *= 1 + _ROOM
    return -reach if falls else -np.inf, reach if rises else np.inf


def _outermost_bend(slope: Floats, intercept: Floats) -> float:
    """At least the magnitude of every output at which the highest of the lines changes."""
    reach = 0.0
    for outer in (slope.argmin(), slope.argmax()):
        other = np.abs(slope - slope[outer]) > 1e-12 * np.abs(slope[outer])
        crossings = (intercept[other] - intercept[outer]) / (slope[outer] - slope[other])
        reach = max(reach, np.abs(crossings).max(initial=0))
    return reach
