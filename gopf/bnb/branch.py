"""Splits a box in two."""

import math

from gopf.bnb.blame import blame
from gopf.bnb.bounding import Bounder, Evaluation
from gopf.box import Coordinate, propagate

# A split scores the product of its halves' gains, each plus this. So one that lifts both halves
# beats one that lifts a single half further.
_BASE_GAIN = 0.01


def branch(bounder: Bounder, parent: Evaluation) -> list[Evaluation] | None:
    """The halves that are not plainly empty, or None if nothing is left to split.

    Blame ranks intervals of one kind well, but cannot tell an angle's worth from a magnitude's.
    So the worst interval of each kind is tried, and the best split is kept.
    """
    scores = blame(bounder.network, parent)
    candidates = [Coordinate(kind, int(s.argmax())) for kind, s in scores.items() if s.any()]
    candidates.sort(key=lambda candidate: -scores[candidate.kind][candidate.entry])
    room = min(bounder.incumbent.cutoff - parent.bound, bounder.incumbent.typical_cost)

    best, best_score = None, 0.0
    for candidate in candidates:
        halves = split(bounder, parent, candidate)
        gains = [(half.bound - parent.bound) / room for half in halves]
        if len(halves) < 2 or max(gains) >= 1:
            return halves
        score = math.prod(gain + _BASE_GAIN for gain in gains)
        if score > 1.1 * best_score:  # A near tie goes to the interval with more blame.
            best, best_score = halves, score
    return best


def split(bounder: Bounder, parent: Evaluation, coordinate: Coordinate) -> list[Evaluation]:
    """Cuts halfway between the interval's middle and the relaxed point."""
    pairs, box = bounder.network.pairs, parent.box
    middle = float(box[coordinate.kind][coordinate.entry].middle)
    at = (middle + parent.value(pairs, coordinate)) / 2
    halves = (propagate(pairs, box.cut(coordinate, side, at)) for side in (-1, 1))
    return [bounder.evaluate(half, parent.bound) for half in halves if half is not None]
