"""The first box: the file's limits, and what the equations imply where it sets none."""

from dataclasses import replace

import numpy as np

from gopf.problem.network import Network
from gopf.problem.network.pairs import Pairs
from gopf.solver.box.arcs import current_discs, narrow_to_arcs
from gopf.solver.box.box import Box
from gopf.solver.box.interval import Interval
from gopf.solver.box.losses import currents_by_losses
from gopf.solver.box.propagate import propagate
from gopf.solver.box.variables import variable_ranges


def root_box(network: Network) -> Box | None:
    """A box that holds every feasible voltage and dispatch, or None if the limits leave none."""
    return propagate(network, rated_box(network))


def rated_box(network: Network) -> Box:
    """The root box before propagation. It may be empty."""
    return _narrow_by_currents(network, file_box(network))


def file_box(network: Network) -> Box:
    """The file's own voltage and angle limits, as the papers use them. It may be empty."""
    pairs, buses = network.pairs, network.buses
    x, count = variable_ranges(network), len(network.generators)
    unlimited = Interval.around(0, np.full(len(pairs), np.inf))
    taps = Interval(-np.log(network.taps.high), -np.log(network.taps.low)).widened()
    return Box(
        vm=Interval(buses.vm_min, buses.vm_max),
        angle=_angles(pairs),
        log_ratio=unlimited.narrowed(pairs.of_tap, taps),
        pg=x[:count],
        qg=x[count : 2 * count],
        side=x[2 * count :],
    )


def _angles(pairs: Pairs) -> Interval:
    limits = Interval(pairs.angle_min, pairs.angle_max).widened()
    longest_path = limits.magnitude[np.isfinite(limits.width)].sum()
    anchored = limits & Interval.around(0, np.full(len(pairs), longest_path)).widened()
    turn = Interval.around(-np.angle(pairs.no_load), np.full(len(pairs), np.pi)).widened()
    return Interval(
        np.where(pairs.anchored, anchored.lower, turn.lower),
        np.where(pairs.anchored, anchored.upper, turn.upper),
    )


def _narrow_by_currents(network: Network, box: Box) -> Box:
    current = network.most_current(box.vm.lower)
    if network.limits_losses and np.isinf(network.branches.rate).any():
        current = np.minimum(current, currents_by_losses(network))
    end, arcs, logs = current_discs(network, current)
    pair = network.pairs.index(network.ends.near[end], network.ends.far[end])
    box = replace(box, angle=narrow_to_arcs(box.angle, network.pairs.anchored, pair, arcs))
    return box.narrowed("log_ratio", pair, logs)
