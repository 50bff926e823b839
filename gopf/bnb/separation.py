"""Rounds of separation: more current cuts, where the relaxed point violates them.

The rounds follow one another until the gap closes or every bus has its cut. Then tightening takes
over, on the first relaxation and a surrogate of the strongest, which is renewed now and then.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from gopf.bnb.bounding import Bounder
from gopf.bnb.evaluation import Evaluation, share_closed
from gopf.bnb.growth import can_grow, has_time_to_grow, strengthened
from gopf.problem.network import Network
from gopf.relax import Relaxation
from gopf.relax.surrogate import Surrogate

# Once there are second moments, a round that closes less than this share of the gap is the last.
_PAYS = 0.15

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
    is_growing: bool = True
    """Whether the next round adds cuts. Otherwise it solves the last relaxation on the new box."""

    @property
    def is_due(self) -> bool:
        return self.probes_left <= 0

    def after_probes(self, count: int) -> "Separation":
        return replace(self, probes_left=self.probes_left - count)


def separate(
    bounder: Bounder, before: Evaluation, state: Separation, cutoff: float
) -> tuple[Evaluation, Separation]:
    """One round. Returns the evaluation that the node goes on with."""
    last = state.strongest or before
    stronger = strengthened(last, bounder.incumbent) if state.is_growing else None
    if stronger is None and state.strongest is None:
        return before, Separation(math.inf, is_growing=False)
    relaxation = stronger or last.relaxation
    after, z = bounder.evaluate_with_multipliers(before.box, before.bound, relaxation)
    if after.bound >= cutoff or (stronger and _goes_on(bounder, last, after, cutoff)):
        return after, Separation()

    first = bounder.relaxation
    cost = _work(bounder.network, relaxation) / _work(bounder.network, first)
    if cost < _COSTLY or bounder.incumbent.should_stop():
        return after, Separation(math.inf, is_growing=False)
    surrogate = Surrogate.of(bounder.relax(after.box, relaxation), z)
    cheap = replace(first, pieces=(*first.pieces, surrogate))
    wait = min(state.wait + _MORE_WAIT, _LONGEST_WAIT)
    state = Separation(state.wait * max(cost, 4), after, wait, is_growing=False)
    return bounder.evaluate(after.box, after.bound, cheap), state


def first_rounds(bounder: Bounder, evaluation: Evaluation) -> Iterator[Evaluation]:
    """Those that a search makes before it tightens, for a bound on its own."""
    incumbent = bounder.incumbent
    while evaluation.bound < incumbent.cutoff and (stronger := strengthened(evaluation, incumbent)):
        last, evaluation = evaluation, bounder.evaluate(evaluation.box, evaluation.bound, stronger)
        yield evaluation
        if not _goes_on(bounder, last, evaluation, incumbent.cutoff):
            return


def _goes_on(bounder: Bounder, before: Evaluation, after: Evaluation, cutoff: float) -> bool:
    """Whether the round that led from one to the other should be followed by a larger one."""
    cover = before.relaxation.cover
    if (
        cover is not None
        and len(cover.moments)
        and share_closed(before.bound, after.bound, cutoff) < _PAYS
    ):
        return False
    return can_grow(after, bounder.network) and has_time_to_grow(after, bounder.incumbent)


def _work(network: Network, relaxation: Relaxation) -> float:
    """Of one iteration of the kernel, in units of one row's."""
    cover = relaxation.cover or network.all_pairs
    cliques = sum(size**4 * len(group) for size, group in cover.cliques.items())
    return 24 * network.pairs.lines + 6 * len(cover) + cliques / 65 + 450 * len(cover.moments)
