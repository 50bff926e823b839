"""An upper bound on the current that a bus injects.

A relaxed point can make up current on a line, to burn power or to bend Kirchhoff's voltage law.
That current has to enter and leave the network somewhere, and this cut closes the buses to it.
"""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats, Indices, Mask, members, sum_by
from gopf.problem.network import Network
from gopf.relax.blocks import Block, Estimate, Scorer, Scores
from gopf.relax.model import Model
from gopf.relax.ratings import inverse_secant_excess
from gopf.solver.box import Box, Interval, Kind
from gopf.solver.box.switches import surely_closed
from gopf.solver.conic.affine import Affine

# A cut needs a cone on all of its bus's neighbours, whose time grows with their sixth power.
_MOST_NEIGHBOURS = 32


@dataclass(frozen=True)
class BusCurrents(Block):
    """Row `k` is `|I|² ≤ slopes[:, k] · (pg, qg, w, pg²) + constant`, at `buses[owner[k]]`."""

    buses: Indices
    owner: Indices
    slopes: Floats

    section = "stars"
    lacks_interior = True
    in_surrogate = True

    def structure(self) -> Indices:
        return self.buses

    def multipliers(self, z: list[Floats]) -> Floats:
        """The factors of `|I|²` at all the buses, and then of each of those four."""
        by_solve = [[self._by_bus(each * by) for by in (1, *self.slopes)] for each in z[0]]
        return np.reshape(by_solve, (len(by_solve), -1))

    def prices(self, model: Model, z: list[Floats]) -> dict[Scorer, Floats]:
        return {slack_scores: sum_by(self.buses[self.owner], z[0], len(model.w))}

    def _by_bus(self, z: Floats) -> Floats:
        return sum_by(self.owner, z, len(self.buses))


def bus_currents(model: Model) -> BusCurrents | None:
    """`|I|² = (P² + Q²) / w` lies below the concave envelope of that quotient, over the box.

    `I = Σ Y_ij V_j` is the current that a bus injects, and `P + jQ` its net injection. `|I|²` is
    linear in `W` where the bus's neighbours are paired with each other. So the cut is for the
    cover's stars, or without any for each bus where the model has those pairs anyway.

    The envelope of `P² / w` is the lower of two planes, like that of `Q² / w`, which makes four
    rows. A fixed injection needs one, and a bus without injection gets exactly `|I|² ≤ 0`.
    Where the cost has `pg²` as a variable, that replaces the secant, so made-up current has a cost.
    """
    network, box = model.network, model.box
    buses = model.cover.stars if len(model.cover.stars) else paired_already(model)
    buses = buses[can_cut(network, box)[buses]]
    if not len(buses):
        return None
    w, load = box.vm[buses].squared(), network.buses.load[buses]
    active, reactive = (span[buses] for span in injection_ranges(network, box))
    priced = _with_priced_square(network, buses, active)
    p_planes, p_distinct = _planes(active, w, load.real, priced)
    q_planes, q_distinct = _planes(reactive, w, load.imag, np.zeros(len(buses), bool))
    p, q, owner = np.nonzero(p_distinct[:, None] & q_distinct)
    (on_square, on_p, *p_rest), (_, on_q, *q_rest) = p_planes[:, p, owner], q_planes[:, q, owner]
    on_w, level = np.add(p_rest, q_rest)

    bus = buses[owner]
    row, unit = members(network.generators.bus, bus)
    terms = [
        (np.arange(len(bus)), on_w * model.w[bus] + level),
        (row, on_p[row] * model.pg[unit] + on_q[row] * model.qg[unit]),
        *((rows, -term) for rows, term in _current_squared(model, bus)),
    ]
    if (own := priced[owner[row]]).any():
        terms.append((row[own], on_square[row[own]] * _squares(model, unit[own])))
    slopes = np.array([on_p, on_q, on_w, on_square])
    return BusCurrents([model.nonnegative_sums(len(bus), terms)], buses, owner, slopes)


def can_cut(network: Network, box: Box) -> Mask:
    """By bus. Part of a tap changer's current bypasses `Y`, `1 / w` needs a floor, and `Y` is
    that of closed branches.
    """
    able = (box.vm.lower > 0) & (network.degree <= _MOST_NEIGHBOURS)
    able[network.taps.bus] = able[network.taps.inner] = False
    if network.switches:
        able[network.ends.near[~np.tile(surely_closed(network, box), 2)]] = False
    return able


