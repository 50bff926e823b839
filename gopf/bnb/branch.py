"""Splits a box in two."""

import math

import numpy as np

from gopf.bnb.bounding import Bounder
from gopf.bnb.evaluation import Evaluation
from gopf.bnb.scores import violation_scores
from gopf.problem.network import Network
from gopf.solver.box import Coordinate


def worst_interval(network: Network, evaluation: Evaluation) -> Coordinate | None:
    """The one to split, or None if nothing is left to split.

    The best score is often that of an interval which is narrow already, and which probes will
    narrow further. A split is for what they cannot move, so a voltage's score counts by its width.
    """
    scores = violation_scores(network, evaluation)
    for kind in ("angle", "log_ratio", "vm"):
        scores[kind] *= np.minimum(evaluation.box[kind].width[: len(scores[kind])], np.pi)
    kind = max(scores, key=lambda kind: scores[kind].max(initial=0))
    return Coordinate(kind, int(scores[kind].argmax())) if scores[kind].any() else None


def split(bounder: Bounder, parent: Evaluation, coordinate: Coordinate) -> list[Evaluation]:
    """The halves that are not plainly empty.

    It cuts halfway between the interval's middle and the relaxed point. A whole variable is cut
    between the two whole numbers next to that point.
    """
    pairs, box = bounder.network.pairs, parent.box
    span, value = box[coordinate.kind][coordinate.entry], parent.value(pairs, coordinate)
    at = (float(span.middle) + value) / 2
    if coordinate.kind == "side" and bounder.network.tables.whole[coordinate.entry]:
        at = math.floor(min(value, float(span.upper) - 0.5)) + 0.5
    if bounder.log:
        bounder.log.split(box, coordinate, at)
    halves = (bounder.propagate(box.cut(coordinate, side, at)) for side in (-1, 1))
    return [
        bounder.evaluate(half, parent.bound, parent.relaxation)
        for half in halves
        if half is not None
    ]
