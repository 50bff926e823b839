"""The polar problem with exact sparse derivatives, in the form that cyipopt calls."""

import numpy as np

from gopf.arrays import Complexes, Floats, Indices, sum_by
from gopf.problem.network import Network, Point
from gopf.solver.local.prices import Prices
from gopf.solver.local.side_rows import SideRows

# An end's flow depends on (va_near, va_far, vm_near, vm_far). These index its Hessian's triangle.
_ROW, _COLUMN = np.tril_indices(4)

_ANY_VM, _ANY = np.array([[0], [np.inf]]), np.array([[-np.inf], [np.inf]])


class PolarProblem:
    """The variables are `va`, `vm` and `x`, and then those of the `SideRows`. The constraints are
    the active and the reactive balances, `|S / rate|² ≤ 1` at the rated ends, and the side rows.

    Nothing has steps here. A limit on active power has `Re S` for `S`, and one on current is
    `|S / rate|² − vm² ≤ 0`.

    The flow into an end is `S = own + mutual`, with `own = conj(y_near) vm_near²` and
    `mutual = conj(y_far) V_near conj(V_far)`. Ipopt adds up derivative entries that repeat.
    """

    def __init__(self, network: Network) -> None:
        assert not len(network.on_off), "`Network.set_as` comes first"
        self.network = network
        buses, generators, ends = network.buses, network.generators, network.ends
        n, g = len(buses), len(generators)
        self._va, self._vm = np.arange(n), n + np.arange(n)
        self._x = 2 * n + np.arange(network.places.x.stop)
        self._pg, self._qg = self._x[: 2 * g].reshape(2, g)
        self._of_end = np.array([ends.near, ends.far, n + ends.near, n + ends.far])
        self._rated = np.flatnonzero(np.isfinite(ends.rate))
        self._per_rate = 1 / ends.rate[self._rated] ** 2
        self._limited, exponent = network.rating.counted, network.rating.exponent
        self._rated_vm = n + ends.balanced_at[self._rated].repeat(exponent)
        """For each rating that grows with the voltage, if they do, that magnitude."""
        self._side = side = SideRows(network)
        self._first_side = 2 * n + len(self._rated)
        self.tap_rows = self._first_side + side.tap_rows
        self._of_outputs = -np.ones(2 * g)
        self._cached: tuple[bytes, Complexes, Complexes, Complexes] | None = None

        free, (x_min, x_max) = np.where(buses.reference, 0, np.inf), network.x_limits
        # The limits of a tap's inner bus follow from others, and would share in their prices.
        vm_min, vm_max = np.where(network.host == self._va, [buses.vm_min, buses.vm_max], _ANY_VM)
        unlimited = np.full(len(side.own_lower), np.inf)
        self.lower = np.concatenate([buses.va - free, vm_min, x_min, side.own_lower])
        self.upper = np.concatenate([buses.va + free, vm_max, x_max, unlimited])
        # A bus with nothing to balance has the rows 0 = 0, which as equations would be singular.
        # So would a row of fixed variables, which is left to the check of the point.
        is_off = ~np.any([x_min, x_max], axis=0)[: 2 * g].reshape(2, g).any(axis=0)
        live = np.append(ends.balanced_at[ends.y_far != 0], generators.bus[~is_off])
        used = np.isin(self._va, live) | (buses.shunt != 0)
        slack, rated = np.tile(np.where(used, 0, np.inf), 2), np.ones(len(self._rated))
        is_constant = side.is_constant(self.lower == self.upper)
        is_constant[side.angle_rows] = False
        side_min, side_max = np.where(is_constant, _ANY, [side.lower, side.upper])
        self.constraint_min = np.concatenate([-slack, -np.inf * rated, side_min])
        self.constraint_max = np.concatenate([slack, rated - exponent, side_max])

    def pack(self, point: Point) -> Floats:
        quantities = self.network.quantities(point) if self.network.tables.norms else None
        own = self._side.own_values(point.x, quantities)
        return np.concatenate([point.va, point.vm, point.x, own])

    def unpack(self, x: Floats) -> Point:
        return Point(
            x[self._vm], x[self._va], *np.split(x[self._x], [len(self._pg), 2 * len(self._pg)])
        )

    def prices(self, x: Floats, multipliers: Floats) -> Prices:
        """The price of a variable's range is what the constraints leave of the gradient."""
        network, n, y = self.network, len(self._va), multipliers.copy()
        active, reactive, loading, side = np.split(y, np.cumsum([n, n, len(self._rated)]))
        of_rows: dict[str, Floats] = {}
        for each, own in self._side.table_rows:
            of_rows[each.label.name] = np.append(of_rows.get(each.label.name, []), side[own])
            side[own] *= not each.label.limit
        of_rows |= {each.label.name: -side[own] for each, own in self._side.norm_rows}
        rows, columns = self.jacobianstructure()
        ranges = self.unpack(
            -self.gradient(x) - sum_by(columns, self.jacobian(x) * y[rows], len(x))
        )
        rate, angle = np.zeros(len(network.ends.rate)), np.zeros(len(network.branches))
        loading[: len(self._rated_vm)] *= x[self._rated_vm] ** 2
        rate[self._rated] = 2 * loading / network.ends.rate[self._rated]
        angle[network.branches.has_angle_limit] = side[self._side.angle_rows]
        return Prices(active + 1j * reactive, ranges.vm, ranges.pg, ranges.qg, rate, angle, of_rows)

    def objective(self, x: Floats) -> float:
        costs = self.network.costs
        piecewise = costs.segments.steepest @ x[self._side.piecewise]
        return float(costs.smooth(x[self._x]).sum() + piecewise + costs.fixed)

    def gradient(self, x: Floats) -> Floats:
        costs, gradient = self.network.costs, np.zeros(len(x))
        gradient[self._x] = costs.smooth(x[self._x], 1)
        gradient[self._side.piecewise] = costs.segments.steepest
        return gradient

    def constraints(self, x: Floats) -> Floats:
        network, (flow, _, _) = self.network, self._flows(x)
        balance = network.buses.load + network.buses.shunt.conj() * x[self._vm] ** 2
        np.add.at(balance, network.ends.balanced_at, flow)
        np.subtract.at(balance, network.generators.bus, x[self._pg] + 1j * x[self._qg])
        loading = np.abs(self._limited(flow[self._rated])) ** 2 * self._per_rate
        loading[: len(self._rated_vm)] -= x[self._rated_vm] ** 2
        return np.concatenate([balance.real, balance.imag, loading, self._side.values(x, flow)])

    def jacobianstructure(self) -> tuple[Indices, Indices]:
        n, bus = len(self._va), self.network.generators.bus
        balance_rows = np.concatenate([np.tile(self.network.ends.balanced_at, 4), self._va])
        balance_columns = np.concatenate([self._of_end.ravel(), self._vm])
        side_rows, side_columns = self._side.jacobian_structure(self._of_end)
        blocks = [
            (balance_rows, balance_columns),
            (n + balance_rows, balance_columns),
            (np.tile(2 * n + np.arange(len(self._rated)), 4), self._of_end[:, self._rated].ravel()),
            (2 * n + np.arange(len(self._rated_vm)), self._rated_vm),
            (bus, self._pg),
            (n + bus, self._qg),
            (self._first_side + side_rows, side_columns),
        ]
        rows, columns = zip(*blocks, strict=True)
        return np.concatenate(rows), np.concatenate(columns)

    def jacobian(self, x: Floats) -> Floats:
        (flow, slopes, _), rated = self._flows(x), self._rated
        shunt = 2 * self.network.buses.shunt.conj() * x[self._vm]
        balance = np.concatenate([slopes.ravel(), shunt])
        loading = (2 * self._per_rate * self._limited(flow[rated]).conj() * slopes[:, rated]).real
        loading = np.append(loading, -2 * x[self._rated_vm])
        side = self._side.jacobian(x, slopes)
        return np.concatenate([balance.real, balance.imag, loading, self._of_outputs, side])

    def hessianstructure(self) -> tuple[Indices, Indices]:
        diagonal, (first, second) = (
            (self._vm, self._x, self._rated_vm),
            self._side.quadratic.factors,
        )
        a = np.concatenate([self._of_end[_ROW].ravel(), *diagonal, first])
        b = np.concatenate([self._of_end[_COLUMN].ravel(), *diagonal, second])
        return np.maximum(a, b), np.minimum(a, b)

    def hessian(self, x: Floats, multipliers: Floats, objective_factor: float) -> Floats:
        network, n, (flow, slopes, phase) = self.network, len(self._va), self._flows(x)
        flow, slopes = self._limited(flow), self._limited(slopes)
        price = multipliers[:n] - 1j * multipliers[n : 2 * n]
        loading = np.zeros(len(flow))
        loading[self._rated] = 2 * self._per_rate * multipliers[2 * n : 2 * n + len(self._rated)]
        weight = price[network.ends.balanced_at] + loading * flow.conj()
        self._side.add_flow_weights(weight, side := multipliers[self._first_side :])

        near, far = x[self._of_end[2:]]
        along, across = (weight * phase).real, (weight * phase).imag
        own = 2 * (weight * network.ends.y_near.conj()).real
        bend = along * near * far
        curvature = np.array([
            -bend,
            bend, -bend,
            -across * far, across * far, own,
            -across * near, across * near, along, 0 * own,
        ])  # fmt: skip
        curvature += loading * (slopes[_ROW] * slopes[_COLUMN].conj()).real
        shunt = 2 * (price * network.buses.shunt.conj()).real
        cost = objective_factor * network.costs.smooth(x[self._x], 2)
        currents = -2 * multipliers[2 * n : 2 * n + len(self._rated_vm)]
        return np.concatenate([curvature.ravel(), shunt, cost, currents, self._side.hessian(side)])

    def _flows(self, x: Floats) -> tuple[Complexes, Complexes, Complexes]:
        """Each end's flow, its four slopes, and `mutual / (vm_near vm_far)`."""
        if self._cached is None or self._cached[0] != x.tobytes():
            ends, (va_near, va_far, near, far) = self.network.ends, x[self._of_end]
            phase = ends.y_far.conj() * np.exp(1j * (va_near - va_far))
            mutual, own_slope = phase * near * far, ends.y_near.conj() * near
            slopes = [1j * mutual, -1j * mutual, 2 * own_slope + phase * far, phase * near]
            self._cached = x.tobytes(), own_slope * near + mutual, np.array(slopes), phase
        return self._cached[1:]