def injection_ranges(network: Network, box: Box) -> tuple[Interval, Interval]:
    """Of each bus's generation less its load: the active part, then the reactive."""
    bus, load = network.generators.bus, network.buses.load

    def total(span: Interval, demand: Floats) -> Interval:
        return Interval(*(sum_by(bus, end, len(load)) - demand for end in (span.lower, span.upper)))

    return total(box.pg, load.real), total(box.qg, load.imag)


def slack_scores(network: Network, estimate: Estimate, price: Floats) -> Scores:
    """The price of the current that each bus's cut allows beyond `|S|² / w`."""
    box, point, bus = estimate.box, estimate.point, network.generators.bus
    w, load = np.maximum(point.vm**2, 1e-6), network.buses.load
    price, square = np.maximum(price, 0) / w, np.zeros(len(w))
    scores: Scores = {}
    kinds: tuple[Kind, ...] = ("pg", "qg")
    for kind, total, demand in zip(
        kinds, injection_ranges(network, box), (load.real, load.imag), strict=True
    ):
        net = sum_by(bus, getattr(point, kind), len(w)) - demand
        excess = total.secant_excess(net)
        scores[kind] = (price * excess / np.maximum(total.width, 1e-6))[bus] * box[kind].width
        square += net**2 + excess
    return scores | {"vm": price * square * inverse_secant_excess(box.vm.squared(), w)}


def _planes(x: Interval, w: Interval, load: Floats, squared: Mask) -> tuple[Floats, Mask]:
    """Two planes above `x² / w`, and which are worth a row. With `g = x + load`, each is the
    factors of `g²`, `g`, `w` and 1. Unless `squared`, the secant stands in for `g²`.

    Each holds `x²` at one end of `w`, and a corner of the range at the other.
    """
    end, low, high = np.array([w.lower, w.upper]), x.lower + load, x.upper + load
    least = np.where(squared, x.squared().lower, np.minimum(x.lower**2, x.upper**2))
    on_w = -np.array([least, x.magnitude**2]) / (w.lower * w.upper)
    slope, level = np.where(squared, 0, [low + high, -low * high])
    planes = [squared / end, (slope - 2 * load) / end, on_w, (level + load**2) / end - on_w * end]
    return np.array(planes), np.array([np.ones(len(load), bool), (x.width > 0) & (w.width > 0)])


def _with_priced_square(network: Network, buses: Indices, active: Interval) -> Mask:
    """Those with one generator, whose `pg` may vary and whose `pg²` costs money."""
    bus, size = network.generators.bus, len(network.buses)
    convex = network.costs.up_to_square[2, : len(bus)] > 0
    lone = (np.bincount(bus, minlength=size) == 1) & (sum_by(bus, convex, size) == 1)
    return lone[buses] & (active.width > 0)


def _squares(model: Model, generators: Indices) -> Affine:
    """The cost's own `pg²`, which this keeps below its secant."""
    place = np.cumsum(model.network.costs.up_to_square[2] != 0) - 1
    unit, scaled = model.output_squares
    each = np.unique(generators)
    span, square = model.box.pg[each], (unit**2 * scaled)[place[each]]
    model.nonnegative((span.lower + span.upper) * model.pg[each] - span.lower * span.upper - square)
    return square[np.searchsorted(each, generators)]


def _current_squared(model: Model, buses: Indices) -> list[tuple[Indices, Affine]]:
    """The terms of `|I|²` at each of these buses, with the entry that they belong to."""
    Y, ground = model.network.admittances[buses], model.network.to_ground[buses]
    row, (a, b) = np.repeat(np.arange(len(buses)), np.diff(Y.indptr)), _within_rows(Y.indptr)
    excess = model.excess(Y.indices[a], Y.indices[b])
    return [
        (row, (Y.data * ground[row].conj()).real * model.w[Y.indices]),
        (row[a], (2 * Y.data[a] * Y.data[b].conj() * excess).real),
    ]


def paired_already(model: Model) -> Indices:
    Y = model.network.admittances
    a, b = _within_rows(Y.indptr)
    missing = a[model.cover.index(Y.indices[a], Y.indices[b]) < 0]
    return np.setdiff1d(np.arange(Y.shape[0]), np.searchsorted(Y.indptr, missing, "right") - 1)


def _within_rows(indptr: Indices) -> tuple[Indices, Indices]:
    """All entries `a < b` of a sparse matrix that share a row."""
    row = np.repeat(np.arange(len(indptr) - 1), np.diff(indptr))
    a, b = members(row, row)
    return a[a < b], b[a < b]
