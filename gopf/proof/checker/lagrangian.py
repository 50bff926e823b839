"""The bound that a leaf's multipliers prove over its box.

The Lagrangian is the weighted cost, plus terms that are at most 0 at every operating point. It is
split into one term for each variable, bus and pair, and each is minimised by itself.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gopf.arrays import Complexes, Floats, Mask
from gopf.proof.checker.balls import TURN, Ball, Sums
from gopf.proof.checker.cuts.joined import Cuts, Share
from gopf.proof.checker.domain import Domain
from gopf.proof.checker.ends import EndFactors, spread, switch_terms
from gopf.proof.checker.leaf import Layout
from gopf.proof.checker.minima import least_polar, least_polynomial, least_product, least_quadratic
from gopf.proof.checker.propagation import turns_between


@dataclass(frozen=True)
class Terms:
    """For a batch of leaves, the coefficients of the Lagrangian, and the bounds on the cost."""

    bounds: Floats
    price: Floats
    """Of each bus's balance."""
    rating: Floats
    """What the multipliers make of each end's rating."""
    x: Floats
    vm: Floats
    angle: Floats
    """The last three are slopes, in the middle of the box."""


class _Side(NamedTuple):
    """What the side tables add: factors of the variables, of each bus's `w` and `vm`, of each end's
    flow as in `Re(conj(flow) S)`, of the same for each way of a switch, and of each pair's angle.
    The rest is at least the sum of `rest`.
    """

    x: Ball
    w: Ball
    vm: Ball
    flow: Ball
    parts: Ball
    angle: Ball
    rest: Ball


