"""A probe is a linear objective whose lower bound moves one end of one interval."""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from gopf.bnb.evaluation import Evaluation
from gopf.problem.network.pairs import Pairs
from gopf.relax.model import Model
from gopf.solver.box import Box, Coordinate, Interval
from gopf.solver.box.arcs import narrow_to_arcs
from gopf.solver.box.interval import OUTWARD
from gopf.solver.conic.affine import Affine

# An end cannot move past the relaxed point. It is not probed if that is within this share of the
# interval's width.
_LEAST_ROOM = 0.1


class Probe(Protocol):
    def objective(self, model: Model) -> Affine: ...

    def narrow(self, box: Box, least: float) -> Box:
        """The box without the points at which the objective is below `least`."""


@dataclass(frozen=True)
class ArcProbe:
    """`vm_i vm_j cos(θ − towards) ≥ least` keeps `θ` in an arc round `towards`."""

    pairs: Pairs
    line: int
    towards: float

    def objective(self, model: Model) -> Affine:
        return (model.W[self.line] * np.exp(-1j * self.towards)).real

    def narrow(self, box: Box, least: float) -> Box:
        vm = box.vm.upper if least > 0 else box.vm.lower
        product = vm[self.pairs.first[self.line]] * vm[self.pairs.second[self.line]]
        if least <= -product:
            return box
        cosine = min(least / product, 1) - OUTWARD
        arc = Interval.around(self.towards, np.arccos([max(cosine, -1)]))
        angle = narrow_to_arcs(box.angle, self.pairs.anchored, np.array([self.line]), arc)
        return replace(box, angle=angle)


@dataclass(frozen=True)
class RatioProbe:
    """`side · (w_j − pivot · w_i) ≥ least` bounds `w_j / w_i`, by way of the range of `w_i`."""

    pairs: Pairs
    line: int
    side: int
    pivot: float

    def objective(self, model: Model) -> Affine:
        w, pairs = model.w, self.pairs
        return self.side * (w[pairs.second[self.line]] - self.pivot * w[pairs.first[self.line]])

    def narrow(self, box: Box, least: float) -> Box:
        w = (box.vm.upper if least > 0 else box.vm.lower)[self.pairs.first[self.line]] ** 2
        end = self.pivot + self.side * (least / w - OUTWARD) if w > 0 else 0
        if end <= 0:
            return box
        return _move_end(box, Coordinate("log_ratio", self.line), self.side, math.log(end) / 2)


@dataclass(frozen=True)
class VoltageProbe:
    """`side · w ≥ least`."""

    bus: int
    side: int

    def objective(self, model: Model) -> Affine:
        return self.side * model.w[self.bus]

    def narrow(self, box: Box, least: float) -> Box:
        end = math.sqrt(max(self.side * least, 0))
        return _move_end(box, Coordinate("vm", self.bus), self.side, end)


@dataclass(frozen=True)
class VariableProbe:
    """`side · x ≥ least`, for an interval whose quantity is a variable of the relaxation."""

    coordinate: Coordinate
    side: int

    def objective(self, model: Model) -> Affine:
        kind, entry = self.coordinate
        return self.side * getattr(model, "theta" if kind == "angle" else kind)[entry]

    def narrow(self, box: Box, least: float) -> Box:
        return _move_end(box, self.coordinate, self.side, self.side * least)


def probes_for(pairs: Pairs, evaluation: Evaluation, coordinate: Coordinate) -> list[Probe]:
    """Probes of an interval's ends, but for an end that the relaxed point is already near."""
    kind, entry = coordinate
    interval, value = evaluation.box[kind], evaluation.value(pairs, coordinate)
    lower, upper = float(interval.lower[entry]), float(interval.upper[entry])
    if kind == "angle" and upper - lower > 1.5 * math.pi:
        return [ArcProbe(pairs, entry, value)]  # Near a whole turn there are no ends to speak of.
    probes: list[Probe] = []
    for side, end in ((1, lower), (-1, upper)):
        if abs(end - value) < _LEAST_ROOM * (upper - lower):
            continue
        # The two nonlinear probes lose least if they are aimed at where the end will land.
        aim = value + min(max(end - value, -0.5), 0.5) / 2
        match kind:
            case "angle":
                probes.append(ArcProbe(pairs, entry, aim + side * math.pi / 2))
            case "log_ratio":
                probes.append(RatioProbe(pairs, entry, side, math.exp(2 * aim)))
            case "vm":
                probes.append(VoltageProbe(entry, side))
            case _:
                probes.append(VariableProbe(coordinate, side))
    return probes


def _move_end(box: Box, coordinate: Coordinate, side: int, end: float) -> Box:
    """Side 1 raises the lower end, and side −1 lowers the upper end."""
    return box.cut(coordinate, side, end - side * OUTWARD * (1 + abs(end)))
