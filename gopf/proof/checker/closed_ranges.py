"""The ranges that the pair of a switched branch keeps while that branch is closed."""

from typing import NamedTuple

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.proof.checker.balls import TURN, Ball
from gopf.proof.checker.problem import Problem
from gopf.proof.checker.switches import Switches

# In radians. A wider arc counts as a whole turn.
_WIDEST_ARC = 6.0


class ClosedRanges(NamedTuple):
    """By branch. Each span is two rows, of lower and of upper ends, which are NaN for none."""

    angle: Floats
    log_ratio: Floats
    shifted: Indices
    """The switched branches behind a phase shifter, whose limits are on another pair."""
    limits: Floats
    """On the pair of the two real buses."""


def closed_ranges(problem: Problem, switches: Switches) -> ClosedRanges:
    """From each branch's angle limits, and from its rating at the lowest voltages."""
    count, taps = len(switches.rate), problem.taps
    start, end = problem.near[:count].copy(), problem.far[:count]
    shifted = np.intersect1d(taps.branch[taps.shifted], switches.ways.branch)
    start[shifted] = problem.host[start[shifted]]
    ends = np.array([switches.angle_min.lower, switches.angle_max.upper])
    limits = np.where((start < end)[:, None], ends, -ends[::-1])

    angle, log_ratio = limits.copy(), np.full(limits.shape, np.nan)
    angle[:, shifted] = np.nan
    tight, arcs, logs = problem.current_discs(
        problem.closed_ratings.most_current(problem.vm_min).upper
    )
    for own in (tight < count, tight >= count):
        at = tight[own] % count
        angle[:, at] = overlap(angle[:, at], arcs[:, own])
        log_ratio[:, at] = (
            np.fmax(log_ratio[0, at], logs[0, own]),
            np.fmin(log_ratio[1, at], logs[1, own]),
        )
    return ClosedRanges(angle, log_ratio, shifted, limits)


def overlap(first: Floats, second: Floats) -> Floats:
    """An arc that holds each angle which is in both, up to whole turns. It may be empty.

    Two arcs that are together shorter than a turn meet only where their middles are nearest.
    """
    widths = first[1] - first[0], second[1] - second[0]
    apart = first.mean(axis=0) - second.mean(axis=0)
    moved = TURN * np.round(apart / TURN.mid) + Ball(second + 0 * first)
    both = np.array([np.maximum(first[0], moved.lower[0]), np.minimum(first[1], moved.upper[1])])
    is_single = (widths[0] + widths[1] < _WIDEST_ARC) & (np.abs(apart) < 1e6)
    return np.where(is_single, both, np.where(widths[1] < _WIDEST_ARC, second, first))
