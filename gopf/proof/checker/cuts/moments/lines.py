"""The terms of degree four in the two voltages of a line."""

import numpy as np

from gopf.arrays import Floats, Indices, Mask
from gopf.proof.checker.balls import PI, TURN, Ball, down, phasor, up
from gopf.proof.checker.cuts.moments.forms import (
    W_SCALE,
    Drops,
    by_leaf,
    hermitian_squares,
    least_products,
    linear_part,
    reach_of_u,
    real_squares,
    upper_triangles,
)
from gopf.proof.checker.domain import Domain
from gopf.proof.checker.minima import least_product
from gopf.proof.checker.records import require, whole

COLUMNS = 17
_LIMITS = 9

# A line's multipliers: of the squares, the identity, the pairs of limits, the squares that multiply
# each limit, and the two ratings.
_EDGES = np.cumsum([15, 1, _LIMITS * (_LIMITS - 1) // 2, 4 * _LIMITS, 2])

# A ratio's interval that ends here or beyond has no end.
_ENDLESS = 1e3


class Lines:
    """With `J = s (V_j − κ V_i)`, a line's coordinates are `u` of its first bus, the real and the
    imaginary part of `t = V_i conj(J)`, and `q = |J|²` over a unit.

    A row of the table has the two buses, a rated end at each (from 1, or 0 for none), `κ`, `s`,
    that unit, the most that `|J|` can be, and intervals of both magnitudes, the angle and the
    ratio. The limits are derived from those intervals, so they count only in boxes that lie within
    them.
    """

    def __init__(self, domain: Domain, table: Floats) -> None:
        self._domain, self.size = domain, len(table) * int(_EDGES[-1])
        self.buses, ends = np.split(whole(table[:, :4].T, "a line of the moments is malformed"), 2)
        require(self.buses[0] < self.buses[1], "a line of the moments is not two buses in order")
        self._pair = domain.pair(*self.buses)
        real, imag, gain, unit, self.longest = table[:, 4:9].T
        require((gain > 0) & (unit > 0) & (self.longest >= 0), "a line of the moments has no scale")
        self._spans = spans = table[:, 9:].T.reshape(4, 2, -1).copy()
        require(spans[:2] >= 0, "a line of the moments has a negative voltage")
        spans[3] = np.where(np.abs(spans[3]) < _ENDLESS, spans[3], spans[3] * np.inf)

        self.ratio, self.gain, self._unit = Ball(real + 1j * imag), gain, unit
        ratio, gain = self.ratio[:, None], gain[:, None]
        one, u, real, imag, q = (Ball(np.tile(axis, (len(table), 1))) for axis in np.eye(5))
        self._one, w, t, self._q = one, u / W_SCALE + one, real + imag * 1j, q * unit[:, None]
        other = w * ratio.squared() + ((t * ratio).real * 2 + self._q / gain) / gain
        self._w, self._W = Ball.stacked([w, other], 0), w * ratio.conj() + t / gain
        self._t = Ball.stacked([t, t * ratio + self._q / gain], 0)
        self.ends = Ball.stacked([(self._w - one) * W_SCALE, self._t.real, self._t.imag], 2)
        """By side and line, the forms of that bus's `u`, and of both parts of its `V conj(J)`."""

        top = Ball(np.tile([1.0 + 0j, 0], (len(table), 1)))
        bottom = Ball.stacked([-self.ratio, Ball(np.ones(len(table)))], 1) * gain
        self.offset = (-ratio + 1) * gain
        """`J` where both voltages are 1."""
        sums = Ball.stacked([top[:, :1], self.offset], 1)
        self.drops = Drops(
            self.buses.T,
            Ball.stacked([top, bottom], 1),
            sums,
            np.column_stack([spans[0, 1], self.longest]),
        )
        across = up(spans[0, 1] * self.longest)
        squared = (Ball(self.longest).squared() / unit).upper
        self._reach = np.column_stack([reach_of_u(spans[0]), across, across, squared])
        self._check_longest()
        self._find_limits(ends - 1)

    def matrices(self, multipliers: Floats) -> Ball:
        """The sum of each line's terms, of which none is positive at an operating point."""
        leaves = len(multipliers)
        parts = np.split(multipliers.reshape(leaves, len(self._pair), -1), _EDGES[:-1], axis=2)
        squares, identity, pairs, times_squares, ratings = parts
        Z = hermitian_squares(times_squares.reshape(leaves, -1, _LIMITS, 2, 2))[..., None]
        w, t, q = self._w[0][:, None], self._t[0][:, None], self._q[:, None]
        factors = upper_triangles(np.maximum(pairs, 0), _LIMITS, 1) @ self._limits
        factors = (
            factors + (Z[..., 0, 0, :] * w + Z[..., 1, 1, :] * q + Z[..., 1, 0, :] * t * 2).real
        )
        nothing = (t.T @ t.conj()).real - w.T @ q
        total = real_squares(squares, 5) + nothing * identity[..., None] + self._limits.T @ factors
        for side, room in enumerate(self._ratings):
            total = total + room * np.maximum(ratings[..., side, None, None], 0)
        return -total

    def expand(self, Q: Ball) -> tuple[Ball, Ball, Ball]:
        """The factors of the buses' `w`, each line's `h`, and rows that bound the rest."""
        linear = linear_part(Q)
        of_w, of_t = linear[..., 0] * W_SCALE, linear[..., 1] + linear[..., 2] * 1j
        top = Ball.stacked([of_w, of_t], -1)
        bottom = Ball.stacked([Ball(np.zeros(of_w.mid.shape)), linear[..., 3] / self._unit], -1)
        on_w, on_W, doubt = self.drops.expand(Ball.stacked([top, bottom], -2))
        return (
            on_w,
            on_W,
            Ball.joined(by_leaf(Q[..., 0, 0] - of_w), least_products(Q, self._reach), doubt),
        )

    def holds(self, box: Floats) -> Mask:
        """Whether each box of a batch lies within the stated intervals."""
        domain, (lower, upper) = self._domain, self._spans.swapaxes(0, 1)[..., None]
        own = [box[:, domain.vm][:, bus] for bus in self.buses]
        own += [box[:, part][:, self._pair] for part in (domain.angle, domain.log_ratio)]
        within = (lower <= np.array(own)[:, 0]) & (np.array(own)[:, 1] <= upper)
        within[2] |= down(upper[2] - lower[2]) >= TURN.upper
        return within.all(axis=(0, 1))

    def _check_longest(self) -> None:
        """`−|J / s|²` is `−|κ|² w_i − w_j + 2 Re(κ W)`."""
        a, b, h = (-self.ratio.squared()).lower, -np.ones(len(self._pair)), self.ratio.conj() * 2
        least = least_product(a, b, h, *self._spans)
        stated = (Ball(self.longest) / self.gain).squared().lower
        require(-least <= stated, "a line of the moments can have a longer drop than it states")

    def _find_limits(self, end: Indices) -> None:
        """Forms that are not negative within the intervals, and matrices whose products are not.
        One that does not exist is 0.
        """
        problem, one, nothing = self._domain.problem, self._one, Ball(np.zeros(5))
        ratings, (lowest, highest) = problem.ratings, self._spans[:2].swapaxes(0, 1)[..., None]
        low, high = Ball(lowest).squared(), Ball(highest).squared()
        above, below = self._w - one * low, one * high - self._w
        angle = self._spans[2][..., None]
        turned = (self._W * phasor(Ball(-angle))).imag.where(
            up(angle[1] - angle[0]) <= PI.lower, nothing
        )

        require(
            np.maximum(end, 0) < len(problem.near),
            "a line of the moments names an end that is not there",
        )
        own = (problem.near[end] == self.buses) & (problem.far[end] == self.buses[::-1])
        require((end < 0) | own, "a line of the moments names an end of another line")
        rated = (end >= 0)[..., None] & ratings.rated[end]
        near, far = (y[end] / ratings.rate[end] for y in (problem.y_near, problem.y_far))
        of_first, of_second = Ball.stacked([near[0], far[1]], 0), Ball.stacked([far[0], near[1]], 0)
        a, b = of_first + of_second * self.ratio[:, None], of_second / self.gain[:, None]

        # The current at each end is `rate (a V_i + b J)`.
        current = self._w[0] * a.squared() + self._q * b.squared()
        current = current + (self._t[0] * a * b.conj()).real * 2
        allowed = one if ratings.is_per_voltage else (one * (low + high) - self._w) / (low * high)
        is_real = (problem.host[self.buses] == self.buses)[..., None]
        limited = rated & (ratings.kind != "active") & (lowest > 0) & is_real
        room = (allowed - current).where(limited, nothing)
        drop = one * Ball(self.longest[:, None]).squared() - self._q
        forms = [
            above[0],
            below[0],
            above[1],
            below[1],
            turned[0],
            -turned[1],
            room[0],
            room[1],
            drop,
        ]
        self._limits = Ball.stacked(forms, 1)

        flows = Ball.stacked([self._w[0], self._W.conj()], 0) * a.conj() + self._t * b.conj()
        flows, one = ratings.counted(flows)[:, :, None], one[:, None]
        room = one.T @ one - (flows.T @ flows.conj()).real
        room = room.where(rated[..., None] & (not ratings.is_per_voltage), nothing)
        self._ratings = room[0], room[1]
