"""The bound that a leaf's multipliers prove over its box.

The Lagrangian is the weighted cost, plus terms that are at most 0 at every operating point. It is
split into one term for each output, bus and pair, and each is minimised by itself.
"""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Complexes, Floats
from gopf.proof.checker.balls import TURN, Ball, Sums
from gopf.proof.checker.cuts.joined import Cuts, Share
from gopf.proof.checker.domain import Domain
from gopf.proof.checker.leaf import Layout
from gopf.proof.checker.minima import least_polar, least_polynomial, least_product, least_quadratic
from gopf.proof.checker.narrowing import turns_between


@dataclass(frozen=True)
class Terms:
    """For a batch of leaves, the coefficients of the Lagrangian, and the bounds on the cost."""

    bounds: Floats
    price: Floats
    """Of each bus's balance."""
    rating: Floats
    """What the multipliers make of each end's rating."""
    outputs: Floats
    vm: Floats
    angle: Floats
    """The last three are slopes, in the middle of the box."""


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
        rows = problem.generators.couplings
        layout = Layout(
            buses=buses,
            ends=len(problem.near),
            couplings=len(rows.first),
            pairs=pairs,
            surrogate=surrogate is not None,
            cuts=cuts.size,
        )
        self.sections, self.size = layout.sections, layout.size

        self._at_near = Sums.by(problem.near, buses)
        self._at_host = Sums.by(problem.host[problem.near], buses)
        self._at_ends = Sums.by(np.append(domain.first, domain.second), buses)
        self._at_buses = Sums.by(np.append(problem.near, problem.far), buses)
        self._at_pairs = Sums.by(domain.of_end, pairs)
        self._at_outputs = Sums.by(
            np.append(rows.first, rows.second), 2 * len(problem.generators.bus)
        )

    def bound(self, box: Floats, multipliers: Floats) -> Terms:
        """`multipliers` has a column for each box of the batch."""
        domain, problem, rows = self.domain, self.problem, self.problem.generators.couplings
        vm, angle, bus = box[:, domain.vm], box[:, domain.angle], problem.generators.bus
        parts = {name: multipliers[section] for name, section in self.sections.items()}
        weight, price = np.maximum(parts["weight"][0], 0), _complex(parts["price"])
        rating = np.where(problem.rated, _complex(parts["rating"]), 0)
        current = np.where(problem.rated, np.maximum(parts["current"], 0), 0)
        if problem.flow_limit == "active":
            rating, current = rating.real, 0 * current
        elif problem.flow_limit == "apparent":
            current = np.where(vm[0, problem.near] > 0, current, 0)
        coupling = np.where(rows.equal, parts["coupling"], np.maximum(parts["coupling"], 0))
        cycle, polar = parts["cycle"], _complex(parts["polar"])
        (a, b), (alpha, beta) = np.split(parts["squares"], 2), np.split(parts["magnitudes"], 2)

        # The coefficients of each `w`, and each `h` of `Re(conj(h) W)`.
        y_near, y_far = problem.y_near, problem.y_far
        flow = Ball(price[problem.host[problem.near]]) + rating
        on_w = [(flow * y_near).real + y_near.squared() * current, y_far.squared() * current]
        on_W = ((flow + y_near.conj() * current * 2) * y_far).conj(
            (problem.near > problem.far)[:, None]
        )
        square = self._at_buses(Ball.joined(*on_w)) + (problem.shunt * price).real
        square = square - self._at_ends(Ball(np.vstack([a, b])))
        h = self._at_pairs(on_W) - polar
        linear = -self._at_ends(Ball(np.vstack([alpha, beta])))

        rise, fall, level = self._ratings(vm, rating, current)
        square, linear = square + rise, linear - fall

        slope = self._at_outputs(Ball.joined(rows.a * coupling, rows.b * coupling))
        slope = slope - np.vstack([price.real[bus], price.imag[bus]])

        share = self.cuts.share(parts["cuts"])
        square, h, slope = square + share.square, h + share.h, slope + share.slope
        bend, rest = share.bend, share.least_rest(box)
        if self.surrogate is not None:
            share, t = self.surrogate, np.maximum(parts["surrogate"][0], 0)
            square, h, slope = square + share.square * t, h + share.h * t, slope + share.slope * t
            bend, rest = bend + share.bend * t, rest + share.least_rest(box) * t

        # The angles round a cycle add up to whole turns.
        total, gamma = domain.round_cycles(Ball.between(*angle)), domain.over_cycles(Ball(cycle))
        turns = np.where(domain.may_wind[:, None], turns_between(total, total), 0)
        x, y, used = vm[:, domain.first], vm[:, domain.second], np.zeros(a.shape, bool)
        polar_terms, numbers = np.zeros(a.shape), (gamma.mid, alpha, beta)
        for each in (polar, *numbers):
            used |= each != 0
        polar_terms[used] = least_polar(
            polar[used], *(each[..., used] for each in (*numbers, x, y, angle))
        )

        products = least_product(a, b, h, x, y, angle, box[:, domain.log_ratio])
        least = Ball.joined(
            (problem.load.conj() * price).real,
            -rows.limit * coupling,
            Ball((TURN * turns * -cycle).lower.min(axis=0)),
            Ball(self._least_outputs(box[:, domain.outputs], weight, slope, bend)),
            Ball(least_quadratic(square.lower, linear.lower, level.lower, vm)),
            Ball(products),
            Ball(0.0, gamma.radius) * Ball.between(*angle) + polar_terms,
        )
        least = least.sum() + rest + problem.generators.costs.fixed * weight
        bounds = np.where(least.lower > 0, np.inf, -np.inf)
        bounds = np.where(weight > 0, np.fmax((least / weight).lower, -np.inf), bounds)
        bounds[((products == np.inf) | (turns[0] > turns[1])).any(axis=0)] = np.inf  # No point.

        middle = np.exp(1j * angle.mean(axis=0))
        return Terms(
            bounds=bounds,
            price=np.abs(price),
            rating=np.abs(rating) + 2 * current * problem.rate.mid,
            outputs=slope.mid,
            vm=2 * square.mid * vm.mean(axis=0) + linear.mid,
            angle=gamma.mid - ((h.mid + polar).conj() * middle).imag,
        )

    def _ratings(self, vm: Floats, rating: Complexes, current: Floats) -> tuple[Ball, Ball, Ball]:
        """By bus, `rise · vm² − fall · vm + level` is at most what its ends' ratings leave of
        `−Re(conj(rating) S) − current · |I|²`.
        """
        problem, nothing = self.problem, Ball(np.zeros(vm.shape[1:]))
        power = abs(Ball(rating)) * problem.rate
        if problem.flow_limit == "current":  # `|S| ≤ rate · vm` at the real bus.
            most = problem.rate * problem.gain
            return nothing, self._at_host(power), -self._at_near(most * most * current)
        # `−1 / w` is concave, and so above its secant. Without a current, any range of `w` will do.
        w = Ball(np.where(vm[0] > 0, vm, 1)).squared()
        rise = self._at_near(problem.rate * problem.rate * current) / (w[0] * w[1])
        return rise, nothing, -rise * (w[0] + w[1]) - self._at_near(power)

    def _least_outputs(self, span: Floats, weight: Floats, slope: Ball, bend: Ball) -> Floats:
        """Of `weight · cost + slope · x + bend · x²`, for each output."""
        costs, least = self.problem.generators.costs, np.full(span.shape[1:], np.inf)
        start, end = costs.spans.T[:, :, None]
        span = np.array(
            [np.maximum(span[0, costs.output], start), np.minimum(span[1, costs.output], end)]
        )
        piece, box = np.nonzero((start < end) & (span[0] <= span[1]))
        output = costs.output[piece]
        coefficients = [each[piece, 0] * weight[box] for each in costs.coefficients]
        coefficients[1] = coefficients[1] + slope[output, box]
        coefficients[2] = coefficients[2] + bend[output, box]
        np.minimum.at(least, (output, box), least_polynomial(coefficients, span[:, piece, box]))
        return least


def _complex(part: Floats) -> Complexes:
    real, imaginary = np.split(part, 2)
    return real + 1j * imaginary
