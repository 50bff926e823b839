"""SCIP's model of a network in which every branch may be open: on/off branch flows.

A branch has a binary `z`, and its own copies of both ends' `w`, which are 0 if it is open. Its
series flow and squared current are variables, so that strong lines keep their losses. That is all
that a radial network needs. A meshed one ties each closed branch to rectangular voltages.
"""

from typing import Any

import numpy as np

from benchmarks.peers.model import Require, Variable, cost_of
from gopf.problem.network import Network, Point
from gopf.solver.box import file_box


def switched_branch_flows(
    network: Network, start: Point, variable: Variable, require: Require
) -> Any:
    """States the problem in a solver's own expressions, and returns the cost."""
    switches, buses, count = network.switches, network.buses, len(network.branches)
    if switches is None or not switches.ways.may_open.all() or len(network.taps):
        raise ValueError("this model takes only networks in which every branch may be open")
    model = _Model(network, start, variable, require)
    closed = (switches.shares(start.side) > 0.5).tolist()
    z = [variable(0, 1, float(each), whole=True) for each in closed]
    products = [model.add_branch(k, z[k], closed[k]) for k in range(count)]
    if switches.is_radial:
        model.add_tree(z)
    else:
        model.add_voltages(z, products)

    box = file_box(network)
    outputs = [*map(model.within, box.outputs.lower, box.outputs.upper, start.outputs)]
    pg, qg = outputs[: len(start.pg)], outputs[len(start.pg) :]
    for i, (load, shunt) in enumerate(zip(buses.load.tolist(), buses.shunt.tolist(), strict=True)):
        sources, w = np.flatnonzero(network.generators.bus == i), model.w[i]
        require(sum(pg[k] for k in sources) - sum(model.p[i]) - shunt.real * w == load.real)
        require(sum(qg[k] for k in sources) - sum(model.q[i]) + shunt.imag * w == load.imag)
    return cost_of(network, outputs)


class _Model:
    def __init__(
        self, network: Network, start: Point, variable: Variable, require: Require
    ) -> None:
        self.network, self.start, self.variable, self.require = network, start, variable, require
        self.branches, buses = network.all_on.branches, network.buses
        self.low, self.high = (buses.vm_min**2).tolist(), (buses.vm_max**2).tolist()
        self.w = [*map(self.within, self.low, self.high, start.vm**2)]
        self.p: list[list[Any]] = [[] for _ in self.w]
        self.q: list[list[Any]] = [[] for _ in self.w]
        """By bus, the flows into its branches."""

    def within(self, lower: float, upper: float, value: float) -> Any:
        return self.variable(float(lower), float(upper), float(np.clip(value, lower, upper)))

    def add_branch(self, k: int, z: Any, is_closed: bool) -> tuple[Any, Any]:
        """Returns the real and the imaginary part of `z V_from conj(V_to)`."""
        branches, require, voltage = self.branches, self.require, self.start.voltage
        i, j, tap = branches.from_bus[k], branches.to_bus[k], complex(branches.tap[k])
        impedance, rate = 1 / complex(branches.series[k]), float(branches.rate[k])
        grounds = [
            complex(0.5j * branches.charging[k] + end[k]).conjugate()
            for end in (branches.from_shunt, branches.to_shunt)
        ]
        w_from, w_to = (self._copy(bus, z, is_closed) for bus in (i, j))
        sending, top = w_from * abs(tap) ** -2, self.high[i] ** 0.5 / abs(tap)
        most = (top + self.high[j] ** 0.5) / abs(impedance)
        if self.low[j] > 0:
            most = min(most, rate / self.low[j] ** 0.5 + abs(grounds[1]) * self.high[j] ** 0.5)

        current = is_closed * (voltage[i] / tap - voltage[j]) / impedance
        flow = voltage[i] / tap * current.conjugate()
        p, q = (self.within(-top * most, top * most, part) for part in (flow.real, flow.imag))
        square, (r, x) = (
            self.within(0, most**2, abs(current) ** 2),
            (impedance.real, impedance.imag),
        )
        require(p * p + q * q <= sending * square)  # Apart, so that SCIP sees the cone.
        require(p * p + q * q >= sending * square)
        require(square <= most**2 * z)
        require(w_to == sending - 2 * (r * p + x * q) + abs(impedance) ** 2 * square)
        for bus, ground, w, active, reactive in (
            (i, grounds[0], sending, p, q),
            (j, grounds[1], w_to, r * square - p, x * square - q),
        ):
            self.p[bus].append(into_p := active + ground.real * w)
            self.q[bus].append(into_q := reactive + ground.imag * w)
            if np.isfinite(rate):
                require(into_p * into_p + into_q * into_q <= rate**2 * z)

        real, imag = sending - r * p - x * q, x * p - r * q
        c, s = tap.real * real - tap.imag * imag, tap.imag * real + tap.real * imag
        ends = branches.angle_min[k], branches.angle_max[k]
        if np.isfinite(ends).any():
            if not ends[1] - ends[0] <= np.pi:
                raise ValueError("the peers' model takes only angle ranges of up to 180°")
            for side, limit in zip((1, -1), ends, strict=True):
                require(side * (float(np.cos(limit)) * s - float(np.sin(limit)) * c) >= 0)
        return c, s

    def add_tree(self, z: list[Any]) -> None:
        """Each bus but a reference has one parent. Where only references can supply power, that
        rules out every loop that has a load.
        """
        switches, reference = self.network.switches, self.network.buses.reference
        assert switches is not None
        ways, parents = switches.ways, [list[Any]() for _ in self.w]
        for k, ends in enumerate(zip(self.branches.from_bus, self.branches.to_bus, strict=True)):
            fed = ways.child[(ways.branch == k) & (self.start.side[switches.variable] > 0.5)]
            if not switches.is_switched[k]:  # It lies on a spur.
                self.require(z[k] == 1)
                continue
            feeds = [self.variable(0, 1 - int(reference[b]), b in fed, whole=True) for b in ends]
            self.require(sum(feeds) == z[k])
            for bus, each in zip(ends, feeds, strict=True):
                parents[bus].append(each)
        for bus in ways.fed:
            self.require(sum(parents[bus]) == 1)

    def add_voltages(self, z: list[Any], products: list[tuple[Any, Any]]) -> None:
        """With `V = e + jf`. Only differences of angles matter, so one bus's is 0."""
        root, require = int(self.network.buses.reference.argmax()), self.require
        voltage, top = self.start.voltage * np.exp(-1j * self.start.va[root]), np.sqrt(self.high)
        is_other = np.arange(len(top)) != root
        e = [*map(self.within, -top * is_other, top, voltage.real)]
        f = [*map(self.within, -top * is_other, top * is_other, voltage.imag)]
        for k, w in enumerate(self.w):
            require(w == e[k] * e[k] + f[k] * f[k])
        for k, (c, s) in enumerate(products):
            i, j = self.branches.from_bus[k], self.branches.to_bus[k]
            room = float(top[i] * top[j]) * (1 - z[k])
            for miss in (e[i] * e[j] + f[i] * f[j] - c, f[i] * e[j] - e[i] * f[j] - s):
                require(miss <= room)
                require(miss >= -room)

    def _copy(self, bus: int, z: Any, is_closed: bool) -> Any:
        """`z w`, by its exact envelope."""
        low, high, w = self.low[bus], self.high[bus], self.w[bus]
        own = self.within(0, high, is_closed * self.start.vm[bus] ** 2)
        for part, share in ((own, z), (w - own, 1 - z)):
            self.require(part >= low * share)
            self.require(part <= high * share)
        return own
