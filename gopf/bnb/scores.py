"""Scores intervals by what the relaxed point violates. They steer the search and prove nothing."""

import numpy as np

from gopf.arrays import Floats
from gopf.bnb.evaluation import Evaluation
from gopf.problem.network import Network
from gopf.relax.blocks import Scores
from gopf.relax.cost import cost_shortfall

# An interval narrower than this is neither probed nor split: the solver cannot resolve it.
NARROWEST = 1e-6

# Probes of ratios and magnitudes pay less often than those of angles.
_RATIO_WEIGHT = 0.7
_MAGNITUDE_WEIGHT = 0.1

# A cut's multiplier gives what its slack really costs, and a line's score is about this many times
# what that line does.
_CUT_WEIGHT = _EARNING_WEIGHT = 300

# A tap between two positions moves reactive power, which is worth far less than made-up power.
_OFF_GRID_WEIGHT = 0.01


def violation_scores(network: Network, evaluation: Evaluation) -> Scores:
    """Roughly what each interval costs the bound, in $/h. A line's score is shared among its
    intervals by their widths. An output's is what its cost's envelope leaves out. A whole
    variable that lies between two steps scores so much that it comes first.
    """
    pairs, box = network.pairs, evaluation.box
    lines = slice(pairs.lines)
    angle = np.minimum(box.angle.width[lines], np.pi)
    ratio = np.minimum(box.log_ratio.width[lines], np.pi)
    total = angle + ratio + NARROWEST
    line = _line_scores(network, evaluation, at_most=total)
    line += _EARNING_WEIGHT * _earnings(network, evaluation)

    vm = np.zeros(len(network.buses))
    for bus in (pairs.first[lines], pairs.second[lines]):
        width = box.vm.width[bus]
        vm += np.bincount(bus, line * width / (total + width), len(vm))
    point, units = evaluation.point, len(network.generators)
    pg, qg, side = np.split(cost_shortfall(network, box, point), [units, 2 * units])
    if network.tables.whole.any():
        off_step = network.tables.whole * np.abs(point.side - np.round(point.side))
        side = side + network.cost_of_load * off_step
    scores: Scores = {
        "angle": line * angle / total,
        "log_ratio": _RATIO_WEIGHT * line * ratio / total,
        "vm": _MAGNITUDE_WEIGHT * vm,
        "pg": pg,
        "qg": qg,
        "side": side,
    }
    for scorer, price in evaluation.cut_prices.items():
        for kind, score in scorer(network, evaluation, price).items():
            scores[kind] += _CUT_WEIGHT * score
    for kind, score in scores.items():
        width = box[kind].width[: len(score)]
        score[(width < NARROWEST) | (width == np.inf)] = 0
    return scores


def _line_scores(network: Network, evaluation: Evaluation, at_most: Floats) -> Floats:
    """The price of the power that each line's relaxed `W` makes up.

    `W` misses the product of the fitted voltages, and falls short of its cone. The fit spreads a
    cycle's error over all its lines, so a line takes no more than its own intervals could explain.
    """
    pairs, vm, voltage = network.pairs, evaluation.point.vm, evaluation.point.voltage
    first, second = pairs.first[: pairs.lines], pairs.second[: pairs.lines]
    miss = np.abs(evaluation.W - voltage[first] * voltage[second].conj())
    slack = np.maximum(vm[first] * vm[second] - np.abs(evaluation.W), 0)
    # The floors keep free power, and lines without a branch, from scoring nothing.
    price = np.abs(evaluation.price)[network.host]
    price = price + 1e-3 * price.mean() + 1e-9
    admittance = np.maximum(pairs.admittance[: pairs.lines], 1)

    taps, ratios = network.taps, network.taps.ratios(vm)
    admittance[pairs.of_tap] = np.maximum(np.abs(network.branches.series[taps.branch]), 1)
    miss[pairs.of_tap] += _OFF_GRID_WEIGHT * np.abs(taps.nearest(ratios) - ratios)
    return np.asarray(
        admittance * (price[first] + price[second]) * np.minimum(miss + slack, at_most)
    )


def _earnings(network: Network, evaluation: Evaluation) -> Floats:
    """What the current that each line makes up earns, by absorbing power whose price is
    negative.
    """
    pairs, lines = network.pairs, slice(network.pairs.lines)
    first, second, price = pairs.first[lines], pairs.second[lines], evaluation.price[network.host]
    cost = ((price[first] + price[second]) / 2 * pairs.series[lines]).real
    return np.maximum(-cost, 0) * evaluation.variance(pairs)
