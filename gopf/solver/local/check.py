"""Checks a point against the polar equations and every limit. It shares no code with a solver."""

import numpy as np

from gopf.arrays import Numbers
from gopf.problem.network import Network, Point

FEASIBILITY_TOLERANCE = 1e-6
"""The most by which an operating point may miss any constraint, in per unit or radians."""


def max_violation(network: Network, point: Point) -> float:
    """The most by which the point misses any constraint, or inf if it is not finite."""
    if not np.isfinite(np.concatenate([point.vm, point.va, point.pg, point.qg])).all():
        return np.inf
    each = misses(network, point)
    each["balance"] = np.abs(each["balance"])
    return float(np.concatenate(list(each.values())).max())


def misses(network: Network, point: Point) -> dict[str, Numbers]:
    """By kind of constraint and element, how far the point is past it. Negative where it has room.

    `balance` is complex: each bus's demand less its supply.
    """
    buses, generators, branches = network.buses, network.generators, network.branches
    # A tap counts at its nearest position, whatever the point says of its inner bus.
    settled, start, end = network.settled(point), branches.from_bus, branches.to_bus
    # Each branch's phasors are measured from its sending voltage, which keeps the digits of their
    # difference across a strong line.
    sending = settled.vm[start] / np.abs(branches.tap)
    turn = np.expm1(1j * (settled.va[end] - settled.va[start] + np.angle(branches.tap)))
    receiving = settled.vm[end] * (1 + turn)
    current = branches.series * (sending - settled.vm[end] - settled.vm[end] * turn)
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
    return {
        "balance": mismatch,
        "rate": np.abs(limited).max(axis=0) - branches.rate,
        "angle_min": branches.angle_min - angle,
        "angle_max": angle - branches.angle_max,
        "vm_min": buses.vm_min - point.vm,
        "vm_max": point.vm - buses.vm_max,
        "pg_min": generators.pg_min - point.pg,
        "pg_max": point.pg - generators.pg_max,
        "qg_min": generators.qg_min - point.qg,
        "qg_max": point.qg - generators.qg_max,
        "couplings": generators.couplings.misses(point.outputs),
        "taps": np.abs(settled.voltage - point.voltage),
        "reference": np.where(buses.reference, np.abs(point.va - buses.va), 0),
    }
