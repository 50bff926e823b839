"""Chooses what the next round of separation adds: current cuts, second moments, wider cliques.

A current cut needs a cone on its bus and all of that bus's neighbours, which makes the cliques
larger. A few percent of the buses close most gaps, and all of them take about seven times as long.
Where that is not enough, buses get second moments as well, for as long as those pay.
"""

from dataclasses import replace

import numpy as np

from gopf.arrays import Floats, Indices, Mask
from gopf.bnb.evaluation import Evaluation
from gopf.bnb.incumbent import Incumbent
from gopf.bnb.stars import moment_scores, star_scores
from gopf.problem.network import Network
from gopf.problem.network.cover import WIDTHS, Cover
from gopf.relax import Relaxation
from gopf.relax.bus_currents import can_cut
from gopf.relax.moments import can_have_moments, second_moments

# The first round takes the buses with this share of all violation, and at most so many, or this
# share of a large network. It takes at least the fewest, as made-up current moves to the next bus.
_SHARE = 0.99
_FEWEST = 24
_FIRST, _FIRST_SHARE = 64, 0.04

# Twice the cuts take about a third off the gap. So to divide it by `k` takes `k` to this power
# times as many. A round aims at the second number times the gap that is asked for.
_CUTS_FOR_GAP, _AIM = 1.7, 0.85

# A round has between these two times the cuts of the last. The stars may grow faster, unless the
# last round closed this share of the gap, which shows that the gap has few causes.
_MORE, _FEW_CAUSES = (1.7, 5), 0.55

# A round that would have stars at this share of the buses, or moments at the second, has all.
_ALL_STARS, _ALL_MOMENTS = 0.45, 0.6

# While the gap is more than this many times what is asked for, the last current cuts will not close
# it, and the first moments come with them.
_NEEDS_MOMENTS = 3

# The first second moments go to at least so many buses. Their share of all is within the second
# two, and grows by the last for each time that the gap is what is asked for.
_FEWEST_MOMENTS, _FIRST_MOMENTS, _MOMENTS_FOR_GAP = 40, (0.1, 0.25), 0.035

# A solve that is cut short proves nothing, so a round is sized for this share of the time left.
_OF_TIME_LEFT = 0.7

# Wider cliques make a solve take about so many times as long.
_TIMES_IF_WIDER = 1.3


def strengthened(evaluation: Evaluation, incumbent: Incumbent) -> Relaxation | None:
    """The evaluation's relaxation with more cuts, or None if it has all that there are."""
    network, relaxation, box = incumbent.network, evaluation.relaxation, evaluation.box
    if (cover := relaxation.cover) is None or not can_grow(evaluation, network):
        return None
    able, stars, moments = can_cut(network, box), cover.stars, cover.moments
    had_all, size = not np.delete(able, stars).any(), _Size(evaluation, incumbent)
    if not had_all:
        scores = star_scores(evaluation, incumbent)
        stars = _best(stars, able, scores, size.stars(scores[able]))
    may_have_moments = second_moments in relaxation.separated and not np.delete(able, stars).any()
    if may_have_moments and (count := size.moments(with_last_stars=not had_all)):
        scores = moment_scores(evaluation, incumbent)
        moments = _best(moments, can_have_moments(network, box), scores, count)

    width = min((cover.width or 0) + 1, len(WIDTHS) - 1) if had_all else 1
    if not had_all or cover.width not in (None, width):
        cover = Cover.thin(network.pairs, len(able), stars, width)
    pieces = tuple(dict.fromkeys([*relaxation.pieces, *relaxation.separated]))
    return replace(relaxation, pieces=pieces, cover=replace(cover, moments=np.sort(moments)))


def can_grow(evaluation: Evaluation, network: Network) -> bool:
    """Whether more cuts or wider cliques are to be had."""
    relaxation, box = evaluation.relaxation, evaluation.box
    if (cover := relaxation.cover) is None:
        return False
    lacks_moments = np.delete(can_have_moments(network, box), cover.moments).any()
    return bool(
        np.delete(can_cut(network, box), cover.stars).any()
        or cover.width not in (None, len(WIDTHS) - 1)
        or (lacks_moments and second_moments in relaxation.separated)
    )


def has_time_to_grow(evaluation: Evaluation, incumbent: Incumbent) -> bool:
    return incumbent.seconds_left() > _TIMES_IF_WIDER * evaluation.seconds


class _Size:
    """Of the round after this evaluation: what the gap needs, as far as the time allows."""

    def __init__(self, evaluation: Evaluation, incumbent: Incumbent) -> None:
        cover, self._buses = evaluation.relaxation.cover, len(incumbent.network.buses)
        assert cover is not None
        self._stars, self._moments = len(cover.stars), len(cover.moments)
        asked, gap = incumbent.cost - incumbent.cutoff, incumbent.cost - evaluation.bound
        self._times_asked = gap / asked if 0 < asked < np.inf else np.inf
        self._needed = np.clip(self._times_asked / _AIM, 1, 100) ** _CUTS_FOR_GAP
        self._has_few_causes = evaluation.gain * (1 - _FEW_CAUSES) > gap * _FEW_CAUSES
        solves = _OF_TIME_LEFT * incumbent.seconds_left() / max(evaluation.seconds, 1e-9)
        self._affordable = solves * self._work(self._stars, self._moments)

    def stars(self, scores: Floats) -> int:
        if not self._stars:
            best_first = np.sort(scores)[::-1]
            needed = np.searchsorted(np.cumsum(best_first), _SHARE * best_first.sum()) + 1
            return int(np.clip(needed, _FEWEST, max(_FIRST, _FIRST_SHARE * len(scores))))
        least, most = _MORE
        count = self._stars * np.clip(self._needed, least, most if self._has_few_causes else None)
        count = self._buses if count > _ALL_STARS * self._buses else count
        counts = np.linspace(min(least * self._stars, count), count)
        return int(counts[self._work(counts, 0) <= self._affordable].max(initial=counts[0]))

    def moments(self, *, with_last_stars: bool) -> int:
        if with_last_stars and self._times_asked <= _NEEDS_MOMENTS:
            return 0
        if self._moments:
            count = self._moments * np.clip(self._needed, *_MORE)
        else:
            share = np.clip(_MOMENTS_FOR_GAP * self._times_asked, *_FIRST_MOMENTS)
            count = max(share * self._buses, _FEWEST_MOMENTS)
        count = self._buses if count > _ALL_MOMENTS * self._buses else count
        counts = np.linspace(0 if with_last_stars else self._moments + _FEWEST_MOMENTS, count)
        work = self._work(self._buses, counts) * (1 if with_last_stars else _TIMES_IF_WIDER)
        return int(counts[work <= self._affordable].max(initial=counts[0]))

    def _work(self, stars: Floats | int, moments: Floats | int) -> Floats:
        """The time of a solve, in those of one without either. It is a fit to PGLib's grids."""
        pairs = 1 + 2 * (np.asarray(stars) / self._buses) ** 1.5
        return pairs**1.8 * (1 + 4 * (moments / self._buses) ** 0.8)


def _best(chosen: Indices, able: Mask, scores: Floats, count: int) -> Indices:
    """Those chosen already, and the able ones with the best scores, up to this number in all."""
    others = np.setdiff1d(np.flatnonzero(able), chosen)
    return np.append(
        chosen, others[np.argsort(-scores[others], kind="stable")][: count - len(chosen)]
    )
