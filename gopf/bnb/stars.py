"""Scores the buses by what a current cut, or second moments, would be worth at each."""

import numpy as np

from gopf.arrays import Floats, sum_by
from gopf.bnb.evaluation import Evaluation
from gopf.bnb.incumbent import Incumbent
from gopf.problem.network import Network
from gopf.relax.bus_currents import injection_ranges, slack_scores

# Made-up power matters where it moves the prices, and by this share of them where it does not.
_OF_PRICE = 0.005

# Made-up current is followed over this many lines, to the buses where it enters and leaves.
_HOPS = 3

# A cut that is slack now counts by this share, since tighter outputs will make it bind.
_WHILE_SLACK = 0.2


def star_scores(evaluation: Evaluation, incumbent: Incumbent) -> Floats:
    """By bus, the price of the power that is made up nearby, for each of its neighbours."""
    total, made_up = _made_up(evaluation, incumbent, _HOPS)
    excess = np.clip(1 - _allowed(incumbent.network, evaluation) / made_up, _WHILE_SLACK, 1)
    return total * excess / np.maximum(incumbent.network.degree, 1)


def moment_scores(evaluation: Evaluation, incumbent: Incumbent) -> Floats:
    """By bus, its share of the price of the power that is made up nearby, plus its share of what
    the slack in the current cuts costs there.
    """
    network, scores = incumbent.network, _shares(_made_up(evaluation, incumbent, hops=1)[0])
    if (price := evaluation.cut_prices.get(slack_scores)) is not None:
        slack, lines = slack_scores(network, evaluation, price), network.all_lines
        own = slack["vm"] + sum_by(network.generators.bus, slack["pg"] + slack["qg"], len(scores))
        near, far = np.append(lines.first, lines.second), np.append(lines.second, lines.first)
        have_cuts = np.count_nonzero(price) / len(price)
        scores += have_cuts * _shares(2 * _shares(own) + _shares(sum_by(near, own[far], len(own))))
    return scores


def _shares(scores: Floats) -> Floats:
    return scores / (scores.sum() or 1)


def _made_up(evaluation: Evaluation, incumbent: Incumbent, hops: int) -> tuple[Floats, Floats]:
    """By bus: the price of the power that is made up within so many more lines, and the squared
    current that its own lines make up.
    """
    network, pairs, size = incumbent.network, incumbent.network.pairs, len(evaluation.price)
    first, second = network.all_lines.first, network.all_lines.second
    near, far = np.append(first, second), np.append(second, first)
    power = np.tile(pairs.admittance[: pairs.lines] * evaluation.variance(pairs), 2)
    current = np.tile(pairs.admittance[: pairs.lines], 2) * power  # Squared, like `made_up`.
    made_up = sum_by(near, current, size) + 1e-30

    price = np.abs(evaluation.price)
    if (optimal := incumbent.prices) is not None:
        price = np.abs(optimal.power - evaluation.price) + _OF_PRICE * price
    total = value = sum_by(near, power * (price[near] + price[far]), size)
    for _ in range(hops):
        value = sum_by(far, (value / made_up)[near] * current, size)
        total = total + value
    return total, made_up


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
