"""Rounds of separation: more current cuts, where the relaxed point violates them.

The rounds follow one another until the gap closes or every bus has its cut. Then tightening takes
over, on the first relaxation and a surrogate of the strongest, which is renewed now and then.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from gopf.bnb.bounding import Bounder
from gopf.bnb.evaluation import Evaluation
from gopf.bnb.stars import can_grow, with_more_stars
from gopf.problem.network import Network
from gopf.relax import Relaxation
from gopf.relax.surrogate import Surrogate

# Twice the stars take about a third off the gap. While it is more than this many times what is
# asked for, a round has four times the stars.
_FAR = 2

# A renewal waits for so many probes, times its work against the first relaxation's. The box changes
# most at first, so the waits start short, and grow by the second number up to the third.
_FIRST_WAIT, _MORE_WAIT, _LONGEST_WAIT = 10, 2, 36

# A relaxation that takes this many times the work of the first is probed through a surrogate.
_COSTLY = 1.5


@dataclass(frozen=True)
class Separation:
    """Where separation stands at a node."""

    probes_left: float = 0
    """Until the next round."""
    strongest: Evaluation | None = None
    """That of the last round, if the node has gone on with a surrogate."""
    wait: int = _FIRST_WAIT

    @property
    def is_due(self) -> bool:
        return self.probes_left <= 0

    def after_probes(self, count: int) -> "Separation":
        return replace(self, probes_left=self.probes_left - count)


def separate(
    bounder: Bounder, before: Evaluation, state: Separation, cutoff: float
) -> tuple[Evaluation, Separation]:
    """One round. Returns the evaluation that the node goes on with."""
    relaxation = _strengthened(bounder, state.strongest or before)
    after, z = bounder.evaluate_with_multipliers(before.box, before.bound, relaxation)
    if after.bound >= cutoff or can_grow(after, bounder.network):
        return after, Separation()

    first = bounder.relaxation
    cost = _work(bounder.network, relaxation) / _work(bounder.network, first)
    if cost < _COSTLY or bounder.incumbent.should_stop():
        return after, Separation(math.inf)
    surrogate = Surrogate.of(bounder.relax(after.box, relaxation), z)
    cheap = replace(first, pieces=(*first.pieces, surrogate))
    wait = min(state.wait + _MORE_WAIT, _LONGEST_WAIT)
    state = Separation(state.wait * max(cost, 4), after, wait)
    return bounder.evaluate(after.box, after.bound, cheap), state


def first_rounds(bounder: Bounder, evaluation: Evaluation) -> Iterator[Evaluation]:
    """Those that a search makes before it tightens, for a bound on its own."""
    while can_grow(evaluation, bounder.network) and evaluation.bound < bounder.incumbent.cutoff:
        relaxation = _strengthened(bounder, evaluation)
        yield (evaluation := bounder.evaluate(evaluation.box, evaluation.bound, relaxation))


def _strengthened(bounder: Bounder, evaluation: Evaluation) -> Relaxation:
    if not can_grow(evaluation, bounder.network):
        return evaluation.relaxation
    cost, cutoff = bounder.incumbent.cost, bounder.incumbent.cutoff
    is_near = cost - evaluation.bound <= _FAR * (cost - cutoff)
    return with_more_stars(evaluation, bounder.incumbent, 2 if is_near else 4)


def _work(network: Network, relaxation: Relaxation) -> float:
    """Of one iteration of the kernel, in units of one row's."""
    cover = relaxation.cover or network.all_pairs
    cliques = sum(size**4 * len(group) for size, group in cover.cliques.items())
    return 24 * network.pairs.lines + 6 * len(cover) + cliques / 65
