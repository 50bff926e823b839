"""Checks a point against the polar equations and every limit. It shares no code with a solver."""

import numpy as np

from gopf.network import Network, Point

FEASIBILITY_TOLERANCE = 1e-6
"""The most by which an operating point may miss any constraint, in per unit or radians."""


def max_violation(network: Network, point: Point) -> float:
    """The most by which the point misses any constraint, or inf if it is not finite."""
    buses, generators, branches = network.buses, network.generators, network.branches
    if not np.isfinite(np.concatenate([point.vm, point.va, point.pg, point.qg])).all():
        return np.inf
    # A tap counts at its nearest position, whatever the point says of its inner bus.
    voltage = network.settled(point).voltage
    sending, receiving = voltage[branches.from_bus] / branches.tap, voltage[branches.to_bus]
    current = branches.series * (sending - receiving)
    from_current = (0.5j * branches.charging + branches.from_shunt) * sending + current
    to_current = (0.5j * branches.charging + branches.to_shunt) * receiving - current
    from_flow, to_flow = sending * from_current.conj(), receiving * to_current.conj()
    ratio = np.abs(branches.tap)
    ratio[network.taps.branch] = network.taps.nearest(network.taps.ratios(point.vm))
    limited = {
        "apparent": (from_flow, to_flow),
        "current": (from_current / ratio, to_current),
        "active": (from_flow.real, to_flow.real),
    }[network.flow_limit]

    mismatch = buses.load + buses.shunt.conj() * point.vm**2
    np.add.at(mismatch, network.host[branches.from_bus], from_flow)
    np.add.at(mismatch, branches.to_bus, to_flow)
    np.subtract.at(mismatch, generators.bus, point.pg + 1j * point.qg)

    angle = point.va[network.host[branches.from_bus]] - point.va[branches.to_bus]
    violations = [
        np.abs(mismatch),
        np.abs(limited).max(axis=0) - branches.rate,
        np.maximum(branches.angle_min - angle, angle - branches.angle_max),
        np.maximum(buses.vm_min - point.vm, point.vm - buses.vm_max),
        np.maximum(generators.pg_min - point.pg, point.pg - generators.pg_max),
        np.maximum(generators.qg_min - point.qg, point.qg - generators.qg_max),
        generators.couplings.misses(point.outputs),
        np.abs(voltage - point.voltage),
        np.abs(point.va - buses.va)[buses.reference],
    ]
    return float(np.concatenate(violations).max())
