"""Rounds of separation: more current cuts, where the relaxed point violates them.

At first the rounds follow one another while they pay. Then tightening takes over, on the first
relaxation and a surrogate of the strongest, and now and then another round renews that surrogate.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from gopf.bnb.bounding import Bounder
from gopf.bnb.evaluation import Evaluation, share_closed
from gopf.bnb.stars import with_more_stars
from gopf.network import Network
from gopf.relax import Relaxation
from gopf.relax.surrogate import Surrogate

# The first rounds go on while one closes this share of the gap, or the one before closed twice it.
_LEAST_GAIN = 0.1

# They may double the stars. A later round adds at most this share.
_LATE_GROWTH = 0.25

# A later round waits for this many probes, times its work against the first relaxation's. So the
# rounds take about a seventh of the time.
_PROBES_BETWEEN = 12

# A relaxation that takes this many times the work of the first is probed through a surrogate.
_COSTLY = 1.5


@dataclass(frozen=True)
class Separation:
    """Where separation stands at a node."""

    is_late: bool = False
    """Whether the first rounds are over."""
    gain: float = 0.0
    """The share of the gap that the last round closed."""
    probes_left: float = 0
    """Until the next round."""
    strongest: Evaluation | None = None
    """That of the last round, if the node has gone on with a surrogate."""

    @property
    def is_due(self) -> bool:
        return self.probes_left <= 0

    def after_probes(self, count: int) -> "Separation":
        return replace(self, probes_left=self.probes_left - count)


def separate(
    bounder: Bounder, before: Evaluation, state: Separation, cutoff: float
) -> tuple[Evaluation, Separation]:
    """One round. Returns the evaluation that the node goes on with."""
    growth = _LATE_GROWTH if state.is_late else 1
    relaxation = with_more_stars(state.strongest or before, bounder.incumbent, growth)
    after, z = bounder.evaluate_with_multipliers(before.box, before.bound, relaxation)
    gain = share_closed(before.bound, after.bound, cutoff)
    if after.bound >= cutoff or (_pays(gain, state.gain) and not state.is_late):
        return after, Separation(gain=gain)

    first = bounder.relaxation
    cost = _work(bounder.network, relaxation) / _work(bounder.network, first)
    state = Separation(is_late=True, probes_left=_PROBES_BETWEEN * max(cost, 4))
    if cost < _COSTLY or bounder.incumbent.should_stop():
        return after, state
    surrogate = Surrogate.of(bounder.relax(after.box, relaxation), z)
    cheap = replace(first, pieces=(*first.pieces, surrogate))
    return bounder.evaluate(after.box, after.bound, cheap), replace(state, strongest=after)


def first_rounds(bounder: Bounder, evaluation: Evaluation) -> Iterator[Evaluation]:
    """Those that a search makes before it tightens, for a bound on its own."""
    gain, cutoff = 0.0, bounder.incumbent.cutoff
    while evaluation.relaxation.cover is not None and evaluation.bound < cutoff:
        before, relaxation = evaluation, with_more_stars(evaluation, bounder.incumbent, 1)
        yield (evaluation := bounder.evaluate(before.box, before.bound, relaxation))
        if not _pays(now := share_closed(before.bound, evaluation.bound, cutoff), gain):
            return
        gain = now


def _pays(gain: float, gain_before: float) -> bool:
    return max(gain, gain_before / 2) >= _LEAST_GAIN


def _work(network: Network, relaxation: Relaxation) -> float:
    """Of one iteration of the kernel, in units of one row's."""
    cover = relaxation.cover or network.all_pairs
    cliques = sum(size**4 * len(group) for size, group in cover.cliques.items())
    return 24 * network.pairs.lines + 6 * len(cover) + cliques / 65
