"""The second moments of one line."""

import numpy as np

from gopf.arrays import Complexes, Floats, Indices, Mask, members
from gopf.problem.network import Point
from gopf.relax.model import Model
from gopf.relax.moments.products import W_SCALE, Products, Rows, real_factors
from gopf.relax.sdp import packed_factors
from gopf.solver.box.interval import OUTWARD
from gopf.solver.conic.affine import Affine
from gopf.solver.conic.cones import hermitian

# A line's limits: two for each voltage, two for the angle, the current at each end, and the drop.
_VOLTAGE, _ANGLE, _CURRENT, _DROP = range(4)
_KINDS = np.array([_VOLTAGE] * 4 + [_ANGLE] * 2 + [_CURRENT] * 2 + [_DROP])

# The pairs of limits whose product is a row. The others add less than a hundredth to the gain.
_A, _B = np.triu_indices(len(_KINDS), 1)
_WORTHWHILE = np.where(_KINDS[_A] == _VOLTAGE, _KINDS[_B] != _DROP, _KINDS[_B] == _ANGLE)

# A wedge is a limit up to half a turn. This stays clear of how the checker rounds that.
_WIDEST_WEDGE = np.pi - 1e-9

# The checker finds the greatest squared drop from terms of size 1, and so only to about this.
_SQUARE_ROUNDING = 1e-13


