"""The polar problem with exact sparse derivatives, in the form that cyipopt calls."""

import numpy as np

from gopf.arrays import Complexes, Floats, Indices, sum_by
from gopf.problem.network import Network, Point
from gopf.problem.network.rows import Rows
from gopf.solver.local.linear_rows import linear_rows
from gopf.solver.local.prices import Prices

# An end's flow depends on (va_near, va_far, vm_near, vm_far). These index its Hessian's triangle.
_ROW, _COLUMN = np.tril_indices(4)

_ANY_VM = np.array([[0], [np.inf]])


class PolarProblem:
    """The variables are `va, vm, pg, qg`, and one for each piecewise linear cost. The constraints
    are the active and the reactive balances, `|S / rate|² ≤ 1` at the rated ends, then the linear
    ones. Taps are continuous here. A limit on active power has `Re S` for `S`, and one on current
    is `|S / rate|² − vm² ≤ 0`.

    The flow into an end is `S = own + mutual`, with `own = conj(y_near) vm_near²` and
    `mutual = conj(y_far) V_near conj(V_far)`. Ipopt adds up derivative entries that repeat.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        buses, generators, ends = network.buses, network.generators, network.ends
        n, g, piecewise = len(buses), len(generators), len(network.costs.segments.outputs)
        self._va, self._vm = np.arange(n), n + np.arange(n)
        self._outputs = 2 * n + np.arange(2 * g)
        self._pg, self._qg = self._outputs.reshape(2, g)
        self._piecewise = 2 * n + 2 * g + np.arange(piecewise)
        self._of_end = np.array([ends.near, ends.far, n + ends.near, n + ends.far])
        self._rated = np.flatnonzero(np.isfinite(ends.rate))
        self._per_rate = 1 / ends.rate[self._rated] ** 2
        of_current = network.flow_limit == "current"
        self._rated_vm = n + ends.balanced_at[self._rated if of_current else slice(0)]
        """For each limit on current, if they are such, the magnitude that it divides by."""
        angles, taps, *_, curves = tables = linear_rows(network)
        self._linear = linear = Rows.joined(*tables)
        rows = 2 * n + len(self._rated) + np.arange(len(linear))
        self._linear_rows, self._angle_rows = rows, rows[: len(angles)]
        self.tap_rows = rows[len(angles) :][: len(taps)]
        self._curve_rows = rows[len(rows) - len(curves) :]
        self._fixed_entries = np.concatenate([-np.ones(2 * g), linear.a, linear.b])
        self._cached: tuple[bytes, Complexes, Complexes, Complexes] | None = None

        free, unlimited = np.where(buses.reference, 0, np.inf), np.full(piecewise, np.inf)
        # The limits of a tap's inner bus follow from others, and would share in their prices.
        vm_min, vm_max = np.where(network.host == self._va, [buses.vm_min, buses.vm_max], _ANY_VM)
        self.lower = np.concatenate(
            [buses.va - free, vm_min, generators.pg_min, generators.qg_min, -unlimited]
        )
        self.upper = np.concatenate(
            [buses.va + free, vm_max, generators.pg_max, generators.qg_max, unlimited]
        )
        # A bus with nothing to balance has the rows 0 = 0, which as equations would be singular.
        used = np.isin(self._va, np.append(ends.balanced_at, generators.bus)) | (buses.shunt != 0)
        slack, rated = np.tile(np.where(used, 0, np.inf), 2), np.ones(len(self._rated))
        self.constraint_min = np.concatenate([-slack, -np.inf * rated, linear.lower])
        self.constraint_max = np.concatenate([slack, rated - of_current, linear.upper])

    def pack(self, point: Point) -> Floats:
        segments = self.network.costs.segments
        piecewise = segments.at(point.outputs) / segments.steepest
        return np.concatenate([point.va, point.vm, point.outputs, piecewise])

    def unpack(self, x: Floats) -> Point:
        return Point(vm=x[self._vm], va=x[self._va], pg=x[self._pg], qg=x[self._qg])

    def prices(self, x: Floats, multipliers: Floats) -> Prices:
        """The price of a variable's range is what the constraints leave of the gradient."""
        network, n, y = self.network, len(self._va), multipliers.copy()
        y[self._curve_rows] = 0
        active, reactive, loading, _ = np.split(y, np.cumsum([n, n, len(self._rated)]))
        rows, columns = self.jacobianstructure()
        ranges = self.unpack(
            -self.gradient(x) - sum_by(columns, self.jacobian(x) * y[rows], len(x))
        )
        rate, angle = np.zeros(len(network.ends.rate)), np.zeros(len(network.branches))
        loading[: len(self._rated_vm)] *= x[self._rated_vm] ** 2
        rate[self._rated] = 2 * loading / network.ends.rate[self._rated]
        angle[network.branches.has_angle_limit] = y[self._angle_rows]
        return Prices(active + 1j * reactive, ranges.vm, ranges.pg, ranges.qg, rate, angle)

    def objective(self, x: Floats) -> float:
        costs = self.network.costs
        piecewise = costs.segments.steepest @ x[self._piecewise]
        return float(costs.smooth(x[self._outputs]).sum() + piecewise + costs.fixed)

    def gradient(self, x: Floats) -> Floats:
        costs, gradient = self.network.costs, np.zeros(len(x))
        gradient[self._outputs] = costs.smooth(x[self._outputs], 1)
        gradient[self._piecewise] = costs.segments.steepest
        return gradient

    def constraints(self, x: Floats) -> Floats:
        network, (flow, _, _) = self.network, self._flows(x)
        balance = network.buses.load + network.buses.shunt.conj() * x[self._vm] ** 2
        np.add.at(balance, network.ends.balanced_at, flow)
        np.subtract.at(balance, network.generators.bus, x[self._pg] + 1j * x[self._qg])
        loading = np.abs(self._limited(flow[self._rated])) ** 2 * self._per_rate
        loading[: len(self._rated_vm)] -= x[self._rated_vm] ** 2
        return np.concatenate([balance.real, balance.imag, loading, self._linear.at(x)])

    def jacobianstructure(self) -> tuple[Indices, Indices]:
        n, bus = len(self._va), self.network.generators.bus
        balance_rows = np.concatenate([np.tile(self.network.ends.balanced_at, 4), self._va])
        balance_columns = np.concatenate([self._of_end.ravel(), self._vm])
        blocks = [
            (balance_rows, balance_columns),
            (n + balance_rows, balance_columns),
            (np.tile(2 * n + np.arange(len(self._rated)), 4), self._of_end[:, self._rated].ravel()),
            (2 * n + np.arange(len(self._rated_vm)), self._rated_vm),
            (bus, self._pg),
            (n + bus, self._qg),
            (self._linear_rows, self._linear.first),
            (self._linear_rows, self._linear.second),
        ]
        rows, columns = zip(*blocks, strict=True)
        return np.concatenate(rows), np.concatenate(columns)

    def jacobian(self, x: Floats) -> Floats:
        (flow, slopes, _), rated = self._flows(x), self._rated
        shunt = 2 * self.network.buses.shunt.conj() * x[self._vm]
        balance = np.concatenate([slopes.ravel(), shunt])
        loading = (2 * self._per_rate * self._limited(flow[rated]).conj() * slopes[:, rated]).real
        loading = np.append(loading, -2 * x[self._rated_vm])
        return np.concatenate([balance.real, balance.imag, loading, self._fixed_entries])

    def hessianstructure(self) -> tuple[Indices, Indices]:
        a = np.concatenate([self._of_end[_ROW].ravel(), self._vm, self._outputs, self._rated_vm])
        b = np.concatenate([self._of_end[_COLUMN].ravel(), self._vm, self._outputs, self._rated_vm])
        return np.maximum(a, b), np.minimum(a, b)

    def hessian(self, x: Floats, multipliers: Floats, objective_factor: float) -> Floats:
        network, n, (flow, slopes, phase) = self.network, len(self._va), self._flows(x)
        flow, slopes = self._limited(flow), self._limited(slopes)
        price = multipliers[:n] - 1j * multipliers[n : 2 * n]
        loading = np.zeros(len(flow))
        loading[self._rated] = 2 * self._per_rate * multipliers[2 * n : 2 * n + len(self._rated)]
        weight = price[network.ends.balanced_at] + loading * flow.conj()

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
        cost = objective_factor * network.costs.smooth(x[self._outputs], 2)
        currents = -2 * multipliers[2 * n : 2 * n + len(self._rated_vm)]
        return np.concatenate([curvature.ravel(), shunt, cost, currents])

    def _limited(self, power: Complexes) -> Complexes:
        """The part of a power, or of its slope, that a rating counts."""
        return power.real if self.network.flow_limit == "active" else power

    def _flows(self, x: Floats) -> tuple[Complexes, Complexes, Complexes]:
        """Each end's flow, its four slopes, and `mutual / (vm_near vm_far)`."""
        if self._cached is None or self._cached[0] != x.tobytes():
            ends, (va_near, va_far, near, far) = self.network.ends, x[self._of_end]
            phase = ends.y_far.conj() * np.exp(1j * (va_near - va_far))
            mutual, own_slope = phase * near * far, ends.y_near.conj() * near
            slopes = [1j * mutual, -1j * mutual, 2 * own_slope + phase * far, phase * near]
            self._cached = x.tobytes(), own_slope * near + mutual, np.array(slopes), phase
        return self._cached[1:]
