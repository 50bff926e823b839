"""Optimisation-based bound tightening, aimed at a few intervals at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gopf.bnb.bounding import Bounder
from gopf.bnb.evaluation import Evaluation, share_closed
from gopf.bnb.obbt.probes import Probe, probes_for
from gopf.bnb.scores import violation_scores
from gopf.relax.blocks import Scores
from gopf.solver.box import Box, Coordinate

# Small rounds waste fewer probes on intervals that the next relaxed point no longer abuses. Large
# ones build and bound the relaxation less often. So rounds grow, by the eight probes that the
# native solver takes in one pass.
_PASS = 8
_LARGEST_ROUND = 64

# A probe only has to move a bound by a good part of its interval: it may fall short by this share
# of the width, or of `_WIDE` if that is less.
_SLACK = 0.02
_WIDE = 0.3

# Each bound stays this far behind what was proved, so that intervals keep an interior, and a
# certificate has room for the checker's rounding.
_CLEARANCE = 1e-7

# A pseudocost after a probe, as a share of the shrink that it gave, and how far each round moves it
# back towards 1.
_AFTER_PROBE = 0.7
_DECAY = 0.05

# The strongest relaxation's share of the scores. It gives the bound, and the other only the probes.
_OF_STRONGEST = 0.8


@dataclass(frozen=True)
class Pseudocosts:
    """How much a probe of each interval is expected to shrink it, from 0 to 1. It starts at 1."""

    of: dict[Coordinate, float]

    def decayed(self, share: float) -> "Pseudocosts":
        return Pseudocosts({key: old + share * (1 - old) for key, old in self.of.items()})


@dataclass(frozen=True)
class Round:
    box: Box | None
    """Holds every point of the old box that costs at most the cutoff. None if there are none."""
    pseudocosts: Pseudocosts
    shrink: float
    """The mean share of their width that the chosen intervals lost."""


class Schedule(NamedTuple):
    """How well tightening is going at a node."""

    mean: float
    """A running mean of what its rounds gained, as a share of the gap or of the probed widths.

    Widths count because a bound often stays flat for many rounds, and then jumps.
    """
    least: float
    probes: int
    """For each worker, in the next round."""

    @property
    def is_worthwhile(self) -> bool:
        return self.mean >= self.least

    def after(self, outcome: Round, before: float, after: float, cutoff: float) -> "Schedule":
        mean = (self.mean + max(outcome.shrink, share_closed(before, after, cutoff))) / 2
        return Schedule(mean, self.least, min(self.probes + _PASS, _LARGEST_ROUND))


# The root is more patient, because every node gains from its work.
AT_ROOT = Schedule(mean=0.3, least=0.05, probes=_PASS)
IN_TREE = Schedule(mean=0.2, least=0.12, probes=4 * _PASS)


def tighten(
    bounder: Bounder,
    evaluation: Evaluation,
    cutoff: float,
    pseudocosts: Pseudocosts,
    size: int = _PASS,
    strongest: Evaluation | None = None,
) -> Round:
    """Probes the intervals with the best scores and pseudocosts, `size` times for each worker.

    `strongest` is an evaluation on a stronger relaxation, whose scores count too.
    """
    pairs, old, size = bounder.network.pairs, evaluation.box, size * bounder.spread
    scores = violation_scores(bounder.network, evaluation)
    if strongest is not None:
        scores = _blend(scores, violation_scores(bounder.network, replace(strongest, box=old)))
    ranked = _ranked(scores, pseudocosts)
    chosen: list[Coordinate] = []
    probes: list[Probe] = []
    slacks: list[float] = []
    while len(probes) < size and (coordinate := next(ranked, None)):
        own = probes_for(pairs, evaluation, coordinate)[: size - len(probes)]
        chosen.append(coordinate)
        probes += own
        slacks += [max(_SLACK * min(old.width(coordinate), _WIDE), _CLEARANCE)] * len(own)
    if not probes:
        return Round(old, pseudocosts, 0)

    narrowed = apply_probes(bounder, evaluation, probes, cutoff, slacks, hasty=True)
    new = None if narrowed is None else bounder.propagate(narrowed)
    if new is None:
        return Round(None, pseudocosts, 1)

    shrinks = {key: 1 - new.width(key) / old.width(key) for key in chosen}
    learnt = {key: _AFTER_PROBE * shrink for key, shrink in shrinks.items()}
    pseudocosts = Pseudocosts(pseudocosts.decayed(_DECAY).of | learnt)
    return Round(new, pseudocosts, sum(shrinks.values()) / len(chosen))


def apply_probes(
    bounder: Bounder,
    evaluation: Evaluation,
    probes: list[Probe],
    cutoff: float,
    slacks: list[float],
    *,
    hasty: bool = False,
) -> Box | None:
    """The box less what the probes rule out, or None if no point of it costs at most the cutoff."""
    box, model = evaluation.box, bounder.relax(evaluation.box, evaluation.relaxation).model
    solves = bounder.least(
        evaluation, [probe.objective(model) for probe in probes], cutoff, slacks, hasty=hasty
    )
    if solves is None:
        return None
    boxes = []
    for probe, answer in zip(probes, solves.answers, strict=True):
        box = probe.narrow(box, answer.bound - _CLEARANCE)
        boxes.append(box)
    if bounder.log:
        bounder.log.narrowed(solves, boxes)
    return box


def _blend(own: Scores, strongest: Scores) -> Scores:
    one, other = (sum(map(np.sum, scores.values())) or 1 for scores in (own, strongest))
    weight = _OF_STRONGEST / (1 - _OF_STRONGEST) * one / other
    return {kind: own[kind] + weight * strongest[kind] for kind in own}


def _ranked(scores: Scores, pseudocosts: Pseudocosts) -> Iterator[Coordinate]:
    for (kind, entry), factor in pseudocosts.of.items():
        scores[kind][entry] *= factor
    kinds = [kind for kind, score in scores.items() for _ in range(len(score))]
    entries = np.concatenate([np.arange(len(score)) for score in scores.values()])
    flat = np.concatenate(list(scores.values()))
    for position in np.argsort(-flat, kind="stable")[: np.count_nonzero(flat > 0)]:
        yield Coordinate(kinds[position], int(entries[position]))
