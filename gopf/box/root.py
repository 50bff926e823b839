"""The first box: the file's limits, and what the equations imply where it sets none."""

from dataclasses import replace

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.box.arcs import narrow_to_arcs
from gopf.box.box import Box
from gopf.box.interval import OUTWARD, Interval
from gopf.box.propagate import propagate
from gopf.network import Network
from gopf.network.pairs import Pairs


def root_box(network: Network) -> Box | None:
    """A box that holds every feasible voltage and dispatch, or None if the limits leave none."""
    return propagate(network.pairs, _narrow_by_ratings(network, file_box(network)))


def file_box(network: Network) -> Box:
    """The file's own voltage and angle limits, as the papers use them. It may be empty."""
    pairs, buses = network.pairs, network.buses
    pg, qg = _generator_outputs(network)
    return Box(
        vm=Interval(buses.vm_min, buses.vm_max),
        angle=_angles(pairs),
        log_ratio=Interval.around(0, np.full(len(pairs), np.inf)),
        pg=pg,
        qg=qg,
    )


def _angles(pairs: Pairs) -> Interval:
    limits = Interval(pairs.angle_min, pairs.angle_max).widened()
    longest_path = limits.magnitude[np.isfinite(limits.width)].sum()
    anchored = limits & Interval.around(0, np.full(len(pairs), longest_path)).widened()
    turn = Interval.around(-np.angle(pairs.no_load), np.full(len(pairs), np.pi)).widened()
    return Interval(
        np.where(pairs.anchored, anchored.lower, turn.lower),
        np.where(pairs.anchored, anchored.upper, turn.upper),
    )


def _narrow_by_ratings(network: Network, box: Box) -> Box:
    """A rating keeps `V_far / V_near` within `rate / (|y_far| vm_near²)` of `−y_near / y_far`."""
    ends, pairs = network.ends, network.pairs
    centre = -ends.y_near / ends.y_far
    with np.errstate(divide="ignore"):
        spread = ends.rate / (np.abs(ends.y_near) * box.vm.lower[ends.near] ** 2)
    spread = spread * (1 + OUTWARD)
    tight = spread < 1  # Otherwise the disc holds the origin, and so every angle.
    near, far, centre, spread = ends.near[tight], ends.far[tight], centre[tight], spread[tight]
    pair, sign = pairs.index(near, far), np.where(near < far, 1, -1)

    arcs = Interval.around(-sign * np.angle(centre), np.arcsin(spread))
    box = replace(box, angle=narrow_to_arcs(box.angle, pairs.anchored, pair, arcs))
    logs = sign * np.log(np.abs(centre) * np.array([1 - spread, 1 + spread]))
    return box.narrowed("log_ratio", pair, Interval(logs.min(axis=0), logs.max(axis=0)).widened())


def _generator_outputs(network: Network) -> tuple[Interval, Interval]:
    """Finite ranges: a bus cannot generate more than its load, shunt and branches can take."""
    buses, generators, ends = network.buses, network.generators, network.ends
    near, far, bus = buses.vm_max[ends.near], buses.vm_max[ends.far], generators.bus
    flow = np.minimum(ends.rate, near * (np.abs(ends.y_near) * near + np.abs(ends.y_far) * far))
    reach = np.abs(buses.shunt) * buses.vm_max**2 + np.bincount(ends.near, flow, len(buses))
    active, reactive = (
        Interval.around(load, reach).widened()[bus] for load in (buses.load.real, buses.load.imag)
    )
    pg = _share(bus, Interval(generators.pg_min, generators.pg_max), active)

    # Two unlimited generators at one bus could trade any amount of reactive power. That is free
    # and changes nothing else, so it is enough to keep the splits in which they trade none.
    qg = Interval(generators.qg_min, generators.qg_max)
    forced = np.abs(np.clip(0, qg.lower, qg.upper))
    forced[generators.tied] = qg.magnitude[generators.tied]
    qg &= Interval.around(0, reactive.magnitude + np.bincount(bus, forced)[bus]).widened()
    return pg, _share(bus, qg, reactive)


def _share(bus: Indices, output: Interval, total: Interval) -> Interval:
    """Each output is its bus's total, less the other outputs there."""
    others = Interval(_sum_of_others(bus, output.lower), _sum_of_others(bus, output.upper))
    return output & (total - others.widened()).widened()


def _sum_of_others(bus: Indices, values: Floats) -> Floats:
    """Subtracting each value from its bus's sum would go wrong for huge and infinite limits."""
    sums = np.zeros(len(bus))
    for generator in np.flatnonzero(np.bincount(bus)[bus] > 1):
        sums[generator] = values[(bus == bus[generator]) & (np.arange(len(bus)) != generator)].sum()
    return sums
