"""How far a relaxed point is from feasibility and from a local optimum, after Venzke et al."""

from typing import NamedTuple

import numpy as np

from gopf.arrays import Floats, sum_by
from gopf.problem.network import Network, Point
from gopf.solver.box import TURN
from gopf.solver.local.check import FEASIBILITY_TOLERANCE
from gopf.solver.local.power_flow import power_flow


class _Quantities(NamedTuple):
    value: Floats
    low: Floats
    high: Floats

    @property
    def span(self) -> Floats:
        """The range between the limits. Where that is zero or infinite, 1 p.u. or 1 radian."""
        span = self.high - self.low
        return np.where((span > 0) & (span < np.inf), span, 1)


def distance_to_feasibility(network: Network, relaxed: Point) -> float | None:
    """The sum of all violations after a power flow from the point, each as a share of its range.

    None if the power flow does not converge.
    """
    point = power_flow(network, relaxed)
    if point is None:
        return None
    each = _quantities(network.set_as(point), point)
    excess = np.maximum(each.low - each.value, each.value - each.high)
    return float((excess / each.span)[excess > FEASIBILITY_TOLERANCE].sum())


def distance_between(network: Network, relaxed: Point, optimum: Point) -> float:
    """The mean difference of the quantities at two points, each as a share of its range."""
    a, b = _quantities(network, relaxed), _quantities(network, optimum)
    return float(np.mean(np.abs(a.value - b.value) / a.span))


def _quantities(network: Network, point: Point) -> _Quantities:
    """Generation by bus, magnitudes, branch angles, and the flows at rated ends."""
    buses, generators, branches = network.buses, network.generators, network.branches
    ends = network.ends
    sources = np.unique(generators.bus)

    def by_bus(*columns: Floats) -> list[Floats]:
        return [sum_by(generators.bus, column, len(buses))[sources] for column in columns]

    angle = network.angles(point)
    angle = np.where(branches.has_angle_limit, angle, (angle + np.pi) % TURN - np.pi)
    rated = np.isfinite(ends.rate)
    groups = [
        by_bus(point.pg, generators.pg_min, generators.pg_max),
        by_bus(point.qg, generators.qg_min, generators.qg_max),
        [point.vm, buses.vm_min, buses.vm_max],
        [angle, branches.angle_min, branches.angle_max],
        [network.limited_flows(point)[rated], np.zeros(rated.sum()), ends.rate[rated]],
    ]
    return _Quantities(*(np.concatenate(column) for column in zip(*groups, strict=True)))
