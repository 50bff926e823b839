"""The terms that the ends of the branches add to a Lagrangian, with their switches."""

from typing import NamedTuple

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.proof.checker.balls import Ball, Sums
from gopf.proof.checker.closed_ranges import overlap
from gopf.proof.checker.domain import Domain
from gopf.proof.checker.minima import least_product


class EndFactors(NamedTuple):
    """By end, its term is `Re(conj(flow) S) + current · |I|² + rise · w + level`."""

    flow: Ball
    current: Ball
    rise: Ball
    level: Ball


class Spread(NamedTuple):
    """By end, the factors of `w` at `near` and at `far`, and the `h` of its pair's `W`."""

    near: Ball
    far: Ball
    h: Ball


def spread(domain: Domain, factors: EndFactors, ends: Indices | slice = slice(None)) -> Spread:
    """`factors` are those of these ends."""
    problem, (flow, current, rise, _) = domain.problem, factors
    y_near, y_far = problem.y_near[ends], problem.y_far[ends]
    h = (flow + y_near.conj() * current * 2) * y_far
    return Spread(
        (flow * y_near).real + y_near.squared() * current + rise,
        y_far.squared() * current,
        h.conj((problem.near > problem.far)[ends, None]),
    )


class SwitchTerms(NamedTuple):
    """What the switched branches pass on to the buses and the pairs, and the least of the rest."""

    square: Ball
    h: Ball
    least: Floats


def switch_terms(
    domain: Domain, factors: EndFactors, of_parts: Ball, slope: Ball, split: Floats, box: Floats
) -> SwitchTerms:
    """A switched branch's term is 0 if it is open. Otherwise it is that of its two ends, plus the
    `slope` of its way's variable and that way's own factors of the flows, `of_parts`.

    The leaf's `split` is a function `a w_first + b w_second + Re(conj(h) W)` for each branch, which
    is passed on. What is left is minimised in each state that the box allows. Where the split is 0
    and the branch is closed, all of its factors are passed on, as for a branch without a switch.
    """
    problem, switches, known = domain.problem, domain.problem.switches, domain.when_closed
    assert switches is not None
    assert known is not None
    branch, count = switches.ways.branch, len(switches.rate)
    own, owner = np.unique(branch, return_inverse=True)
    by_branch, ends = Sums.by(owner, len(own)), np.append(branch, count + branch)
    both = Sums.by(np.tile(np.arange(len(branch)), 2), len(branch))

    of_ways = EndFactors(*(each[ends] for each in factors))
    near, far, h = spread(domain, of_ways._replace(flow=of_ways.flow + of_parts), ends)
    is_first = (problem.near < problem.far)[ends, None]
    closed = [both(near.where(is_first, far)), both(far.where(is_first, near)), both(h)]

    a, b, real, imaginary = np.split(split, 4)
    given = [Ball(a), Ball(b), Ball(real + 1j * imaginary)]
    least, most = box[:, domain.side][:, switches.variable]
    ways_on = by_branch.matrix @ (1.0 * (least > 0))
    is_plain = (ways_on == 1) & ~split.reshape(4, *a.shape).any(axis=0)
    passed = [
        by_branch(each.where(least > 0, Ball(0.0))).where(is_plain, stated)
        for each, stated in zip(closed, given, strict=True)
    ]
    left = [
        Ball(0.0).where(is_plain[owner], each - stated[owner])
        for each, stated in zip(closed, given, strict=True)
    ]

    def least_of(terms: list[Ball], pair: Indices, angle: Floats) -> Floats:
        vm, ratio = box[:, domain.vm], box[:, domain.log_ratio][:, pair]
        first, second = vm[:, domain.first[pair]], vm[:, domain.second[pair]]
        found = least_product(terms[0].lower, terms[1].lower, terms[2], first, second, angle, ratio)
        return np.where(angle[0] > angle[1], np.inf, found)

    pair, angle = domain.of_end[own], box[:, domain.angle][:, domain.of_end[own]]
    if_open = np.where(ways_on > 0, np.inf, least_of([-each for each in given], pair, angle))
    if_on = least_of(left, pair[owner], overlap(angle[:, owner], known.angle[:, branch]))
    is_ruled_out = (if_on == np.inf) | (most < 1) | (ways_on[owner] > (least > 0))
    if_on = (both(of_ways.level) + slope + if_on).lower
    np.minimum.at(if_open, owner, np.where(is_ruled_out, np.inf, if_on))

    at_buses = Sums.by(np.append(domain.first[pair], domain.second[pair]), domain.buses)
    return SwitchTerms(
        at_buses(Ball.joined(*passed[:2])), Sums.by(pair, domain.pairs)(passed[2]), if_open
    )
