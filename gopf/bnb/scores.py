"""Scores intervals by what the relaxed point violates. They steer the search and prove nothing."""

import numpy as np

from gopf.arrays import Floats, sum_by
from gopf.bnb.evaluation import Evaluation
from gopf.problem.network import Network
from gopf.relax.bus_currents import injection_ranges
from gopf.relax.cost import cost_shortfall
from gopf.solver.box import Interval, Kind

Scores = dict[Kind, Floats]

# An interval narrower than this is neither probed nor split: the solver cannot resolve it.
NARROWEST = 1e-6

# Probes of ratios and magnitudes pay less often than those of angles.
_RATIO_WEIGHT = 0.7
_MAGNITUDE_WEIGHT = 0.1

# A cut's multiplier gives what its slack really costs, and a line's score is about this many times
# what that line does.
_CUT_WEIGHT = 300

# A tap between two positions moves reactive power, which is worth far less than made-up power.
_OFF_GRID_WEIGHT = 0.01


def violation_scores(network: Network, evaluation: Evaluation) -> Scores:
    """Roughly what each interval costs the bound, in $/h. A line's score is shared among its
    intervals by their widths. An output's is what its cost's envelope leaves out.
    """
    pairs, box = network.pairs, evaluation.box
    lines = slice(pairs.lines)
    angle = np.minimum(box.angle.width[lines], np.pi)
    ratio = np.minimum(box.log_ratio.width[lines], np.pi)
    total = angle + ratio + NARROWEST
    line = _line_scores(network, evaluation, at_most=total)

    vm = np.zeros(len(network.buses))
    for bus in (pairs.first[lines], pairs.second[lines]):
        width = box.vm.width[bus]
        vm += np.bincount(bus, line * width / (total + width), len(vm))
    pg, qg = cost_shortfall(network, box, evaluation.point).reshape(2, -1)
    scores: Scores = {
        "angle": line * angle / total,
        "log_ratio": _RATIO_WEIGHT * line * ratio / total,
        "vm": _MAGNITUDE_WEIGHT * vm,
        "pg": pg,
        "qg": qg,
    }
    of_cuts = _cut_scores(network, evaluation) | _secant_scores(network, evaluation)
    for kind, score in of_cuts.items():
        scores[kind] += _CUT_WEIGHT * score
    for kind, score in scores.items():
        width = box[kind].width[: len(score)]
        score[(width < NARROWEST) | (width == np.inf)] = 0
    return scores


def _cut_scores(network: Network, evaluation: Evaluation) -> Scores:
    """The price of the current that the cuts of each bus and its ends allow beyond `|S|² / w`."""
    box, point, bus = evaluation.box, evaluation.point, network.generators.bus
    w, span, size = np.maximum(point.vm**2, 1e-6), box.vm.squared(), len(network.buses)
    price, load = np.maximum(evaluation.current_price, 0) / w, network.buses.load
    scores: Scores = {}
    square = np.zeros(size)
    kinds: tuple[Kind, ...] = ("pg", "qg")
    for kind, total, demand in zip(
        kinds, injection_ranges(network, box), (load.real, load.imag), strict=True
    ):
        net = sum_by(bus, getattr(point, kind), size) - demand
        room = _room(net, total)
        scores[kind] = (price * room / np.maximum(total.width, NARROWEST))[bus] * box[kind].width
        square += net**2 + room
    price = price * square + np.maximum(evaluation.rating_price, 0) / w
    scores["vm"] = price * _room(w, span) / np.maximum(span.lower * span.upper, NARROWEST)
    return scores


def _secant_scores(network: Network, evaluation: Evaluation) -> Scores:
    """The price of how far each line's secants lie below its true `W`."""
    pairs, box, vm = network.pairs, evaluation.box, np.maximum(evaluation.point.vm, 1e-3)
    lines, price = slice(pairs.lines), np.maximum(evaluation.secant_price, 0)
    log_ratio = np.log(vm[pairs.second[lines]] / vm[pairs.first[lines]])
    within = Interval.around(log_ratio, np.ones(pairs.lines))  # A ratio may have no limits.
    return {
        "angle": price * _room(evaluation.angle, box.angle[lines]) / 2,
        "log_ratio": price * _room(log_ratio, box.log_ratio[lines] & within) / 2,
    }


def _room(value: Floats, span: Interval) -> Floats:
    """How far the secant of a square lies above it."""
    return np.maximum((value - span.lower) * (span.upper - value), 0)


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
