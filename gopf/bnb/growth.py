"""Chooses what the next round of separation adds: current cuts, second moments, wider cliques.

A current cut needs a cone on its bus and all of that bus's neighbours, which makes the cliques
larger. A few percent of the buses close most gaps, and all of them take about ten times as long as
none. Where that is not enough, buses get second moments as well, for as long as those pay.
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
# share of a large network. It takes at least the fewest, since made-up current moves to the next
# bus.
_SHARE = 0.99
_FEWEST = 24
_FIRST, _FIRST_SHARE = 64, 0.04

# Twice the stars take about a third off the gap. So to divide it by `k` takes `k` to this power
# times as many. A round has at least the second number times those of the last.
_STARS_FOR_GAP, _MORE_STARS = 1.7, 2

# A round aims at this share of the gap that is asked for.
_AIM = 0.85

# Beyond this share of the buses, the rest add little to the time and much to the bound.
_AS_GOOD_AS_ALL = 0.3

# The first second moments go to at least so many buses. Their share of all is within the second
# two, and grows by the last for each time that the gap is what is asked for.
_FEWEST_MOMENTS, _FIRST_MOMENTS, _MOMENTS_FOR_GAP = 40, (0.1, 0.25), 0.035

# Each later round has between these two times as many, and takes at least the last number
# times as long.
_MORE_MOMENTS, _TIMES_FOR_MORE = (1.7, 4), 1.2

# While the gap is more than this many times what is asked for, the last current cuts will not close
# it, and the first moments come with them.
_NEEDS_MOMENTS = 3

# With a cut at every bus, a solve takes about so many times as long as one with few, and with the
# first moments too, the second number. A round that could not end in time is made smaller.
_TIMES_FOR_ALL, _TIMES_WITH_MOMENTS = 3.5, 6


def strengthened(evaluation: Evaluation, incumbent: Incumbent) -> Relaxation | None:
    """The evaluation's relaxation with more cuts, or None if it has all that there are."""
    network, relaxation, box = incumbent.network, evaluation.relaxation, evaluation.box
    if (cover := relaxation.cover) is None or not can_grow(evaluation, network):
        return None
    asked = incumbent.cost - incumbent.cutoff
    times_asked = (incumbent.cost - evaluation.bound) / asked if 0 < asked < np.inf else np.inf

    able, stars, moments = can_cut(network, box), cover.stars, cover.moments
    had_all = not np.delete(able, stars).any()
    affordable = _affordable(evaluation, incumbent)
    if not had_all:
        scores = star_scores(evaluation, incumbent)
        stars = _best(
            stars, able, scores, _star_count(len(stars), scores[able], times_asked, affordable)
        )
    has_all = not np.delete(able, stars).any()
    if (
        second_moments in relaxation.separated
        and has_all
        and (had_all or (times_asked > _NEEDS_MOMENTS and affordable > _TIMES_WITH_MOMENTS))
    ):
        count = _moment_count(len(moments), len(able), times_asked, affordable)
        moments = _best(
            moments, can_have_moments(network, box), moment_scores(evaluation, incumbent), count
        )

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
    return _affordable(evaluation, incumbent) > _TIMES_FOR_MORE


def _affordable(evaluation: Evaluation, incumbent: Incumbent) -> float:
    """The time that is left, in solves like this one."""
    return incumbent.seconds_left() / max(evaluation.seconds, 1e-9)


def _star_count(before: int, scores: Floats, times_asked: float, affordable: float) -> int:
    if not before:
        best_first = np.sort(scores)[::-1]
        needed = np.searchsorted(np.cumsum(best_first), _SHARE * best_first.sum()) + 1
        return int(np.clip(needed, _FEWEST, max(_FIRST, _FIRST_SHARE * len(scores))))
    many = _AS_GOOD_AS_ALL * len(scores)
    count = before * max(_MORE_STARS, np.clip(times_asked / _AIM, 1, 100) ** _STARS_FOR_GAP)
    if affordable < _TIMES_FOR_ALL:
        return int(min(count, max(many * (affordable / _TIMES_FOR_ALL) ** 2, _MORE_STARS * before)))
    return int(count) if count < many else len(scores)


def _moment_count(before: int, buses: int, times_asked: float, affordable: float) -> int:
    if before:
        more = np.clip(np.clip(times_asked / _AIM, 1, 100) ** _STARS_FOR_GAP, *_MORE_MOMENTS)
        count = before * min(more, max(affordable, _TIMES_FOR_MORE))
    else:
        share = np.clip(_MOMENTS_FOR_GAP * times_asked, *_FIRST_MOMENTS)
        count = max(share * buses, _FEWEST_MOMENTS)
    return buses if count > 2 * _AS_GOOD_AS_ALL * buses else int(count)


def _best(chosen: Indices, able: Mask, scores: Floats, count: int) -> Indices:
    """Those chosen already, and the able ones with the best scores, up to this number in all."""
    others = np.setdiff1d(np.flatnonzero(able), chosen)
    return np.append(
        chosen, others[np.argsort(-scores[others], kind="stable")][: count - len(chosen)]
    )
