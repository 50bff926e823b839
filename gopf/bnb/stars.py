"""Chooses the buses that get a current cut.

A cut needs a cone on its bus and all of that bus's neighbours, which makes the cliques larger. A
few percent of the buses close most gaps, and all of them take about ten times as long as none.
"""

from dataclasses import replace

import numpy as np

from gopf.arrays import Floats, Indices, sum_by
from gopf.bnb.evaluation import Evaluation
from gopf.bnb.incumbent import Incumbent
from gopf.problem.network import Network
from gopf.problem.network.cover import Cover
from gopf.relax import Relaxation
from gopf.relax.bus_currents import bus_currents, can_cut, injection_ranges

# The first round takes the buses with this share of all violation, and at most so many. It takes at
# least the fewest, since the made-up current moves on to the next bus.
_SHARE = 0.99
_FEWEST = 24
_FIRST = 64

# Beyond this share of the buses, the rest add little to the time and much to the bound.
_AS_GOOD_AS_ALL = 0.3

# The cliques' size while stars are added, and once all buses are stars.
_WIDTHS = (10, 12)

# Made-up power matters where it moves the prices, and by this share of them where it does not.
_OF_PRICE = 0.005

# Made-up current is followed over this many lines, to the buses where it enters and leaves.
_HOPS = 3

# A cut that is slack now counts by this share, since tighter outputs will make it bind.
_WHILE_SLACK = 0.2


def with_more_stars(evaluation: Evaluation, incumbent: Incumbent, growth: int) -> Relaxation:
    """Its relaxation with `growth` times the stars, or if it has all, with wider cliques."""
    network, relaxation = incumbent.network, evaluation.relaxation
    stars, size = (relaxation.cover or network.all_pairs).stars, len(network.buses)
    able = can_cut(network, evaluation.box)
    able[stars] = False
    violation = _violations(evaluation, incumbent)[able]
    order = np.argsort(-violation, kind="stable")
    if not len(stars):
        needed = np.searchsorted(np.cumsum(violation[order]), _SHARE * violation.sum()) + 1
        order = order[: np.clip(needed, _FEWEST, _FIRST)]
    elif growth * len(stars) < _AS_GOOD_AS_ALL * size:
        order = order[: (growth - 1) * len(stars)]
    stars = np.append(stars, np.flatnonzero(able)[order])
    cover = Cover.thin(network.pairs, size, stars, _WIDTHS[not able.any()])
    pieces = tuple(dict.fromkeys([*relaxation.pieces, bus_currents]))
    return replace(relaxation, pieces=pieces, cover=cover)


def can_grow(evaluation: Evaluation, network: Network) -> bool:
    """Whether more stars or wider cliques are to be had."""
    cover = evaluation.relaxation.cover
    if cover is None:
        return False
    lacks_stars = np.delete(can_cut(network, evaluation.box), cover.stars).any()
    return bool(lacks_stars) or (cover.thinned_to or _WIDTHS[1]) < _WIDTHS[1]


def _violations(evaluation: Evaluation, incumbent: Incumbent) -> Floats:
    """By bus, the price of the power that is made up nearby, for each of its neighbours."""
    network, pairs, size = incumbent.network, incumbent.network.pairs, len(evaluation.price)
    first, second = network.all_lines.first, network.all_lines.second
    near, far, w = np.append(first, second), np.append(second, first), evaluation.point.vm**2
    variance = np.maximum(w[second] - np.abs(evaluation.W) ** 2 / np.maximum(w[first], 1e-6), 0)
    power = np.tile(pairs.admittance[: pairs.lines] * variance, 2)
    current = np.tile(pairs.admittance[: pairs.lines], 2) * power  # Squared, like `made_up`.
    made_up = sum_by(near, current, size) + 1e-30

    price = np.abs(evaluation.price)
    if (optimal := incumbent.prices) is not None:
        price = np.abs(optimal.power - evaluation.price) + _OF_PRICE * price
    total = value = sum_by(near, power * (price[near] + price[far]), size)
    for _ in range(_HOPS):
        value = sum_by(far, (value / made_up)[near] * current, size)
        total = total + value

    excess = np.clip(1 - _allowed(network, evaluation) / made_up, _WHILE_SLACK, 1)
    return total * excess / _degrees(near, size)


def _allowed(network: Network, evaluation: Evaluation) -> Floats:
    """By bus, roughly the squared current that its cut would let its generators make up."""
    point, load, allowed = evaluation.point, network.buses.load, np.zeros(len(network.buses))
    spans = injection_ranges(network, evaluation.box)
    for span, output, demand in zip(
        spans, (point.pg, point.qg), (load.real, load.imag), strict=True
    ):
        net = sum_by(network.generators.bus, output, len(load)) - demand
        allowed += (net - span.lower) * (span.upper - net)
    return allowed


def _degrees(near: Indices, size: int) -> Indices:
    return np.maximum(np.bincount(near, minlength=size), 1)
