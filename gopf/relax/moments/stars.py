"""The second moments of all that meets at one bus."""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Complexes, Floats, Indices, Mask, members, sum_by
from gopf.problem.network import Point
from gopf.relax.model import Model
from gopf.relax.moments.lines import LineMoments, reach_of_u
from gopf.relax.moments.products import W_SCALE, Products, Rows, real_factors
from gopf.relax.sdp import packed_factors
from gopf.solver.box import Interval
from gopf.solver.conic.affine import Affine
from gopf.solver.conic.builder import Constraints
from gopf.solver.conic.cones import hermitian

# An output's coordinate is in units of half its range, but of no fewer or more p.u. than these.
_UNITS = (1e-3, 20)


@dataclass(frozen=True)
class Sides:
    """Every line at its first bus, and then at its second. Its drop is `near V_bus + far V_other`,
    and the current that the bus injects is `own V_bus`, plus `admittance` times each drop there.
    """

    bus: Indices
    other: Indices
    near: Complexes
    far: Complexes
    admittance: Complexes
    own: Complexes

    @staticmethod
    def of(model: Model, lines: LineMoments) -> "Sides":
        Y, bus, other = model.network.admittances, lines.buses.ravel(), lines.buses[::-1].ravel()
        near = np.append(-lines.gain * lines.ratio, lines.gain)
        far = np.roll(near, len(lines.gain))
        admittance, own = Y[bus, other] / far, Y.diagonal()
        np.subtract.at(own, bus, admittance * near)
        return Sides(bus, other, near, far, admittance, own)

    def product_of_drops(self, model: Model, one: Indices, other: Indices) -> Affine:
        """`J conj(J′)` for two sides at one bus, with no large terms that cancel."""
        offset, ends = self.near + self.far, ((self.bus, self.near), (self.other, self.far))
        terms = [
            model.excess(i[one], j[other]) * (x[one] * y[other].conj())
            for i, x in ends
            for j, y in ends
        ]
        for bus, x in ends:
            terms.append(model.w[bus[one]] * (x[one] * offset[other].conj() / 2))
            terms.append(model.w[bus[other]] * (offset[one] * x[other].conj() / 2))
        return sum(terms[1:], start=terms[0])


def free_outputs(model: Model) -> Indices:
    """By bus, how many of its active outputs can vary, and one more if its reactive total can."""
    box, bus, size = model.box, model.network.generators.bus, len(model.w)
    count = sum_by(bus, box.pg.width > 0, size) + (sum_by(bus, box.qg.width > 0, size) > 0)
    return count.astype(int)


