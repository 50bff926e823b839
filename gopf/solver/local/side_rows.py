"""The constraints of the polar problem beyond its balances and ratings, with their derivatives."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gopf.arrays import Complexes, Floats, Indices, Mask, sum_by
from gopf.problem.network import Network
from gopf.problem.tables import Linear, Norms, Products, Rows, Symbol

Number = Floats | float


class _Terms(NamedTuple):
    """Each adds its weight, times what its factors stand for, to a row."""

    row: Indices
    weight: Floats
    factors: Indices
    """A row of places for each factor."""


class SideRows:
    """Rows that are sums of a constant and of terms of three kinds: in one variable, in two, and in
    the active or reactive flow of an end.

    The variables are `va`, `vm` and `x`, and after them some of its own: one for each piecewise
    linear cost, and one for each function in a norm. The angle limits are the first rows.
    """

    def __init__(self, network: Network) -> None:
        self._network, self._buses = network, len(network.buses)
        self._linear, self._quadratic, self._flows = ([_no_terms(k)] for k in (1, 2, 1))
        self._limits, self._constants = [np.empty((2, 0))], [np.empty(0)]
        self._count, self._size = 0, 2 * self._buses + network.places.x.stop
        self._least: list[Floats] = []
        self._stand_ins: list[Linear] = []

        self.angle_rows = self._add_angles()
        self.tap_rows = self._add_taps()
        self.piecewise = self._add_piecewise_costs()
        """The variables that stand for those costs."""
        tables = network.tables
        self.table_rows = [(each, self._add_rows(each)) for each in tables.rows if not each.implied]
        for products in tables.products:
            self._add_products(products)
        self.norm_rows = [
            (each, self._add_norms(each)) for each in tables.norms if not each.implied
        ]
        """For each set, the rows that tie its limits to their variables."""

        self.linear, self.quadratic, self.flows = map(
            _joined, (self._linear, self._quadratic, self._flows)
        )
        self.lower, self.upper = np.hstack(self._limits)
        self.own_lower = np.concatenate(self._least)
        """Of its own variables, which have no upper limits."""
        self._constant = np.concatenate(self._constants)
        self._is_reactive, self._end = np.divmod(
            self.flows.factors[0], max(len(network.ends.near), 1)
        )
        self._on_flow = self.flows.weight * np.where(self._is_reactive, -1j, 1)

    def own_values(self, x: Floats, quantities: Floats | None) -> Floats:
        """Its own variables at a point, from the point's variables and, for norms, its
        quantities.
        """
        network, segments = self._network, self._network.costs.segments
        values: list[Floats] = [segments.at(x) / segments.steepest]
        if quantities is not None:
            values += [network.places.evaluate(each, quantities) for each in self._stand_ins]
        return np.concatenate(values)

    def is_constant(self, fixed: Mask) -> Mask:
        """The rows that have only these variables."""
        moves = [self.flows.row]
        for terms in (self.linear, self.quadratic):
            moves.append(terms.row[~fixed[terms.factors].all(axis=0)])
        return np.bincount(np.concatenate(moves), minlength=self._count) == 0

    def values(self, x: Floats, flow: Complexes) -> Floats:
        linear, quadratic = self.linear, self.quadratic
        total = self._constant + sum_by(
            linear.row, linear.weight * x[linear.factors[0]], self._count
        )
        if len(quadratic.row):
            products = quadratic.weight * x[quadratic.factors].prod(axis=0)
            total += sum_by(quadratic.row, products, self._count)
        if len(self._end):
            total += sum_by(self.flows.row, (self._on_flow * flow[self._end]).real, self._count)
        return total

    def jacobian_structure(self, of_end: Indices) -> tuple[Indices, Indices]:
        """`of_end` has the four variables on which each end's flow depends."""
        rows = self.linear.row, np.tile(self.quadratic.row, 2), np.tile(self.flows.row, 4)
        columns = self.linear.factors, self.quadratic.factors, of_end[:, self._end]
        return np.concatenate(rows), np.concatenate(columns, axis=None)

    def jacobian(self, x: Floats, slopes: Complexes) -> Floats:
        """`slopes` are those of each end's flow, by its four variables."""
        if not (len(self.quadratic.row) or len(self._end)):
            return self.linear.weight
        of_products = self.quadratic.weight * x[self.quadratic.factors[::-1]]
        of_flows = (self._on_flow * slopes[:, self._end]).real
        return np.concatenate([self.linear.weight, of_products, of_flows], axis=None)

    def hessian(self, multipliers: Floats) -> Floats:
        """The entries at the factors of the terms in two variables."""
        row, weight, (first, second) = self.quadratic
        return multipliers[row] * weight * (1 + (first == second))

    def add_flow_weights(self, weights: Complexes, multipliers: Floats) -> None:
        """Adds, by end, the `c` for which these rows add `Re(c S)` to the Lagrangian."""
        if len(self._end):
            np.add.at(weights, self._end, self._on_flow * multipliers[self.flows.row])

    def _add_angles(self) -> Indices:
        branches, host = self._network.branches, self._network.host
        limited = np.flatnonzero(branches.has_angle_limit)
        ends = (host[branches.from_bus[limited]], 1.0), (branches.to_bus[limited], -1.0)
        return self._add_plain(ends, branches.angle_min[limited], branches.angle_max[limited])

    def _add_taps(self) -> Indices:
        """Returns the rows of the shifts, and then those of the lowest ratios."""
        taps = self._network.taps
        bus, inner, free = self._buses + taps.bus, self._buses + taps.inner, taps.low < taps.high
        if not len(taps):
            return taps.bus
        shifts = self._add_plain([(taps.bus, 1), (taps.inner, -1)], taps.shift_min, taps.shift_max)
        lowest = self._add_plain([(bus, 1), (inner, -taps.low)], 0, np.where(free, np.inf, 0))
        self._add_plain([(bus[free], 1), (inner[free], -taps.high[free])], -np.inf, 0)
        return np.append(shifts, lowest)

    def _add_piecewise_costs(self) -> Indices:
        segments = self._network.costs.segments
        costs = self._add_variables(len(segments.outputs), -np.inf)
        if len(costs):
            unit, x = segments.steepest[segments.owner], 2 * self._buses + segments.output
            terms = (costs[segments.owner], 1.0), (x, -segments.slope / unit)
            self._add_plain(terms, segments.intercept / unit, np.inf)
        return costs

    def _add_rows(self, rows: Rows) -> Indices:
        return self._add_functions(rows.functions, 0 if rows.equal else -np.inf)

    def _add_products(self, products: Products) -> None:
        row, places = self._add_functions(-products.result, 0), self._network.places
        factors = 2 * self._buses + np.array(
            [places.of(products.first), places.of(products.second)]
        )
        self._quadratic.append(_Terms(row, np.ones(len(row)), factors))

    def _add_norms(self, norms: Norms) -> Indices:
        """Each function gets a variable, and their squares a row. The limits' rows follow those."""
        count = len(norms.limit)
        row = self._reserve(count, -np.inf, 0)
        for functions, sign in ((norms.limit, -1), *((each, 1) for each in norms.entries)):
            own = self._add_variables(count, 0 if sign < 0 else -np.inf)
            self._stand_ins.append(functions)
            self._linear.append(
                _Terms(self._add_functions(functions, 0), -np.ones(count), own[None])
            )
            self._quadratic.append(_Terms(row, np.full(count, float(sign)), np.array([own, own])))
        return row + count

    def _add_functions(self, functions: Linear, lower: float) -> Indices:
        """Rows from `lower` to 0."""
        network, buses, taps = self._network, self._buses, self._network.taps
        rows = self._reserve(len(functions), lower, 0, functions.constant)
        symbol, index, place = functions.symbol, functions.index, network.places.of(functions)

        def terms(chosen: Mask, *factors: Indices, sign: int = 1) -> _Terms:
            row, weight = rows[functions.row[chosen]], sign * functions.weight[chosen]
            return _Terms(row, weight, np.array([each[chosen] for each in factors]))

        is_flow = (symbol >= Symbol.PF) & (symbol <= Symbol.QT)
        self._linear.append(terms(functions.on_variables, 2 * buses + place))
        self._linear.append(terms(symbol == Symbol.VM, buses + index))
        self._quadratic.append(terms(symbol == Symbol.W, buses + index, buses + index))
        self._flows.append(terms(is_flow, place - network.places[Symbol.PF].start))
        if (is_shift := symbol == Symbol.SHIFT).any():
            tap = np.searchsorted(taps.branch, index) * is_shift
            self._linear += [
                terms(is_shift, taps.bus[tap]),
                terms(is_shift, taps.inner[tap], sign=-1),
            ]
        return rows

    def _add_plain(
        self, terms: Iterable[tuple[Indices, Number]], lower: Number, upper: Number
    ) -> Indices:
        """Rows with one variable and its weight from each of the terms."""
        columns, weights = zip(*terms, strict=True)
        row = self._reserve(len(columns[0]), lower, upper)
        for column, weight in zip(columns, weights, strict=True):
            self._linear.append(_Terms(row, weight + np.zeros(len(row)), column[None]))
        return row

    def _reserve(self, count: int, lower: Number, upper: Number, constant: Number = 0) -> Indices:
        each, self._count = np.zeros(count), self._count + count
        self._limits.append(np.array([lower + each, upper + each]))
        self._constants.append(constant + each)
        return np.arange(self._count - count, self._count)

    def _add_variables(self, count: int, lower: float) -> Indices:
        self._size += count
        self._least.append(np.full(count, float(lower)))
        return np.arange(self._size - count, self._size)


def _no_terms(factors: int) -> _Terms:
    return _Terms(np.empty(0, int), np.empty(0), np.empty((factors, 0), int))


def _joined(parts: list[_Terms]) -> _Terms:
    row, weight, factors = zip(*parts, strict=True)
    return _Terms(np.concatenate(row), np.concatenate(weight), np.concatenate(factors, axis=1))
