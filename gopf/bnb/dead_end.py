"""Tells when no amount of splitting can close the gap.

A relaxation need not become exact as its box shrinks. The plain SOC relaxation, for one, never
learns that angles add up to zero round a cycle. A search with it would go on for ever.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from gopf.bnb.bounding import Bounder
from gopf.bnb.evaluation import Evaluation
from gopf.bnb.incumbent import Incumbent
from gopf.relax.polar import angle_cycles
from gopf.solver.box import Interval

# A box of this half-width, in per unit and radians, stands for a single point. The solvers still
# find an interior in it.
_RADIUS = 1e-5

# Splitting counts as useless once it can close no more than this share of the gap that is left.
_NEGLIGIBLE = 0.01

# A bound stagnates if it gains no more than that while the nodes double this many times.
_DOUBLINGS = 3

# Without an operating point there is no gap, and this share of a typical cost stands in for one.
_GAP_WITHOUT_A_POINT = 0.01


@dataclass
class Stagnation:
    """Notices a bound that hardly rises, under a relaxation that knows nothing of the cycles.

    Such a relaxation can have whole families of cheap points, which no single tiny box shows.
    """

    _bounds: list[float] = field(default_factory=list)

    def has_set_in(self, incumbent: Incumbent, solved: Evaluation) -> bool:
        """Call it each time that the number of nodes has doubled."""
        self._bounds.append(solved.bound)
        is_meshed = incumbent.network.forest.closes_cycle.any()
        is_blind = is_meshed and angle_cycles not in solved.relaxation.pieces
        if not is_blind or len(self._bounds) <= _DOUBLINGS:
            return False
        return _is_no_gain(incumbent, self._bounds[-1 - _DOUBLINGS], solved.bound)


def is_dead_end(bounder: Bounder, solved: Evaluation, *, propagates: bool) -> bool:
    """Whether a tiny box round the relaxed point has hardly a better bound than the whole box.

    Some leaf of any tree holds that tiny box, and so no tree proves more than its bound.
    """
    box, point, bounder = solved.box, solved.point, bounder.for_step(None, bounder.spread)

    def round_about(span: Interval, values: np.ndarray) -> Interval:
        at = np.arange(len(values))
        middle = np.clip(values, span.lower[at], span.upper[at])
        return span.narrowed(at, Interval.around(middle, np.full(len(at), _RADIUS)))

    box = replace(box, vm=round_about(box.vm, point.vm), angle=round_about(box.angle, solved.angle))
    box = box.with_x(round_about(box.x, point.x))
    propagates |= len(bounder.network.taps) > 0 or not bounder.network.tables.is_empty
    if (tiny := bounder.propagate(box) if propagates else box) is None:
        return False
    most = bounder.evaluate(tiny, -np.inf, solved.relaxation).bound
    return _is_no_gain(bounder.incumbent, solved.bound, most)


def _is_no_gain(incumbent: Incumbent, before: float, after: float) -> bool:
    """Whether two bounds differ by a negligible share of the gap that the first one leaves."""
    gap = incumbent.cutoff - before
    if incumbent.point is None:
        gap = _GAP_WITHOUT_A_POINT * incumbent.typical_cost
    return abs(after - before) <= _NEGLIGIBLE * gap