class Lagrangian:
    """The function whose minimum over a box is a lower bound on the cost there.

    It is the cost, plus each constraint times a multiplier that the leaf supplies. Every such
    product is at most 0 at an operating point, so any multipliers give a true bound, and good ones
    a strong one. One Lagrangian serves all the leaves that have the same cuts.

    A surrogate is the term of some other cuts, with multipliers that those leaves have in common.
    Each leaf gives only one weight for it.
    """

    def __init__(self, domain: Domain, cuts: Cuts, surrogate: Share | None = None) -> None:
        self.domain, self.problem, self.cuts = domain, domain.problem, cuts
        self.surrogate = surrogate
        buses, pairs, problem = domain.buses, domain.pairs, domain.problem
        layout = Layout(
            buses=buses,
            ends=len(problem.near),
            switches=int(problem.switches.is_switched.sum()) if problem.switches else 0,
            pairs=pairs,
            surrogate=surrogate is not None,
            cuts=cuts.size,
            **problem.bound_tables.sizes,
        )
        self.sections, self.size = layout.sections, layout.size

        self._at_ends = Sums.by(np.append(domain.first, domain.second), buses)
        self._at_buses = Sums.by(np.append(problem.near, problem.far), buses)
        self._at_near = Sums.by(problem.near, buses)
        self._at_hosts = Sums.by(problem.host[problem.near], buses)
        self._at_pairs = Sums.by(domain.of_end, pairs)

    def bound(self, box: Floats, multipliers: Floats) -> Terms:
        """`multipliers` has a column for each box of the batch."""
        domain, problem, bus = self.domain, self.problem, self.problem.generators.bus
        vm, angle, x = box[:, domain.vm], box[:, domain.angle], box[:, domain.x]
        if problem.variables.whole.any():  # A split may have left an end between whole numbers.
            inner = np.array([np.ceil(x[0]), np.floor(x[1])])
            x = np.where(problem.variables.whole[:, None] & (inner[0] <= inner[1]), inner, x)
        parts = {name: multipliers[section] for name, section in self.sections.items()}
        weight, price = np.maximum(parts["weight"][0], 0), _complex(parts["price"])
        rating, current = problem.closed_ratings.multipliers(
            _complex(parts["rating"]), parts["current"], vm
        )
        side = self._side(parts, x)
        cycle, polar = parts["cycle"], _complex(parts["polar"])
        (a, b), (alpha, beta) = np.split(parts["squares"], 2), np.split(parts["magnitudes"], 2)

        # The coefficients of each `w`, and each `h` of `Re(conj(h) W)`.
        rise, fall, level = problem.closed_ratings.terms(rating, current, vm)
        flow = Ball(price[problem.host[problem.near]]) + rating + side.flow
        ends = EndFactors(flow, Ball(current), rise, level)
        square = (problem.shunt * price).real - self._at_ends(Ball(np.vstack([a, b]))) + side.w
        linear = side.vm - self._at_ends(Ball(np.vstack([alpha, beta]))) - self._at_hosts(fall)

        earned = np.zeros(x.shape[1:])
        earned[: 2 * len(bus)] = np.vstack([price.real[bus], price.imag[bus]])
        slope, h, of_switches = side.x - earned, Ball(-polar), x[0, :0]
        if switches := problem.switches:
            own, zero = 2 * len(bus) + switches.variable, Ball(0.0)
            terms = switch_terms(domain, ends, side.parts, slope[own], parts["switches"], box)
            square, h, of_switches = square + terms.square, h + terms.h, terms.least
            ends = EndFactors(
                *(zero.where(np.tile(switches.is_switched, 2)[:, None], each) for each in ends)
            )
            slope = zero.where(np.isin(np.arange(len(earned)), own)[:, None], slope)
        near, far, on_W = spread(domain, ends)
        square, h = square + self._at_buses(Ball.joined(near, far)), h + self._at_pairs(on_W)
        level = self._at_near(ends.level)

        share = self.cuts.share(parts["cuts"])
        square, h, slope = square + share.square, h + share.h, slope + share.slope
        bend, rest = share.bend, share.least_rest(box)
        if self.surrogate is not None:
            share, t = self.surrogate, np.maximum(parts["surrogate"][0], 0)
            square, h, slope = square + share.square * t, h + share.h * t, slope + share.slope * t
            bend, rest = bend + share.bend * t, rest + share.least_rest(box) * t

        # The angles round a cycle add up to whole turns.
        total, gamma = domain.round_cycles(Ball.between(*angle)), domain.over_cycles(Ball(cycle))
        gamma = gamma + side.angle
        turns = np.where(domain.may_wind[:, None], turns_between(total, total), 0)
        first, second, used = vm[:, domain.first], vm[:, domain.second], np.zeros(a.shape, bool)
        polar_terms, numbers = np.zeros(a.shape), (gamma.mid, alpha, beta)
        for each in (polar, *numbers):
            used |= each != 0
        polar_terms[used] = least_polar(
            polar[used], *(each[..., used] for each in (*numbers, first, second, angle))
        )

        products = least_product(a, b, h, first, second, angle, box[:, domain.log_ratio])
        least = Ball.joined(
            (problem.load.conj() * price).real,
            side.rest,
            Ball((TURN * turns * -cycle).lower.min(axis=0)),
            Ball(self._least_variables(x, weight, slope, bend)),
            Ball(least_quadratic(square.lower, linear.lower, level.lower, vm)),
            Ball(products := np.vstack([products, of_switches])),
            Ball(0.0, gamma.radius) * Ball.between(*angle) + polar_terms,
        )
        least = least.sum() + rest + problem.variables.costs.fixed * weight
        bounds = np.where(least.lower > 0, np.inf, -np.inf)
        bounds = np.where(weight > 0, np.fmax((least / weight).lower, -np.inf), bounds)
        bounds[~self._may_use_cuts(box)] = -np.inf
        bounds[(products == np.inf).any(axis=0) | (turns[0] > turns[1]).any(axis=0)] = np.inf

        middle = np.exp(1j * angle.mean(axis=0))
        return Terms(
            bounds=bounds,
            price=np.abs(price),
            rating=np.abs(rating) + 2 * current * problem.closed_ratings.rate.mid,
            x=slope.mid,
            vm=2 * square.mid * vm.mean(axis=0) + linear.mid,
            angle=gamma.mid - ((h.mid + polar).conj() * middle).imag,
        )

    def _may_use_cuts(self, box: Floats) -> Mask:
        """A cut that takes a bus's balance through `Y` holds only where its branches are closed."""
        if (switches := self.problem.switches) is None:
            return np.ones(box.shape[2], bool)
        buses = np.append(self.cuts.balanced, self.surrogate.balanced if self.surrogate else [])
        needed = np.isin(self.problem.near, buses).reshape(2, -1).any(axis=0)
        return np.asarray(switches.closed(box[0, self.domain.side])[needed].all(axis=0))

    def _side(self, parts: dict[str, Floats], x: Floats) -> _Side:
        domain, tables = self.domain, self.problem.bound_tables
        if tables.is_empty:
            zero = Ball(0.0)
            return _Side(zero, zero, zero, zero, zero, zero, Ball(x[0, :0]))
        factors, rest = tables.terms(parts["rows"], parts["norms"], parts["products"], x)
        places, taps = tables.places, self.problem.taps
        inner, of_parts = Ball(np.zeros((len(taps.inner), x.shape[2]))), factors[places.parts]
        return _Side(
            x=factors[places.x],
            w=Ball.joined(factors[places.w], inner),
            vm=Ball.joined(factors[places.vm], inner),
            flow=factors[places.p] + factors[places.q] * 1j,
            parts=of_parts[: len(of_parts.mid) // 2] + of_parts[len(of_parts.mid) // 2 :] * 1j,
            angle=Sums.by(domain.of_tap, domain.pairs)(factors[places.shift][taps.branch]),
            rest=rest,
        )

    def _least_variables(self, span: Floats, weight: Floats, slope: Ball, bend: Ball) -> Floats:
        """Of `weight · cost + slope · x + bend · x²`, for each variable."""
        costs, least = self.problem.variables.costs, np.full(span.shape[1:], np.inf)
        start, end = costs.spans.T[:, :, None]
        span = np.array(
            [np.maximum(span[0, costs.variable], start), np.minimum(span[1, costs.variable], end)]
        )
        piece, box = np.nonzero((start < end) & (span[0] <= span[1]))
        variable = costs.variable[piece]
        coefficients = [each[piece, 0] * weight[box] for each in costs.coefficients]
        coefficients[1] = coefficients[1] + slope[variable, box]
        coefficients[2] = coefficients[2] + bend[variable, box]
        np.minimum.at(least, (variable, box), least_polynomial(coefficients, span[:, piece, box]))
        return least


def _complex(part: Floats) -> Complexes:
    real, imaginary = np.split(part, 2)
    return real + 1j * imaginary
