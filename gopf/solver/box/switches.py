"""What follows once a switched branch is known to be closed, or a generator to be on or off."""

from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from gopf.arrays import Indices, Mask
from gopf.problem.network import Network
from gopf.problem.network.switches import Commitment, Switches
from gopf.solver.box.arcs import current_discs, narrow_to_arcs
from gopf.solver.box.box import Box
from gopf.solver.box.interval import TURN, Interval

# In radians. A wider arc counts as a whole turn. The checker has the same number.
_WIDEST_ARC = 6.0


class ClosedRanges(NamedTuple):
    """By branch: the line that it lies on, and that line's ranges while the branch is closed."""

    line: Indices
    angle: Interval
    log_ratio: Interval
    limited_line: Indices
    """Behind a phase shifter, the angle limits apply to another line: that of the real buses."""
    limits: Interval


_KNOWN: WeakKeyDictionary[Network, ClosedRanges] = WeakKeyDictionary()


def closed_ranges(network: Network) -> ClosedRanges:
    """From each branch's angle limits, and from its rating at the lowest voltages."""
    if network in _KNOWN:
        return _KNOWN[network]
    branches, taps, pairs = network.all_on.branches, network.taps, network.pairs
    assert network.switches is not None
    is_shifted = np.zeros(len(branches), bool)
    is_shifted[taps.branch] = taps.is_shifted & network.switches.is_switched[taps.branch]
    start = np.where(is_shifted, network.host[branches.from_bus], branches.from_bus)
    ends = np.array([branches.angle_min, branches.angle_max])
    limits = Interval(*np.where(start < branches.to_bus, ends, -ends[::-1])).widened()

    anything = np.full((2, len(branches)), [[-np.inf], [np.inf]])
    angle = Interval(*np.where(is_shifted, anything, [limits.lower, limits.upper]))
    log_ratio = Interval(*anything)
    end, arcs, logs = current_discs(
        network.all_on, network.all_on.most_current(network.buses.vm_min)
    )
    for own in (end < len(branches), end >= len(branches)):
        at = end[own] % len(branches)
        angle.lower[at], angle.upper[at] = vars(overlap(angle[at], arcs[own].widened())).values()
        log_ratio = log_ratio.narrowed(at, logs[own])
    lines = (pairs.index(bus, branches.to_bus) for bus in (branches.from_bus, start))
    _KNOWN[network] = ClosedRanges(next(lines), angle, log_ratio, next(lines), limits)
    return _KNOWN[network]


def overlap(first: Interval, second: Interval) -> Interval:
    """An arc that holds each angle which is in both, up to whole turns. It may be empty."""
    is_single = first.width + second.width < _WIDEST_ARC
    with np.errstate(invalid="ignore"):
        turns = TURN * np.round((first.middle - second.middle) / TURN)
        both = first & Interval(second.lower + turns, second.upper + turns).widened()
    cases = [is_single, second.width < _WIDEST_ARC]
    return Interval(
        np.select(cases, [both.lower, second.lower], first.lower),
        np.select(cases, [both.upper, second.upper], first.upper),
    )


def surely_closed(network: Network, box: Box) -> Mask:
    """By branch. One without a switch is."""
    if network.switches is None:
        return np.ones(len(network.branches), bool)
    return network.switches.shares(np.maximum(box.side.lower, 0)) > 0


def narrow_by_switches(network: Network, box: Box) -> Box:
    if network.switches:
        box = _by_branches(network, network.switches, box)
    return _by_generators(network.commitment, box) if network.commitment else box


def _by_branches(network: Network, switches: Switches, box: Box) -> Box:
    if switches.on_loops(box.side.lower[switches.variable] > 0):
        return replace(box, side=Interval(box.side.upper + 1, box.side.upper))
    known, closed = closed_ranges(network), surely_closed(network, box) & switches.is_switched
    moved = closed & (known.limited_line != known.line)
    lines = np.append(known.line[closed], known.limited_line[moved])
    arcs = known.angle[closed].followed_by(known.limits[moved])
    box = replace(box, angle=narrow_to_arcs(box.angle, network.pairs.anchored, lines, arcs))
    return box.narrowed("log_ratio", known.line[closed], known.log_ratio[closed])


def _by_generators(units: Commitment, box: Box) -> Box:
    is_off = box.side.upper[units.variable] < 1
    at, nothing = units.generator[is_off], Interval(*np.zeros((2, is_off.sum())))
    return box.narrowed("pg", at, nothing).narrowed("qg", at, nothing)
