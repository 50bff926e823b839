"""What the solution of a relaxation says about its box."""

import math
from dataclasses import dataclass

import numpy as np

from gopf.arrays import Complexes, Floats, Numbers
from gopf.problem.network import Point
from gopf.problem.network.pairs import Pairs
from gopf.relax import Relaxation, Relaxed
from gopf.relax.blocks import Scorer
from gopf.solver.box import Box, Coordinate
from gopf.solver.local.starts import AngleFit


@dataclass(frozen=True)
class Evaluation:
    """A box with its relaxation solved. Only `bound` is proved; the rest guides the search."""

    box: Box
    relaxation: Relaxation
    bound: float
    """No operating point of the box costs less, in $/h."""
    point: Point
    """The relaxed outputs, with voltages fitted to the relaxed products."""
    W: Numbers
    """The relaxed voltage product of each line, as far as that line is closed."""
    angle: Floats
    """Its angle, within the box."""
    price: Complexes
    """By bus, of active and of reactive power, in $/h per p.u."""
    cut_prices: dict[Scorer, Floats]
    """What the relaxation's blocks tell the scores."""
    x: Floats
    """The relaxation's own variables."""
    stalled: bool = False
    """Whether the solver gave up early, so that the relaxation's own bound may be much higher."""
    seconds: float = 0
    """How long it took to build and solve."""
    gain: float = 0
    """By how much it raised the bound that its box had."""

    def variance(self, pairs: Pairs) -> Floats:
        """By line, how far its `w_j` is above `|W|² / w_i`. That is the squared voltage drop of
        the current that it makes up, and 0 at an operating point.
        """
        w, lines = self.point.vm**2, slice(pairs.lines)
        explained = np.abs(self.W) ** 2 / np.maximum(w[pairs.first[lines]], 1e-6)
        return np.maximum(w[pairs.second[lines]] - explained, 0)

    def value(self, pairs: Pairs, coordinate: Coordinate) -> float:
        """Where the relaxed point lies in one of the box's intervals."""
        (kind, entry), vm = coordinate, self.point.vm
        if kind == "log_ratio":
            ends = np.maximum(vm[[pairs.first[entry], pairs.second[entry]]], 1e-3)
            value = np.log(ends[1] / ends[0])
        else:
            value = (self.angle if kind == "angle" else getattr(self.point, kind))[entry]
        return float(min(max(value, self.box[kind].lower[entry]), self.box[kind].upper[entry]))


def share_closed(before: float, after: float, cutoff: float) -> float:
    """What a better bound closed of the gap to the cutoff. 0 if there is no such gap."""
    closed = 1 if after >= cutoff else (after - before) / (cutoff - before)
    return closed if math.isfinite(closed) else 0


def evaluation_of(
    relaxation: Relaxation, relaxed: Relaxed, bound: float, x: Floats, z: Floats, fit: AngleFit
) -> Evaluation:
    """The multipliers `z` are in $/h."""
    model = relaxed.model
    W, arc = model.W[model.lines].at(x), model.angle[model.lines]

    def angles_of(W: Numbers) -> Floats:
        return np.clip(arc.middle + np.angle(W * np.exp(-1j * arc.middle)), arc.lower, arc.upper)

    if model.parts:
        W, strength = model.parts.when_closed(x, W)
        fit = AngleFit(model.network, strength)
    variables = (each.at(x).real for each in (model.pg, model.qg, model.side))
    point = Point(np.sqrt(np.abs(model.w.at(x))), fit(angle := angles_of(W)), *variables)
    if model.parts:  # An open line misses nothing, whatever its `W`.
        fitted = (
            point.voltage[model.first[model.lines]]
            * point.voltage[model.second[model.lines]].conj()
        )
        angle = angles_of(W := np.where(strength > 0, W, fitted))
    point = model.network.with_modes(point)
    prices = relaxed.bus_prices(z), relaxed.cut_prices(z)
    return Evaluation(model.box, relaxation, bound, point, W, angle, *prices, x)
