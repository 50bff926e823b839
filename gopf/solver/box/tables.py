"""Narrows a box by the side tables: by rows, by products, and to whole numbers."""

from dataclasses import replace

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.problem.network import Network
from gopf.problem.tables import Symbol
from gopf.solver.box.box import Box
from gopf.solver.box.interval import Interval


def narrow_by_tables(network: Network, box: Box) -> Box:
    """One pass. It narrows the variables, and the magnitudes and shifts that rows have."""
    places, taps, of_tap = network.places, network.taps, network.pairs.of_tap
    shifts = Interval(*np.zeros((2, len(network.branches))))
    shifts.lower[taps.branch], shifts.upper[taps.branch] = vars(box.angle[of_tap]).values()
    spans = narrow_quantities(network, quantity_ranges(network, box.x, box.vm, shifts))
    w = spans[places[Symbol.W]]
    vm = spans[places[Symbol.VM]] & Interval(*np.sqrt(np.maximum([w.lower, w.upper], 0))).widened()
    box = replace(box.with_x(spans[places.x]), vm=vm)
    return box.narrowed("angle", of_tap, spans[places[Symbol.SHIFT]][taps.branch])


def quantity_ranges(network: Network, x: Interval, vm: Interval, shifts: Interval) -> Interval:
    """The range at each of the network's places. A flow is known only by its greatest size."""
    flows = Interval.around(0, np.tile(network.most_power(vm.upper), 2)).widened()
    parts = network.places[Symbol.PART]
    unknown = Interval.around(0, np.full(parts.stop - parts.start, np.inf))
    return x.followed_by(vm.squared().widened(), vm, flows, shifts, unknown)


def narrow_quantities(network: Network, spans: Interval) -> Interval:
    """By all the rows at once, then by the products, and last to whole numbers."""
    tables, places = network.tables, network.places
    if len(tables.narrowing_rows[0]):
        spans = _by_rows(network, spans)
    if tables.products:
        result, first, second = map(places.of, tables.all_products)
        with np.errstate(invalid="ignore"):
            spans = spans.narrowed(result, (spans[first] * spans[second]).widened())
    if tables.whole.any():
        whole = places[Symbol.SIDE].start + np.flatnonzero(tables.whole)
        inner = Interval(np.ceil(spans.lower[whole]), np.floor(spans.upper[whole]))
        spans = spans.narrowed(whole, inner)
    return spans


def _by_rows(network: Network, spans: Interval) -> Interval:
    """Each term of a row is at most minus the rest of the row, and in an equation at least that."""
    rows, equal = network.tables.narrowing_rows
    place, weight = network.places.of(rows), rows.weight
    terms = _scaled(spans[place], weight).widened()
    others = Interval(*(sum_of_others(rows.row, end) for end in (terms.lower, terms.upper)))
    level = Interval(np.where(equal, -rows.constant, -np.inf), -rows.constant).widened()
    term, useful = (level[rows.row] - others).widened(), weight != 0
    return spans.narrowed(place[useful], _scaled(term[useful], 1 / weight[useful]).widened())


def _scaled(interval: Interval, factor: Floats) -> Interval:
    ends = factor * np.where(factor == 0, 0, [interval.lower, interval.upper])
    return Interval(ends.min(axis=0), ends.max(axis=0))


def sum_of_others(group: Indices, values: Floats) -> Floats:
    """For each value, the sum of the others in its group.

    Subtracting each value from its group's sum would go wrong for huge and infinite limits.
    """
    sums, order, size = np.zeros(len(values)), np.argsort(group, kind="stable"), np.bincount(group)
    for count in np.unique(size[size > 1]):
        members = order[size[group[order]] == count].reshape(-1, count)
        sums[members[:, 1:]] += np.cumsum(values[members[:, :-1]], axis=1)
        sums[members[:, :-1]] += np.cumsum(values[members[:, :0:-1]], axis=1)[:, ::-1]
    return sums
