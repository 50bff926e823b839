"""The terms of degree four in all that meets at a bus."""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats, Mask, members
from gopf.proof.checker.balls import Ball, Sums, up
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
from gopf.proof.checker.cuts.moments.lines import Lines
from gopf.proof.checker.cuts.stars import injected_currents
from gopf.proof.checker.domain import Domain
from gopf.proof.checker.records import require, whole

_MALFORMED = "a bus of the moments is malformed"


@dataclass(frozen=True)
class Parts:
    """What some buses' terms come to, with a column for each leaf."""

    on_w: Ball
    on_W: Ball
    on_outputs: Ball
    on_squares: Ball
    rest: Ball


def columns_of(lines: int, generators: int) -> int:
    return 3 + lines + 4 * (generators + 1)


class Buses:
    """Buses with equally many lines and generators. The coordinates of one are its `u`, each `pg`
    and the total `qg`, and then the real and the imaginary parts of `t = V conj(J)` for each of its
    lines but the last. The last `t` follows from those, by the power balance.

    A row of the table has the bus, its lines, and the interval of its magnitude. Then come the
    lower ends of its outputs, their upper ends, and the centres and units of their coordinates.
    """

    def __init__(self, domain: Domain, lines: Lines, table: Floats, degree: int) -> None:
        self._domain, count = domain, len(table)
        self.bus, self.line = (
            whole(table[:, 0], _MALFORMED),
            whole(table[:, 1 : 1 + degree], _MALFORMED),
        )
        require(self.line < len(lines.gain), _MALFORMED)
        self._vm = table[:, 1 + degree : 3 + degree].T
        *span, self._centre, self._unit = np.split(table[:, 3 + degree :], 4, axis=1)
        self._span = np.array(span)
        require((self._vm >= 0).all() and (self._unit > 0).all(), _MALFORMED)

        ends = lines.buses[:, self.line]
        self.side = (ends[1] == self.bus[:, None]).astype(int)
        require((ends == self.bus[:, None]).any(axis=0), "a bus of the moments lists a far line")
        star = np.column_stack([self.bus, np.where(self.side, *ends)])
        require(np.diff(np.sort(star)) > 0, "a bus of the moments lists a line twice")
        owner, unit = members(domain.problem.generators.bus, self.bus)
        generators = self._unit.shape[1] - 1
        require(np.bincount(owner, minlength=count) == generators, _MALFORMED)
        units = unit.reshape(count, generators)
        self.outputs = np.hstack([units, len(domain.problem.generators.bus) + units])

        first = -lines.ratio[self.line] * lines.gain[self.line]
        second = Ball(lines.gain[self.line] + 0j)
        near, far = second.where(self.side, first), first.where(self.side, second)
        each = np.eye(degree + 1)
        rows = near[..., None] * each[0] + far[..., None] * each[1:]
        top = Ball(np.tile(each[0], (count, 1, 1)))
        sums = Ball.joined(top[..., :1], lines.offset[self.line], axis=1)
        self.drops = Drops(
            star,
            Ball.joined(top, rows, axis=1),
            sums,
            np.column_stack([self._vm[1], lines.longest[self.line]]),
        )
        self._find_forms(near, far)

        offset = (Ball(self._span) - self._centre) / self._unit
        across = up(self._vm[1][:, None] * lines.longest[self.line[:, :-1]])
        offset = np.maximum(-offset.lower[0], offset.upper[1])
        self._reach = np.column_stack([reach_of_u(self._vm), offset, across, across])
        order, limits = self._reach.shape[1] + 1, 2 * generators + 4
        sizes = [order * (order + 1) // 2, 6 * degree, limits * (limits - 1) // 2]
        self._edges = np.cumsum([*sizes, 2 * (degree + 1) ** 2])
        self.size = count * int(self._edges[-1])

    def expand(self, multipliers: Floats) -> tuple[Parts, Ball]:
        """Also the ties: by side, a matrix on its `u` and `t` that its line's terms must add."""
        shape, degree = (len(multipliers), len(self.bus)), self.line.shape[1]
        squares, of_ties, of_pairs, links = np.split(
            multipliers.reshape(*shape, -1), self._edges[:-1], 2
        )
        ties = upper_triangles(of_ties.reshape(*shape, degree, 6), 3, 0)
        pairs = upper_triangles(np.maximum(of_pairs, 0), self._limits.mid.shape[1], 1)
        Z = hermitian_squares(links.reshape(*shape, 2, degree + 1, degree + 1))
        above, below = Z[:, :, 0], Z[:, :, 1]

        # `w g_a conj(g_b)` is `conj(h_a) h_b`, where `h = V conj(g)`.
        Q = real_squares(squares, self._reach.shape[1] + 1) + self._limits.T @ pairs @ self._limits
        Q = Q + (self._h.conj().T @ (above - below).conj() @ self._h).real
        tied = self._ends.T @ ties @ self._ends
        Q = -sum((tied[:, :, side] for side in range(degree)), start=Q)
        low, high = (Ball(end[:, None, None]).squared() for end in self._vm)
        return self._parts(Q, above * low - below * high), ties

    def holds(self, box: Floats) -> Mask:
        """Whether each box of a batch lies within the stated intervals."""
        vm, x = box[:, self._domain.vm][:, self.bus], box[:, self._domain.outputs][:, self.outputs]
        pg, qg = np.split(np.moveaxis(x, 2, 0), 2)
        total = Ball(qg).sum()
        x = np.concatenate([vm[None], pg, [[total.lower[0], total.upper[1]]]])
        lower, upper = np.dstack([self._vm, self._span]).swapaxes(1, 2)[..., None]
        return ((lower <= x[:, 0]) & (x[:, 1] <= upper)).all(axis=(0, 1))

    def _find_forms(self, near: Ball, far: Ball) -> None:
        (count, degree), outputs = self.line.shape, self._unit.shape[1]
        axes = Ball(np.tile(np.eye(outputs + 2 * degree), (count, 1, 1)))
        one, u = axes[:, :1], axes[:, 1:2]
        w = u / W_SCALE + one
        x = axes[:, 2 : 2 + outputs] * self._unit[..., None] + one * self._centre[..., None]
        t = axes[:, 2 + outputs : 1 + outputs + degree] + axes[:, 1 + outputs + degree :] * 1j

        # The bus injects `Σ Y V`, and each other `V` is its drop, less a share of this bus's,
        # scaled.
        Y = self._admittances()
        through = Y[:, 1:] * far.conj() / far.squared()
        own = Y[:, :1] - (through * near).T.sum()[:, None]
        weights = np.append(np.ones(outputs - 1), 1j)[None]
        rest = Ball(weights) @ x - one * self._domain.problem.load[self.bus][..., None]
        rest = rest - w * own.conj()[..., None] - through[:, None, :-1].conj() @ t
        last = through[:, -1:, None]
        t = Ball.joined(t, rest * last / last.squared(), axis=1)
        self._h = Ball.joined(w, t, axis=1)
        self._ends = Ball.stacked([u * np.ones((degree, 1)), t.real, t.imag], 2)

        forms, vm = Ball.joined(w, x, axis=1), Ball(self._vm[..., None]).squared()
        ends = Ball.joined(vm, Ball(self._span), axis=2)[..., None] * one
        self._limits = Ball.joined(forms - ends[0], ends[1] - forms, axis=1)

    def _admittances(self) -> Ball:
        """By bus, its entries of the admittance matrix, in the order of its star."""
        star = self.drops.buses
        y, owner, bus = injected_currents(self._domain, self.bus)
        is_listed = star[owner] == bus[:, None]
        require(is_listed.any(axis=1), "a bus of the moments leaves out one of its lines")
        place = owner * star.shape[1] + is_listed.argmax(axis=1)
        return Sums.by(place, star.size)(y).reshape(*star.shape)

    def _parts(self, Q: Ball, N: Ball) -> Parts:
        """Of the terms `Q` on the coordinates, and `N` on the products of the drops."""
        linear, generators, degree = linear_part(Q), self._unit.shape[1] - 1, self.line.shape[1]
        of_w, of_x = linear[..., :1] * W_SCALE, linear[..., 1 : 2 + generators] / self._unit
        of_t = linear[..., 2 + generators : 1 + generators + degree]
        of_t = of_t + linear[..., 1 + generators + degree :] * 1j
        top = Ball.joined(of_w, of_t, Ball(np.zeros(of_w.mid.shape)), axis=2)[:, :, None]
        on_w, on_W, doubt = self.drops.expand(N + top * np.eye(degree + 1)[:, :1])

        # The square of an active output goes to the Lagrangian, where its cost may outweigh it.
        each, is_active = 2 + np.arange(generators + 1), np.append(np.ones(generators), 0)
        bend = Q[..., each, each] * is_active / self._unit / self._unit
        slope, level = of_x - bend * self._centre * 2, (bend * self._centre - of_x) * self._centre
        output = np.minimum(np.arange(2 * generators), generators)
        counted = np.concatenate([[1], 1 - is_active, np.ones(2 * degree - 2)])
        rest = (
            by_leaf(Q[..., 0, :1] - of_w),
            by_leaf(level),
            least_products(Q, self._reach, counted),
        )
        return Parts(
            on_w,
            on_W,
            by_leaf(slope[..., output]),
            by_leaf(bend[..., output]),
            Ball.joined(*rest, doubt),
        )
