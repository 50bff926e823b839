"""The linear constraints of the polar problem, on its variables."""

from dataclasses import replace

import numpy as np

from gopf.problem.network import Network
from gopf.problem.network.rows import Rows


def linear_rows(network: Network) -> list[Rows]:
    """The angle limits come first, and the capability curves last."""
    branches, generators, n = network.branches, network.generators, len(network.buses)
    limited = branches.has_angle_limit
    start, end = branches.from_bus[limited], branches.to_bus[limited]
    angles = Rows.of(start, end, 1, -1, branches.angle_min[limited], branches.angle_max[limited])

    segments = network.costs.segments
    slope, floor = (
        np.array([segments.slope, segments.intercept]) / segments.steepest[segments.owner]
    )
    lines = Rows.of(2 * len(generators) + segments.owner, segments.output, 1, -slope, floor, np.inf)
    on_outputs = (
        replace(rows, first=2 * n + rows.first, second=2 * n + rows.second)
        for rows in (
            lines,
            generators.power_factors,
            generators.dc_losses,
            generators.capability_curves,
        )
    )
    return [angles, _tap_rows(network), *on_outputs]


def _tap_rows(network: Network) -> Rows:
    """An inner bus has the angle of its real one, and `low ≤ vm_bus / vm_inner ≤ high`."""
    taps, n = network.taps, len(network.buses)
    bus, inner, free = n + taps.bus, n + taps.inner, taps.low < taps.high
    return Rows.joined(
        Rows.of(taps.bus, taps.inner, 1, -1, 0, 0),
        Rows.of(bus, inner, 1, -taps.low, 0, np.where(free, np.inf, 0)),
        Rows.of(bus[free], inner[free], 1, -taps.high[free], -np.inf, 0),
    )
