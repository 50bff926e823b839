"""Splits a box in two, where a branching rule says."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gopf.bnb.bounding import Bounder
from gopf.bnb.evaluation import Evaluation
from gopf.bnb.scores import violation_scores
from gopf.relax.blocks import Scores
from gopf.solver.box import Coordinate


class Split(NamedTuple):
    coordinate: Coordinate
    halves: list[Evaluation]
    """Those that are not plainly empty, each with its relaxation solved."""


@dataclass(frozen=True)
class Splitter:
    """What a branching rule works with: a solved box, and the means to split it."""

    bounder: Bounder
    parent: Evaluation
    cutoff: float
    cuts: bool
    """As in `Strategy`."""

    def scores(self) -> Scores:
        """Roughly what each interval costs the bound, and 0 for one that is not to be split."""
        return self.without_unseen(violation_scores(self.bounder.network, self.parent))

    def without_unseen(self, scores: Scores) -> Scores:
        """Only gopf's cuts see the ratio of two voltages, so without them only a tap's counts."""
        if self.cuts:
            return scores
        taps, ratios = self.bounder.network.pairs.of_tap, np.zeros(len(scores["log_ratio"]))
        ratios[taps] = scores["log_ratio"][taps]
        return scores | {"log_ratio": ratios}

    def split(self, coordinate: Coordinate, at: float | None = None) -> Split:
        """Cuts an interval, and bounds both halves. A rule may try several splits and keep one."""
        bounder, parent, box = self.bounder, self.parent, self.parent.box
        at = self.usual_point(coordinate) if at is None else at
        if bounder.log:
            bounder.log.split(box, coordinate, at)
        # Without cuts, propagation only moves the ends of a decision's interval to its steps.
        propagates = self.cuts or coordinate.kind in ("log_ratio", "side")
        halves = (box.cut(coordinate, side, at) for side in (-1, 1))
        kept = filter(None, map(bounder.propagate, halves)) if propagates else halves
        return Split(
            coordinate, [bounder.evaluate(half, parent.bound, parent.relaxation) for half in kept]
        )

    def usual_point(self, coordinate: Coordinate) -> float:
        """Halfway between the interval's middle and the relaxed point. A whole variable is cut
        between the two whole numbers next to that point.
        """
        network, span = self.bounder.network, self.parent.box[coordinate.kind][coordinate.entry]
        value = self.parent.value(network.pairs, coordinate)
        if self.is_whole(coordinate):
            return self.allowed_point(coordinate, value)
        return (float(span.middle) + value) / 2

    def allowed_point(self, coordinate: Coordinate, at: float) -> float:
        """`at` itself, or for a whole variable the middle between the whole numbers next to it."""
        upper = float(self.parent.box[coordinate.kind].upper[coordinate.entry])
        return math.floor(min(at, upper - 0.5)) + 0.5 if self.is_whole(coordinate) else at

    def is_whole(self, coordinate: Coordinate) -> bool:
        whole = self.bounder.network.tables.whole
        return coordinate.kind == "side" and bool(whole[coordinate.entry])


Rule = Callable[[Splitter], Split | None]
"""Chooses a split and makes it, or returns None if nothing is left to split."""


def default_rule() -> Rule:
    return split_worst


def split_worst(splitter: Splitter) -> Split | None:
    worst = highest(weighted_scores(splitter))
    return worst and splitter.split(worst)


def weighted_scores(splitter: Splitter) -> Scores:
    """How much the default rule wants to split each interval.

    The best score is often that of an interval which is narrow already, and which probes will
    narrow further. A split is for what they cannot move, so a voltage's score counts by its width.
    """
    scores, box = splitter.scores(), splitter.parent.box
    for kind in ("angle", "log_ratio", "vm"):
        scores[kind] *= np.minimum(box[kind].width[: len(scores[kind])], np.pi)
    return scores


def highest(scores: Scores) -> Coordinate | None:
    """The interval with the highest score, or None if all are 0."""
    kind = max(scores, key=lambda kind: scores[kind].max(initial=0))
    return Coordinate(kind, int(scores[kind].argmax())) if scores[kind].any() else None
