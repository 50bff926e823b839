"""Ranges for the variables at the root, where their own limits may be infinite."""

import numpy as np

from gopf.arrays import Indices, sum_by
from gopf.problem.network import Network
from gopf.solver.box.interval import Interval
from gopf.solver.box.tables import narrow_quantities, quantity_ranges, sum_of_others
from gopf.solver.box.trades import worthwhile

# A limit beyond this many times the whole load stands for none.
_HUGE = 100


def variable_ranges(network: Network) -> Interval:
    """A bus cannot generate more than its load, shunt and branches can take, and the tables bound
    some variables by others.

    For each operating point, the ranges hold one with the same voltages that costs no more. One
    stays infinite only if generators can trade without limit, and gain by it.
    """
    buses, bus, count = network.buses, network.generators.bus, len(network.generators)
    flow = sum_by(network.ends.balanced_at, network.most_power(buses.vm_max), len(buses))
    reach = np.tile(np.abs(buses.shunt) * buses.vm_max**2 + flow, 2)
    site, outputs = np.append(bus, len(buses) + bus), np.arange(2 * count)
    totals = Interval.around(np.append(buses.load.real, buses.load.imag), reach).widened()[site]

    def shared(x: Interval) -> Interval:
        """Each output is its bus's total, less the other outputs there."""
        others = Interval(*(sum_of_others(site, end[outputs]) for end in (x.lower, x.upper)))
        return x.narrowed(outputs, (totals - others.widened()).widened())

    x, coupled = Interval(*network.x_limits), np.zeros(2 * count, bool)
    if not network.tables.is_empty:
        coupled = network.variables_in(network.tables.all_terms)[outputs]
    matters = network.costs.priced[outputs] | coupled | (outputs < count)
    if not network.tables.is_empty or matters[count:].any():
        for _ in range(2):  # A row needs all but one of its terms bounded, and then bounds that.
            x = shared(_by_tables(network, x))

    # Active power, and reactive power that matters, is traded only as far as that pays.
    huge = (x.magnitude[outputs] > _HUGE * np.abs(buses.load).sum()) & matters
    for group in _groups(site):
        if huge[group].any():
            kept = worthwhile(network.costs, group, x[group], ~coupled[group], totals[group])
            x = x.narrowed(group, kept)

    # Two unlimited generators at one bus could trade any amount of reactive power. Unless it is
    # priced or coupled, that changes nothing, so it is enough to keep the splits that trade none.
    forced = np.where(matters, x.magnitude[outputs], np.abs(np.clip(0, x.lower, x.upper))[outputs])
    enough = totals.magnitude + sum_by(site, forced, 2 * len(buses))[site]
    return shared(
        x.narrowed(outputs, Interval.around(0, np.where(matters, np.inf, enough)).widened())
    )


def _by_tables(network: Network, x: Interval) -> Interval:
    """Two passes, which take a variable for a quantity on to its product, and to a row of that."""
    if network.tables.is_empty:
        return x
    taps, shifts = network.taps, Interval(*np.zeros((2, len(network.branches))))
    shifts.lower[taps.branch], shifts.upper[taps.branch] = taps.shift_min, taps.shift_max
    vm = Interval(network.buses.vm_min, network.buses.vm_max)
    spans = quantity_ranges(network, x, vm, shifts.widened())
    return narrow_quantities(network, narrow_quantities(network, spans))[network.places.x]


def _groups(site: Indices) -> list[Indices]:
    """For each site that has several outputs, their places."""
    shared = np.flatnonzero(np.bincount(site)[site] > 1)
    shared = shared[np.argsort(site[shared], kind="stable")]
    return np.split(shared, np.flatnonzero(np.diff(site[shared])) + 1)
