"""Bound tightening on its own, outside a search: the published algorithm, and the targeted one."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gopf.bnb.bounding import Bounder
from gopf.bnb.evaluation import Evaluation
from gopf.bnb.obbt.probes import ArcProbe, Probe, VariableProbe, VoltageProbe
from gopf.bnb.obbt.targeted import AT_ROOT, Pseudocosts, apply_probes, tighten
from gopf.solver.box import Box, Coordinate, Interval

# The settings of Sundar et al.
_SOLVER_TOLERANCE = 1e-6
_LEAST_WIDTH = 1e-4
_LEAST_MEAN_SHRINK = 1e-4


def full_rounds(
    bounder: Bounder, evaluation: Evaluation, cutoff: float
) -> Iterator[Evaluation | None]:
    """Probes every magnitude and angle on one relaxation, and repeats until a fixed point.

    Yields the evaluated box after each round. It ends with None if no point costs at most the
    cutoff.
    """
    lines, box = slice(bounder.network.pairs.lines), evaluation.box
    while probes := list(_every_probe(bounder, box)):
        old, new = (
            box,
            apply_probes(bounder, evaluation, probes, cutoff, [_SOLVER_TOLERANCE] * len(probes)),
        )
        if new is None or new.is_empty():
            yield None
            return
        box = replace(
            new, vm=_not_too_narrow(new.vm, old.vm), angle=_not_too_narrow(new.angle, old.angle)
        )
        evaluation = bounder.evaluate(box, evaluation.bound)
        yield evaluation
        shrinks = (old.vm.width - box.vm.width, (old.angle.width - box.angle.width)[lines])
        if all(shrink.sum() <= _LEAST_MEAN_SHRINK * len(shrink) for shrink in shrinks):
            return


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


def _every_probe(bounder: Bounder, box: Box) -> Iterator[Probe]:
    """The paper probes the variables `vm` and `θ`. Without them, `w` and `W` stand in."""
    pairs, polar = bounder.network.pairs, bounder.relax(box).model.is_polar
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


def _not_too_narrow(new: Interval, old: Interval) -> Interval:
    """Widens to the least width, within the old interval where that held the new one."""
    padded = Interval.around(new.middle, np.full(len(new.lower), _LEAST_WIDTH / 2)) & old
    return Interval(np.minimum(new.lower, padded.lower), np.maximum(new.upper, padded.upper))
