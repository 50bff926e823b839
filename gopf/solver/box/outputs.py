"""Ranges for the generators' outputs, where a file's own limits may be infinite."""

import numpy as np

from gopf.arrays import Floats, Indices, sum_by
from gopf.problem.network import Network
from gopf.problem.network.rows import Rows
from gopf.solver.box.interval import Interval
from gopf.solver.box.trades import sum_of_others, worthwhile

# A limit beyond this many times the whole load stands for none.
_HUGE = 100


def output_ranges(network: Network) -> tuple[Interval, Interval]:
    """For `pg` and `qg`: a bus cannot generate more than its load, shunt and branches can take.

    For each operating point, the ranges hold one with the same voltages that costs no more. One
    stays infinite only if generators can trade without limit, and gain by it.
    """
    buses, generators, ends = network.buses, network.generators, network.ends
    near, far, bus = buses.vm_max[ends.near], buses.vm_max[ends.far], generators.bus
    flow = near * (np.abs(ends.y_near) * near + np.abs(ends.y_far) * far)
    flow = np.minimum(flow, network.most_power(buses.vm_max))
    reach = np.abs(buses.shunt) * buses.vm_max**2 + sum_by(ends.balanced_at, flow, len(buses))
    active, reactive = (
        Interval.around(load, reach).widened()[bus] for load in (buses.load.real, buses.load.imag)
    )
    pg = Interval(generators.pg_min, generators.pg_max)
    qg = Interval(generators.qg_min, generators.qg_max)

    rows, count = generators.couplings, len(generators)
    coupled = np.isin(np.arange(2 * count), [rows.first, rows.second])
    matters = (network.costs.priced | coupled)[count:]
    if len(rows) or matters.any():
        for _ in range(2):  # A row needs one of its outputs bounded, and then bounds the other.
            outputs = _narrow_by_rows(rows, pg.followed_by(qg))
            pg, qg = _share(bus, outputs[:count], active), _share(bus, outputs[count:], reactive)

    # Active power, and reactive power that matters, is traded only as far as that pays.
    x, totals = pg.followed_by(qg), active.followed_by(reactive)
    huge = (x.magnitude > _HUGE * np.abs(buses.load).sum()) & np.append(
        np.ones(count, bool), matters
    )
    for group in _groups(np.append(bus, len(buses) + bus)):
        if huge[group].any():
            kept = worthwhile(network.costs, group, x[group], ~coupled[group], totals[group])
            x = x.narrowed(group, kept)
    pg, qg = x[:count], x[count:]

    # Two unlimited generators at one bus could trade any amount of reactive power. Unless it is
    # priced or coupled, that changes nothing, so it is enough to keep the splits that trade none.
    forced = np.where(matters, qg.magnitude, np.abs(np.clip(0, qg.lower, qg.upper)))
    enough = reactive.magnitude + sum_by(bus, forced, len(buses))[bus]
    qg &= Interval.around(0, np.where(matters, np.inf, enough)).widened()
    return _share(bus, pg, active), _share(bus, qg, reactive)


def _narrow_by_rows(rows: Rows, x: Interval) -> Interval:
    """Each term of a row is the row's value, less the other term."""
    value = Interval(rows.lower, rows.upper)
    terms = (rows.first, rows.a), (rows.second, rows.b)
    for (own, factor), (other, other_factor) in (terms, terms[::-1]):
        term, useful = (value - _scaled(x[other], other_factor).widened()).widened(), factor != 0
        x = x.narrowed(own[useful], _scaled(term[useful], 1 / factor[useful]).widened())
    return x


def _scaled(interval: Interval, factor: Floats) -> Interval:
    ends = factor * np.where(factor == 0, 0, [interval.lower, interval.upper])
    return Interval(ends.min(axis=0), ends.max(axis=0))


def _share(bus: Indices, output: Interval, total: Interval) -> Interval:
    """Each output is its bus's total, less the other outputs there."""
    others = Interval(_sum_of_others(bus, output.lower), _sum_of_others(bus, output.upper))
    return output & (total - others.widened()).widened()


def _sum_of_others(bus: Indices, values: Floats) -> Floats:
    sums = np.zeros(len(bus))
    for group in _groups(bus):
        sums[group] = sum_of_others(values[group])
    return sums


def _groups(bus: Indices) -> list[Indices]:
    """For each bus that has several entries, their places."""
    shared = np.flatnonzero(np.bincount(bus)[bus] > 1)
    shared = shared[np.argsort(bus[shared], kind="stable")]
    return np.split(shared, np.flatnonzero(np.diff(bus[shared])) + 1)
