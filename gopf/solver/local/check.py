"""Checks a point against the polar equations and every limit. It shares no code with a solver."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from gopf.arrays import Floats, Numbers
from gopf.problem.network import Network, Point
from gopf.problem.tables import Label

FEASIBILITY_TOLERANCE = 1e-6
"""The most by which an operating point may miss any constraint, in per unit or radians."""


def max_violation(network: Network, point: Point) -> float:
    """The most by which the point misses any constraint, or inf if it is not finite."""
    if not np.isfinite(np.concatenate([point.vm, point.va, point.x])).all():
        return np.inf
    each = misses(network, point)
    each["balance"] = np.abs(each["balance"])
    return float(np.concatenate(list(each.values())).max())


def misses(network: Network, point: Point) -> dict[str, Numbers]:
    """By kind of constraint and element, how far the point is past it. Negative where it has room.

    `balance` is complex: each bus's demand less its supply.
    """
    switches, network = network.switches, network.set_as(point)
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
    limited = (
        network.rating.size(from_flow, settled.vm[network.host[start]]),
        network.rating.size(to_flow, settled.vm[end]),
    )

    mismatch = buses.load + buses.shunt.conj() * point.vm**2
    np.add.at(mismatch, network.host[branches.from_bus], from_flow)
    np.add.at(mismatch, branches.to_bus, to_flow)
    np.subtract.at(mismatch, generators.bus, point.pg + 1j * point.qg)

    angle = network.angles(point)
    return {
        "balance": mismatch,
        "rate": np.maximum(*limited) - branches.rate,
        "angle_min": branches.angle_min - angle,
        "angle_max": angle - branches.angle_max,
        "vm_min": buses.vm_min - point.vm,
        "vm_max": point.vm - buses.vm_max,
        "pg_min": generators.pg_min - point.pg,
        "pg_max": point.pg - generators.pg_max,
        "qg_min": generators.qg_min - point.qg,
        "qg_max": point.qg - generators.qg_max,
        "tables": np.concatenate(
            [np.empty(0), *(each for _, each in table_misses(network, point))]
        ),
        "taps": np.abs(settled.voltage - point.voltage),
        "reference": np.where(buses.reference, np.abs(point.va - buses.va), 0),
        "loops": np.ones(
            int(bool(switches and switches.on_loops(point.side[switches.variable] > 0.5)))
        ),
    }


def table_misses(network: Network, point: Point) -> Iterator[tuple[Label, Floats]]:
    """For each set of the side tables, how far the point is past each of its members.

    A side variable counts by its distance from the nearest value that it may take.
    """
    tables, side = network.tables, point.side
    if tables.is_empty:
        return
    beyond = np.maximum(tables.lower - side, side - tables.upper)
    beyond = np.where(tables.whole, np.maximum(beyond, np.abs(side - np.round(side))), beyond)
    edges = np.cumsum([len(label) for label in tables.labels], dtype=int)
    yield from zip(tables.labels, np.split(beyond, edges), strict=False)

    value = partial(network.places.evaluate, values=network.quantities(network.settled(point)))
    for rows in tables.rows:
        if not rows.implied:
            yield rows.label, rows.misses(value(rows.functions))
    for norms in tables.norms:
        if not norms.implied:
            size = np.linalg.norm([value(entry) for entry in norms.entries], axis=0)
            yield norms.label, size - value(norms.limit)
    for each in tables.products:
        yield each.label, np.abs(value(each.result) - value(each.first) * value(each.second))