class LineMoments:
    """With `J = s (V_j − κ V_i)` for the drop of a line, its coordinates are `u` of its first bus,
    the real and imaginary parts of `t = V_i conj(J)`, and `q = |J|²` in a unit of its own.

    Its flows, its currents and its other voltage are linear in those. Its rows are:

    - The products of the coordinates form a semidefinite matrix, and `|t|² = w_i q`.
    - The product of two limits is not negative. Nor is a limit times `|a V_i + b J|²`.
    - `|S|²` is at most the square of the rating.
    """

    def __init__(self, model: Model, lines: Indices) -> None:
        self.buses = np.array([model.first[lines], model.second[lines]])
        self.ratio, self.gain = model.no_load[lines], 1 / model.drops.typical[lines]
        self._lines, self._model = lines, model
        squared = model.distance(lines, self.ratio) ** 2 * (1 + OUTWARD) + _SQUARE_ROUNDING
        self.longest = self.gain * np.sqrt(squared)
        """The most that `|J|` can be."""
        self._unit = np.maximum(self.longest, 1)
        self.products = self._new_products()

        ratio, gain = self.ratio[:, None], self.gain[:, None]
        self._one, u, real, imag, q = np.eye(5)[:, None].repeat(len(lines), axis=1)
        w, t, self.q = u / W_SCALE + self._one, real + 1j * imag, q * self._unit[:, None]
        w_other = np.abs(ratio) ** 2 * w + 2 * (ratio * t).real / gain + self.q / gain**2
        self._w, self._W = np.array([w, w_other]), ratio.conj() * w + t / gain
        self.u, self.t = W_SCALE * (self._w - self._one), np.array([t, ratio * t + self.q / gain])
        """By side and line, the forms of that bus's `u`, and of its `V conj(J)`."""

        self._cone = self.products.add_cone(model)
        identity = self.products.of(t, t.conj()).real - self.products.of(w, self.q)
        self._identity = Rows.of(model.zero, identity, np.ones(len(lines), bool))
        self._ends = self._tightest_ends()
        self._add_limits(*self._limits())
        self._add_ratings()
        rows = self._identity, self._pairs, self._ratings
        self.constraints = [self._cone, self._times_squares, *(each.constraints for each in rows)]
        self.structure = self._structure()
        del self._model  # The model holds this block, through its variables' meanings.

    def multipliers(self, z: list[Floats]) -> Floats:
        """By solve and line."""
        cone, times_squares, identity, pairs, ratings = z
        i, j = np.tril_indices(5)
        squares = np.zeros((len(cone), *self._squared.shape, 2, 2))
        matrices = hermitian(times_squares) / self._sizes[:, None, None]
        squares[:, self._squared] = packed_factors(matrices)
        return np.dstack(
            [
                real_factors(cone)[..., i, j],
                self._identity.multipliers(identity),
                self._pairs.multipliers(pairs),
                squares.reshape(*squares.shape[:2], -1),
                self._ratings.multipliers(ratings),
            ]
        )

    def drop(self, point: Point) -> Complexes:
        """Each line's `J` at an operating point."""
        first, second = point.voltage[self.buses]
        return self.gain * (second - self.ratio * first)

    def _new_products(self) -> Products:
        model, lines, bus = self._model, self._lines, self.buses[0]
        gain = self.gain / model.scale[lines]
        t = model.drop_product[lines] * (-gain / self.ratio)
        q = model.drop_square[lines] * (gain**2 / self._unit)
        across = model.box.vm.upper[bus] * self.longest
        reach = [reach_of_u(model, bus), across, across, self.longest**2 / self._unit]

        def values(point: Point) -> Floats:
            drop, u = self.drop(point), W_SCALE * (point.vm[bus] ** 2 - 1)
            t = point.voltage[bus] * drop.conj()
            return np.column_stack([u, t.real, t.imag, np.abs(drop) ** 2 / self._unit])

        each = [W_SCALE * (model.w[bus] - 1), t.real, t.imag, q]
        coordinates = Affine.side_by_side([part[:, None] for part in each])
        return Products(model, coordinates, np.column_stack(reach), values)

    def _tightest_ends(self) -> Indices:
        """By side and line, the end whose rating allows the least drop, or −1 without a rating."""
        ends, pairs = self._model.network.ends, self._model.network.pairs
        rated = np.flatnonzero(np.isfinite(ends.rate))
        rated = rated[np.argsort(-ends.rate[rated] / np.abs(ends.y_far[rated]), kind="stable")]
        line, end = members(pairs.index(ends.near[rated], ends.far[rated]), self._lines)
        tightest, end = np.full(self.buses.shape, -1), rated[end]
        tightest[(ends.near[end] > ends.far[end]).astype(int), line] = end
        return tightest

    def _currents(self) -> tuple[Complexes, Complexes]:
        """By side and line, the `a` and `b` for which the current there is `rate (a V_i + b J)`."""
        ends, end = self._model.network.ends, self._ends
        near, far = np.array([ends.y_near[end], ends.y_far[end]]) / np.where(
            end < 0, np.inf, ends.rate[end]
        )
        of_first, of_second = np.array([near[0], far[1]]), np.array([far[0], near[1]])
        return (of_first + of_second * self.ratio)[..., None], (of_second / self.gain)[..., None]

    def _limits(self) -> tuple[Floats, Mask]:
        """By line, forms that are not negative in the box, and which of them exist."""
        model, one, rating = self._model, self._one, self._model.network.rating
        vm, angle = model.box.vm[self.buses], model.angle[self._lines]
        low, high = vm.lower[..., None] ** 2, vm.upper[..., None] ** 2
        voltages = np.array([self._w - low * one, high * one - self._w]).swapaxes(0, 1)
        turned = self._W * np.exp(-1j * np.array([angle.lower, angle.upper]))[..., None]

        a, b = self._currents()
        current = np.abs(a) ** 2 * self._w[0] + np.abs(b) ** 2 * self.q
        current += 2 * (a * b.conj() * self.t[0]).real
        limited = (self._ends >= 0) & rating.counts_reactive & (vm.lower > 0) & ~self._is_inner()
        allowed = ((low + high) * one - self._w) / np.where(low > 0, low * high, 1)
        forms = [
            *voltages.reshape(4, -1, 5),
            turned[0].imag,
            -turned[1].imag,
            *((one if rating.exponent else allowed) - current),
            self.longest[:, None] ** 2 * one - self.q,
        ]
        always, wedge = np.ones(len(one), bool), angle.width <= _WIDEST_WEDGE
        exists = [*[always] * 4, wedge, wedge, *limited, ~limited.any(axis=0)]
        return np.stack(forms, axis=1), np.column_stack(exists)

    def _is_inner(self) -> Mask:
        """The current at a tap's inner bus is not the one that its rating limits."""
        return self._model.network.host[self.buses] != self.buses

    def _add_limits(self, limits: Floats, exists: Mask) -> None:
        model, products = self._model, self.products
        used = exists[:, _A] & exists[:, _B] & _WORTHWHILE
        line, pair = np.nonzero(used)
        rows = products.of(limits[line, _A[pair]], limits[line, _B[pair]], line)
        self._pairs = Rows.of(model.nonnegative, rows, used)

        # The stars multiply the voltages' limits by squares, of all their drops at once.
        self._squared = exists & (_KINDS != _VOLTAGE)
        line, forms = np.nonzero(self._squared)[0], limits[self._squared]
        self._sizes = np.abs(forms).max(axis=1)
        forms, first = (forms / self._sizes[:, None])[:, None], np.zeros(1, int)
        diagonal = products.of(forms, np.stack([self._w[0], self.q], axis=1)[line], line)
        above = products.of(forms, self.t[0][line, None], line)
        terms = [(np.arange(2), np.arange(2), diagonal), (first, first + 1, above)]
        self._times_squares = model.semidefinite(2, terms)

    def _add_ratings(self) -> None:
        """A limit on current is linear, and among the others already."""
        rating, (a, b) = self._model.network.rating, self._currents()
        w = np.array([self._w[0], self._W.conj()])  # `V conj(V_i)` at each side.
        flows = rating.counted(a.conj() * w + b.conj() * self.t).swapaxes(0, 1)
        used = (self._ends >= 0).T & (not rating.exponent)
        squares = self.products.of(flows[used], flows[used].conj(), np.nonzero(used)[0])
        self._ratings = Rows.of(self._model.nonnegative, 1 - squares.real, used)

    def _structure(self) -> Floats:
        """The number of lines, and a row for each, as the checker reads them."""
        box, lines = self._model.box, self._lines
        spans = (*(box.vm[bus] for bus in self.buses), box.angle[lines], box.log_ratio[lines])
        ends = np.clip([end for span in spans for end in (span.lower, span.upper)], -1e3, 1e3)
        numbers = self.ratio.real, self.ratio.imag, self.gain, self._unit, self.longest
        return np.append(
            len(lines), np.column_stack([*self.buses, *(self._ends + 1), *numbers, *ends])
        )


def reach_of_u(model: Model, buses: Indices) -> Floats:
    w = model.box.vm[buses].squared()
    return W_SCALE * np.maximum(w.upper - 1, 1 - w.lower)
