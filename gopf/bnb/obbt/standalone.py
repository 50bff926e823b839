"""The published algorithm of bound tightening, and rounds of tightening outside a search."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gopf.bnb.bounding import Bounder
from gopf.bnb.evaluation import Evaluation
from gopf.bnb.obbt.probes import ArcProbe, Probe, VariableProbe, VoltageProbe
from gopf.bnb.obbt.targeted import AT_ROOT, Pseudocosts, apply_probes, tighten
from gopf.relax.model import Model
from gopf.solver.box import Box, Coordinate, Interval
from gopf.solver.conic.affine import Affine

# The settings of Sundar et al.
_SOLVER_TOLERANCE = 1e-6
_LEAST_WIDTH = 1e-4
_LEAST_MEAN_SHRINK = 1e-4


class FullRound(NamedTuple):
    after: Evaluation | None
    """Of the narrower box. None if no point costs at most the cutoff."""
    probes: int
    is_last: bool


def cutoff_of(method: str, cutoff: float) -> float:
    """Plain OBBT keeps every operating point, and the other methods only the cheap ones."""
    return math.inf if method == "obbt" else cutoff


def full_round(bounder: Bounder, before: Evaluation, cutoff: float) -> FullRound:
    """Probes every magnitude and angle on one relaxation. The last round hardly moves them."""
    old, lines = before.box, slice(bounder.network.pairs.lines)
    probes: list[Probe] = list(map(_NotTooNarrow, _every_probe(bounder, before)))
    if not probes:
        return FullRound(before, 0, True)
    new = apply_probes(bounder, before, probes, cutoff, [_SOLVER_TOLERANCE] * len(probes))
    if new is None or new.is_empty():
        return FullRound(None, len(probes), True)
    shrinks = (old.vm.width - new.vm.width, (old.angle.width - new.angle.width)[lines])
    is_last = all(shrink.sum() <= _LEAST_MEAN_SHRINK * len(shrink) for shrink in shrinks)
    return FullRound(bounder.evaluate(new, before.bound, before.relaxation), len(probes), is_last)


def full_rounds(
    bounder: Bounder, evaluation: Evaluation, cutoff: float
) -> Iterator[Evaluation | None]:
    """Yields the evaluated box after each full round, until a fixed point.

    It ends with None if no point costs at most the cutoff.
    """
    after, probes, is_last = full_round(bounder, evaluation, cutoff)
    while probes:
        yield after
        if after is None or is_last:
            return
        after, probes, is_last = full_round(bounder, after, cutoff)


def targeted_rounds(
    bounder: Bounder, evaluation: Evaluation, cutoff: float
) -> Iterator[Evaluation | None]:
    """Like `full_rounds`, with the rounds that a search makes at its root."""
    pseudocosts, schedule = Pseudocosts({}), AT_ROOT
    while schedule.is_worthwhile and evaluation.bound < bounder.incumbent.cutoff:
        outcome = tighten(bounder, evaluation, cutoff, pseudocosts, schedule.probes)
        if outcome.box is None:
            yield None
            return
        before, pseudocosts = evaluation, outcome.pseudocosts
        evaluation = bounder.evaluate(outcome.box, before.bound)
        yield evaluation
        schedule = schedule.after(outcome, before.bound, evaluation.bound, cutoff)


def _every_probe(bounder: Bounder, evaluation: Evaluation) -> Iterator[Probe]:
    """The paper probes the variables `vm` and `θ`. Without them, `w` and `W` stand in."""
    pairs, box = bounder.network.pairs, evaluation.box
    polar = bounder.relax(box, evaluation.relaxation).model.is_polar
    narrowest = 1.001 * _LEAST_WIDTH
    for bus in np.flatnonzero(box.vm.width > narrowest).tolist():
        for side in (1, -1):
            yield VariableProbe(Coordinate("vm", bus), side) if polar else VoltageProbe(bus, side)
    for line in np.flatnonzero(box.angle.width[: pairs.lines] > narrowest).tolist():
        arc = box.angle[line]
        if arc.width > math.pi:
            yield ArcProbe(pairs, line, float(arc.middle))
        for side, end in ((1, arc.lower), (-1, arc.upper)):
            if polar:
                yield VariableProbe(Coordinate("angle", line), side)
            else:
                yield ArcProbe(pairs, line, float(end) + side * math.pi / 2)


@dataclass(frozen=True)
class _NotTooNarrow:
    """A probe that leaves each interval at least the paper's least width."""

    probe: Probe

    def objective(self, model: Model) -> Affine:
        return self.probe.objective(model)

    def narrow(self, box: Box, least: float) -> Box:
        if (new := self.probe.narrow(box, least)).is_empty():
            return new
        return replace(new, vm=_padded(new.vm, box.vm), angle=_padded(new.angle, box.angle))


def _padded(new: Interval, old: Interval) -> Interval:
    """Widens to the least width, within the old interval where that held the new one."""
    padded = Interval(new.upper - _LEAST_WIDTH, new.lower + _LEAST_WIDTH) & old
    return Interval(np.minimum(new.lower, padded.lower), np.maximum(new.upper, padded.upper))
