"""The polar problem with exact sparse derivatives, in the form that cyipopt calls."""

import numpy as np

from gopf.arrays import Complexes, Floats, Indices
from gopf.network import Network, Point

# An end's flow depends on (va_near, va_far, vm_near, vm_far). These index its Hessian's triangle.
_ROW, _COLUMN = np.tril_indices(4)


class PolarProblem:
    """The variables are `va, vm, pg, qg`. The constraints are the active and the reactive
    balances, `|S / rate|² ≤ 1` at the rated ends, then the linear ones.

    The flow into an end is `S = own + mutual`, with `own = conj(y_near) vm_near²` and
    `mutual = conj(y_far) V_near conj(V_far)`. Ipopt adds up derivative entries that repeat.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        buses, generators, ends = network.buses, network.generators, network.ends
        branches, n, g = network.branches, len(buses), len(generators)
        self._va, self._vm = np.arange(n), n + np.arange(n)
        self._pg, self._qg = 2 * n + np.arange(g), 2 * n + g + np.arange(g)
        self._of_end = np.array([ends.near, ends.far, n + ends.near, n + ends.far])
        self._rated = np.flatnonzero(np.isfinite(ends.rate))
        self._per_rate = 1 / ends.rate[self._rated] ** 2

        # Angle limits and power factors both have the form `x[plus] − factor · x[minus]`.
        limited = np.isfinite(branches.angle_min) | np.isfinite(branches.angle_max)
        self._plus = np.concatenate([branches.from_bus[limited], self._qg[generators.tied]])
        self._minus = np.concatenate([branches.to_bus[limited], self._pg[generators.tied]])
        self._factor = np.concatenate([np.ones(limited.sum()), generators.tie])
        linear_min = np.concatenate([branches.angle_min[limited], 0 * generators.tie])
        linear_max = np.concatenate([branches.angle_max[limited], 0 * generators.tie])
        self._fixed_entries = np.concatenate(
            [-np.ones(2 * g), np.ones(len(self._plus)), -self._factor]
        )
        self._cached: tuple[bytes, Complexes, Complexes, Complexes] | None = None

        free = np.where(buses.reference, 0, np.inf)
        self.lower = np.concatenate(
            [buses.va - free, buses.vm_min, generators.pg_min, generators.qg_min]
        )
        self.upper = np.concatenate(
            [buses.va + free, buses.vm_max, generators.pg_max, generators.qg_max]
        )
        # A bus with nothing to balance has the rows 0 = 0, which as equations would be singular.
        used = np.isin(self._va, np.concatenate([ends.near, generators.bus])) | (buses.shunt != 0)
        slack, rated = np.tile(np.where(used, 0, np.inf), 2), np.ones(len(self._rated))
        self.constraint_min = np.concatenate([-slack, -np.inf * rated, linear_min])
        self.constraint_max = np.concatenate([slack, rated, linear_max])

    def pack(self, point: Point) -> Floats:
        return np.concatenate([point.va, point.vm, point.pg, point.qg])

    def unpack(self, x: Floats) -> Point:
        return Point(vm=x[self._vm], va=x[self._va], pg=x[self._pg], qg=x[self._qg])

    def objective(self, x: Floats) -> float:
        return float(self.network.generators.costs(x[self._pg]).sum())

    def gradient(self, x: Floats) -> Floats:
        generators, gradient = self.network.generators, np.zeros(len(x))
        gradient[self._pg] = 2 * generators.quadratic * x[self._pg] + generators.linear
        return gradient

    def constraints(self, x: Floats) -> Floats:
        network, (flow, _, _) = self.network, self._flows(x)
        balance = network.buses.load + network.buses.shunt.conj() * x[self._vm] ** 2
        np.add.at(balance, network.ends.near, flow)
        np.subtract.at(balance, network.generators.bus, x[self._pg] + 1j * x[self._qg])
        loading = np.abs(flow[self._rated]) ** 2 * self._per_rate
        linear = x[self._plus] - self._factor * x[self._minus]
        return np.concatenate([balance.real, balance.imag, loading, linear])

    def jacobianstructure(self) -> tuple[Indices, Indices]:
        n, bus = len(self._va), self.network.generators.bus
        balance_rows = np.concatenate([np.tile(self.network.ends.near, 4), self._va])
        balance_columns = np.concatenate([self._of_end.ravel(), self._vm])
        linear_rows = 2 * n + len(self._rated) + np.arange(len(self._plus))
        blocks = [
            (balance_rows, balance_columns),
            (n + balance_rows, balance_columns),
            (np.tile(2 * n + np.arange(len(self._rated)), 4), self._of_end[:, self._rated].ravel()),
            (bus, self._pg),
            (n + bus, self._qg),
            (linear_rows, self._plus),
            (linear_rows, self._minus),
        ]
        rows, columns = zip(*blocks, strict=True)
        return np.concatenate(rows), np.concatenate(columns)

    def jacobian(self, x: Floats) -> Floats:
        (flow, slopes, _), rated = self._flows(x), self._rated
        shunt = 2 * self.network.buses.shunt.conj() * x[self._vm]
        balance = np.concatenate([slopes.ravel(), shunt])
        loading = (2 * self._per_rate * flow[rated].conj() * slopes[:, rated]).real
        return np.concatenate([balance.real, balance.imag, loading.ravel(), self._fixed_entries])

    def hessianstructure(self) -> tuple[Indices, Indices]:
        a = np.concatenate([self._of_end[_ROW].ravel(), self._vm, self._pg])
        b = np.concatenate([self._of_end[_COLUMN].ravel(), self._vm, self._pg])
        return np.maximum(a, b), np.minimum(a, b)

    def hessian(self, x: Floats, multipliers: Floats, objective_factor: float) -> Floats:
        network, n, (flow, slopes, phase) = self.network, len(self._va), self._flows(x)
        price = multipliers[:n] - 1j * multipliers[n : 2 * n]
        loading = np.zeros(len(flow))
        loading[self._rated] = 2 * self._per_rate * multipliers[2 * n : 2 * n + len(self._rated)]
        weight = price[network.ends.near] + loading * flow.conj()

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
        cost = 2 * objective_factor * network.generators.quadratic
        return np.concatenate([curvature.ravel(), shunt, cost])

    def _flows(self, x: Floats) -> tuple[Complexes, Complexes, Complexes]:
        """Each end's flow, its four slopes, and `mutual / (vm_near vm_far)`."""
        if self._cached is None or self._cached[0] != x.tobytes():
            ends, (va_near, va_far, near, far) = self.network.ends, x[self._of_end]
            phase = ends.y_far.conj() * np.exp(1j * (va_near - va_far))
            mutual, own_slope = phase * near * far, ends.y_near.conj() * near
            slopes = [1j * mutual, -1j * mutual, 2 * own_slope + phase * far, phase * near]
            self._cached = x.tobytes(), own_slope * near + mutual, np.array(slopes), phase
        return self._cached[1:]