class StarMoments:
    """For buses that have equally many lines, generators and free outputs.

    The coordinates of a bus are its `u`, its free outputs, and `t = V conj(J)` of each line but the
    strongest, whose `t` then follows from the power balance. Its rows are:

    - The products of the coordinates form a semidefinite matrix, and agree with those of each line.
    - The product of two limits is not negative, and a cost's `pg²` is at least the product here.
    - For `g = (V, J_1, ..., J_d)`, `w g gᴴ` is linear in the products, and `g gᴴ` in the pairs'
      `W`. The first lies between `w_min` and `w_max` times the second.
    """

    def __init__(self, model: Model, lines: LineMoments, sides: Sides, buses: Indices) -> None:
        self._buses, self._lines, self._sides = buses, lines, sides
        side = members(sides.bus, buses)[1].reshape(len(buses), -1)
        self._side = np.take_along_axis(side, np.argsort(np.abs(sides.admittance[side])), 1)
        self._line = self._side % len(lines.gain)
        self._generators = members(model.network.generators.bus, buses)[1].reshape(len(buses), -1)
        self._find_outputs(model)
        self._products = self._new_products(model)
        self._find_forms(model)

        cone, ties = self._products.add_cone(model), self._add_ties(model)
        self._pairs = self._add_limits(model)
        links = self._add_links(model)
        self.constraints = [cone, ties, self._pairs.constraints, *links, self._add_costs(model)]
        vm, outputs = (
            model.box.vm[buses],
            (self._span.lower, self._span.upper, self._centre, self._unit),
        )
        table = np.column_stack([buses, self._line, vm.lower, vm.upper, *outputs])
        self.structure = np.append([*self._line.shape, self._generators.shape[1]], table)

    def multipliers(self, z: list[Floats]) -> Floats:
        """By solve and bus. The checker's coordinates include the outputs that cannot vary."""
        cone, ties, pairs, *links, _ = z
        lines = 2 * (self._line.shape[1] - 1)
        kept = np.pad(self._is_free, [(0, 0), (2, lines)], constant_values=True)
        factors = np.zeros((len(cone), *kept.shape, kept.shape[1]))
        factors[:, kept[:, :, None] & kept[:, None]] = real_factors(cone).reshape(len(cone), -1)
        i, j = np.tril_indices(kept.shape[1])
        parts = [factors[..., i, j], ties, self._pairs.multipliers(pairs)]
        parts += [packed_factors(W_SCALE * hermitian(each)) for each in links]
        return np.dstack([each.reshape(len(cone), len(kept), -1) for each in parts])

    def _find_outputs(self, model: Model) -> None:
        """Each generator's `pg`, and then the total `qg`."""
        pg, qg = model.box.pg[self._generators], model.box.qg[self._generators]
        lower, upper = (
            np.column_stack([p, q.sum(axis=1)])
            for p, q in ((pg.lower, qg.lower), (pg.upper, qg.upper))
        )
        self._is_free: Mask = np.column_stack([pg.width > 0, (qg.width > 0).any(axis=1)])
        self._span, self._centre = Interval(lower, upper).widened(), np.clip(0, lower, upper)
        self._unit = np.clip((upper - lower) / 2, *_UNITS)

    def _free(self, by_output: Complexes) -> Complexes:
        return by_output[self._is_free].reshape(len(self._buses), -1)

    def _new_products(self, model: Model) -> Products:
        bus, lines, line, units = self._buses, self._lines, self._line[:, :-1], self._generators
        outputs = Affine.side_by_side([model.pg[units], model.qg[units].sum()[:, None]])
        place = np.nonzero(self._is_free)[1].reshape(len(bus), -1)
        free = ((outputs - self._centre) / self._unit)[np.arange(len(bus))[:, None], place]
        t = self._mean(lines.t.reshape(-1, 5)[self._side[:, :-1]], line)
        u = W_SCALE * (model.w[bus[:, None]] - 1)

        span, across = self._span, model.box.vm.upper[bus, None] * lines.longest[line]
        offset = np.maximum(span.upper - self._centre, self._centre - span.lower) / self._unit
        reach = np.column_stack([reach_of_u(model, bus), self._free(offset), across, across])

        def values(point: Point) -> Floats:
            x = np.column_stack([point.pg[units], point.qg[units].sum(axis=1)])
            x, u = self._free((x - self._centre) / self._unit), W_SCALE * (point.vm[bus] ** 2 - 1)
            t = point.voltage[bus, None] * lines.drop(point)[line].conj()
            return np.column_stack([u, x, t.real, t.imag])

        return Products(model, Affine.side_by_side([u, free, t.real, t.imag]), reach, values)

    def _mean(self, forms: Complexes, line: Indices) -> Affine:
        """Forms of these lines, as expressions in the model's variables."""
        return (self._lines.products.coordinates[line] * forms[..., 1:]).sum() + forms[..., 0]

    def _find_forms(self, model: Model) -> None:
        count, size = self._products.coordinates.constant.shape
        axes, others = np.eye(size + 1)[None].repeat(count, axis=0), self._line.shape[1] - 1
        self._one, self._u = axes[:, :1], axes[:, 1:2]
        self._w = self._u / W_SCALE + self._one
        self._x = self._centre[..., None] * self._one
        free = axes[:, 2 : size + 1 - 2 * others] * self._free(self._unit)[..., None]
        self._x[self._is_free] += free.reshape(-1, size + 1)

        real, imag = np.split(axes[:, size + 1 - 2 * others :], 2, axis=1)
        t, through = real + 1j * imag, self._sides.admittance[self._side, None].conj()
        load, own = (
            each[self._buses, None, None] for each in (model.network.buses.load, self._sides.own)
        )
        rest = self._x[:, :-1].sum(axis=1, keepdims=True) + 1j * self._x[:, -1:] - load * self._one
        rest -= own.conj() * self._w + (through[:, :-1] * t).sum(axis=1, keepdims=True)
        self._t = np.hstack([t, rest / through[:, -1:]])

    def _add_ties(self, model: Model) -> Constraints:
        (a, b), side, lines = np.triu_indices(3), self._side.ravel(), self._lines
        here = np.stack(np.broadcast_arrays(self._u, self._t.real, self._t.imag), axis=2)
        there = np.stack([lines.u, lines.t.real, lines.t.imag], axis=2).reshape(-1, 3, 5)[side]
        of_line = lines.products.of(there[:, a], there[:, b], self._line.ravel())
        of_bus = self._products.of(here[:, :, a], here[:, :, b])
        return model.zero(of_bus - of_line.reshape(*self._side.shape, len(a)))

    def _add_limits(self, model: Model) -> Rows:
        """Each range times itself, times that of the voltage, and times that of the total `qg`."""
        w, span = model.box.vm[self._buses].squared(), self._span
        forms = np.hstack([self._w, self._x])
        lower, upper = (
            np.column_stack(ends)[..., None] * self._one
            for ends in ((w.lower, span.lower), (w.upper, span.upper))
        )
        limits, count = np.hstack([forms - lower, upper - forms]), forms.shape[1]
        a, b = np.triu_indices(2 * count, 1)
        first, last = np.sort([a % count, b % count], axis=0)
        varies = np.pad(self._is_free, [(0, 0), (1, 0)], constant_values=True)
        used = varies[:, first] & varies[:, last] & (last > 0)
        used &= (first == last) | (first == 0) | (last == count - 1)
        bus, pair = np.nonzero(used)
        rows = self._products.of(limits[bus, a[pair]], limits[bus, b[pair]], bus)
        return Rows.of(model.nonnegative, rows, used)

    def _add_costs(self, model: Model) -> Constraints:
        curvature = model.network.costs.up_to_square[2]
        bus, own = np.nonzero(self._is_free[:, :-1] & (curvature[self._generators] > 0))
        unit, squares = model.output_squares
        place = (np.cumsum(curvature != 0) - 1)[self._generators[bus, own]]
        pg = self._x[bus, own] / unit[place, None]
        return model.nonnegative(squares[place] - self._products.of(pg, pg, bus))

    def _add_links(self, model: Model) -> list[Constraints]:
        sides, side, line, lines = self._sides, self._side, self._line, self._lines
        each, (a, b) = np.arange(side.shape[1] + 1), np.triu_indices(side.shape[1], 1)
        squares = Affine.side_by_side(
            [model.w[self._buses[:, None]], self._mean(lines.q[line], line)]
        )
        gram = [
            (each, each, squares),
            (0 * each[1:], each[1:], self._mean(lines.t.reshape(-1, 5)[side], line)),
            (a + 1, b + 1, sides.product_of_drops(model, side[:, a], side[:, b])),
        ]
        h, w = np.hstack([self._w, self._t]), model.box.vm[self._buses[:, None]].squared()
        terms = [
            (i, j, self._products.of(h[:, i].conj(), h[:, j]), G) for i, j, G in gram if len(i)
        ]
        return [
            model.semidefinite(len(each), [(i, j, (X - G * end) * sign) for i, j, X, G in terms])
            for sign, end in ((W_SCALE, w.lower), (-W_SCALE, w.upper))
        ]
