"""Splits a box on its on/off decisions, several times over on one cone program."""

from collections.abc import Mapping

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.bnb.decisions.gains import Gains, worth
from gopf.bnb.decisions.parts import Divider, Part, fractional, undecided
from gopf.bnb.decisions.trials import PASS, Trial, try_settings
from gopf.problem.network import Network
from gopf.relax import Relaxed
from gopf.solver.box import Box

# After so many passes, each part gets a program of its own, which is smaller and stronger.
_PASSES = 4


def candidates(network: Network, box: Box, side: Floats) -> Indices:
    """The decisions that are worth a split. In a meshed network that is any switch, because even
    one that is all but closed lets a relaxed point break the voltage law round its cycles.
    """
    variables, switches = undecided(network, box), network.switches
    if switches is None or switches.is_radial:
        return fractional(variables, side)
    return np.union1d(fractional(variables, side), np.intersect1d(variables, switches.variable))


def grow(divider: Divider, gains: Gains, relaxed: Relaxed, whole: Part) -> list[Part]:
    """The parts that are left after some passes of trials.

    A pass takes the parts with the least bounds, and tries both values of the decisions that the
    pseudocosts favour there. While the parts are few, each tries several and keeps the best.
    """
    bounder, parts, done = divider.bounder, [whole], list[Part]()
    network, splits = bounder.network, PASS // 2 * bounder.spread
    for _ in range(_PASSES):
        parts.sort(key=lambda part: part.bound)
        count = min(len(parts), splits)
        chosen, parts = parts[:count], parts[count:]
        plans = [
            (part, _favoured(divider, gains, part)[: len(range(k, splits, count))])
            for k, part in enumerate(chosen)
        ]
        settings = [{**part.setting, k: v} for part, own in plans for k in own for v in (0, 1)]
        trials = iter(try_settings(bounder, relaxed, settings, divider.cutoff))
        for part, own in plans:
            tried = {k: {0: next(trials), 1: next(trials)} for k in own}
            for half in _branch(divider, gains, part, tried):
                (parts if len(candidates(network, half.box, half.side)) else done).append(half)
        if not parts or bounder.incumbent.should_stop():
            break
    return parts + done


def _favoured(divider: Divider, gains: Gains, part: Part) -> list[int]:
    variables, gap = candidates(divider.bounder.network, part.box, part.side), divider.gap(part)
    scores = worth(gains.expected(variables, part.side, gap), gap)
    return [*map(int, variables[np.argsort(-scores, kind="stable")])]


def _branch(
    divider: Divider, gains: Gains, part: Part, tried: Mapping[int, Mapping[int, Trial]]
) -> list[Part]:
    """Fixes each decision that has a value which reaches the cutoff, or else splits on the best."""
    gap, scores = divider.gap(part), {}
    for k, trials in tried.items():
        gained = np.clip([trials[value].bound - part.bound for value in (0, 1)], 0, gap)
        for value in (0, 1):
            gains.note(k, value, part.side[k], gained[value])
        scores[k] = float(worth(gained, gap))
    ranked, parts = sorted(tried, key=lambda k: -scores[k]), [part]
    fixing = [k for k in ranked if any(each.bound >= divider.cutoff for each in tried[k].values())]
    for k in fixing or ranked[:1]:
        parts = [half for each in parts for half in divider.split(each, k, tried[k])]
    return parts
