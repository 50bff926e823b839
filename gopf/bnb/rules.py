"""The usual branching rules of the literature. Each works on any interval of a box."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Lock

import numpy as np

from gopf.bnb.branch import Rule, Split, Splitter, default_rule, highest, weighted_scores
from gopf.bnb.scores import NARROWEST
from gopf.relax.blocks import Scores
from gopf.solver.box import Box, Coordinate, file_box

# Strong branching tries this many intervals, and pseudocosts choose among them.
_CANDIDATES = 8

# A half that gains less than this share of the gap still counts for so much, so that a product of
# two gains tells the other half's.
_LEAST_GAIN = 1e-6

# A factor that puts a share ahead of all others.
_FIRST = 1e9


def splittable(splitter: Splitter) -> Scores:
    """The width of each interval whose split can help the bound, and 0 for the others.

    A voltage always can. An output or a side variable can only where the relaxed point is off its
    cost, its product or its steps, since the relaxation is exact in it otherwise.
    """
    box, widths = splitter.parent.box, {}
    for kind, score in splitter.scores().items():
        width = box[kind].width[: len(score)]
        matters = (score > 0) | (kind in ("vm", "angle", "log_ratio"))
        widths[kind] = np.where(matters & (width >= NARROWEST) & (width < np.inf), width, 0)
    return splitter.without_unseen(widths)


@dataclass
class Widest:
    """Halves the interval that has the largest share left of its range in the file.

    That range is at most a whole turn for an angle. A ratio has the ranges of its two magnitudes.
    A whole variable that the relaxed point has between two steps goes first, as is usual.
    """

    _first: Box | None = None

    def __call__(self, splitter: Splitter) -> Split | None:
        network, box = splitter.bounder.network, splitter.parent.box
        first = self._first = self._first or file_box(network)
        ranges: Scores = {kind: first[kind].width for kind in splitter.scores()}
        implied = first.vm.width[network.pairs.first] + first.vm.width[network.pairs.second]
        ranges["log_ratio"] = np.minimum(ranges["log_ratio"], implied)
        shares: Scores = {
            kind: width / np.maximum(ranges[kind][: len(width)], NARROWEST)
            for kind, width in splittable(splitter).items()
        }
        shares["side"] *= 1 + _FIRST * network.tables.whole
        if (widest := highest(shares)) is None:
            return None
        middle = float(box[widest.kind][widest.entry].middle)
        return splitter.split(widest, splitter.allowed_point(widest, middle))


def largest_violation(splitter: Splitter) -> Split | None:
    """Splits the interval that the relaxed point violates most, however narrow it is."""
    worst = highest(splitter.scores())
    return worst and splitter.split(worst)


def strong(splitter: Splitter) -> Split | None:
    """Bounds both halves of several intervals, and keeps the split that gains the most."""
    best, most = None, -math.inf
    for coordinate in _candidates(splitter):
        split = splitter.split(coordinate)
        if (gain := _gain(splitter, split)) > most:
            best, most = split, gain
        is_closed = all(half.bound >= splitter.cutoff for half in split.halves)
        if is_closed or splitter.bounder.incumbent.should_stop():
            return split if is_closed else best
    return best


@dataclass
class PseudocostRule:
    """Splits the interval whose earlier splits gained the most, for each unit of its width.

    An interval that has not been split yet is expected to gain as much as the mean of its kind,
    and the first of a kind goes before all others.
    """

    _rates: dict[Coordinate, tuple[float, int]] = field(default_factory=dict)
    """By interval: the sum of its gains for each unit of width, and their number."""
    _lock: Lock = field(default_factory=Lock)

    def __call__(self, splitter: Splitter) -> Split | None:
        box, candidates = splitter.parent.box, _candidates(splitter)
        if not candidates:
            return None
        with self._lock:
            best = max(candidates, key=lambda each: self._rate(each) * box.width(each))
        split = splitter.split(best)
        with self._lock:
            total, count = self._rates.get(best, (0, 0))
            self._rates[best] = total + _gain(splitter, split) / box.width(best), count + 1
        return split

    def _rate(self, coordinate: Coordinate) -> float:
        if coordinate in self._rates:
            total, count = self._rates[coordinate]
            return total / count
        kin = [a / n for each, (a, n) in self._rates.items() if each.kind == coordinate.kind]
        return sum(kin) / len(kin) if kin else math.inf


def _candidates(splitter: Splitter) -> list[Coordinate]:
    """The intervals that the default rule likes best, from its first choice down."""
    scores, chosen = weighted_scores(splitter), list[Coordinate]()
    while len(chosen) < _CANDIDATES and (best := highest(scores)):
        chosen.append(best)
        scores[best.kind][best.entry] = 0
    return chosen


def _gain(splitter: Splitter, split: Split) -> float:
    """The geometric mean of what the two halves add to the bound, up to the cutoff, in $/h."""
    bound, typical = splitter.parent.bound, splitter.bounder.incumbent.typical_cost
    gap = min(splitter.cutoff - bound, typical)
    gains = [min(half.bound - bound, gap) if bound > -math.inf else 0 for half in split.halves]
    one, other = (max(gain, _LEAST_GAIN * gap) for gain in [*gains, gap, gap][:2])
    return math.sqrt(one * other)


@dataclass(frozen=True)
class _Stateless:
    """A rule that learns nothing serves every search."""

    rule: Rule

    def __call__(self) -> Rule:
        return self.rule


RULES: dict[str, Callable[[], Rule]] = {
    "auto": default_rule,
    "widest": Widest,
    "violation": _Stateless(largest_violation),
    "pseudocost": PseudocostRule,
    "strong": _Stateless(strong),
}
