"""The problem as a whole, and a point of it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from gopf.arrays import Complexes, Floats, Indices
from gopf.problem.network.costs import Costs
from gopf.problem.network.cover import Cover
from gopf.problem.network.elements import Branches, Buses, Ends, Generators
from gopf.problem.network.forest import Forest, spanning_forest
from gopf.problem.network.pairs import Pairs, find_pairs
from gopf.problem.network.taps import Taps


@dataclass(frozen=True)
class Point:
    """Voltages and generator outputs, in per unit and radians. It need not be feasible."""

    vm: Floats
    va: Floats
    pg: Floats
    qg: Floats

    @property
    def voltage(self) -> Complexes:
        return self.vm * np.exp(1j * self.va)

    @property
    def outputs(self) -> Floats:
        return np.concatenate([self.pg, self.qg])


@dataclass(frozen=True, eq=False)
class Network:
    """An AC optimal power flow. `start` is the point that its file suggests."""

    buses: Buses
    generators: Generators
    branches: Branches
    taps: Taps
    costs: Costs
    start: Point
    base_mva: float
    """The power of 1 p.u. It is not the file's where that does not suit the network."""
    flow_limit: str = "apparent"
    """What `rate` limits: `apparent` power, `current` or `active` power."""

    def cost(self, point: Point) -> float:
        return float(self.costs.each(point.outputs).sum() + self.costs.fixed)

    @cached_property
    def cost_of_load(self) -> float:
        """A positive scale for costs: the whole load at a middling generator's price."""
        costs, segments = self.costs, self.costs.segments
        load = max(np.abs(self.buses.load).sum(), 1e-3)
        each = load / max(len(self.generators), 1)
        prices = np.abs(costs.polynomial[:, 1:]) @ each ** np.arange(costs.polynomial.shape[1] - 1)
        prices[segments.outputs] = segments.highest(np.abs(segments.slope))
        return float(load * np.median(prices[prices > 0])) if prices.any() else 1.0

    def with_taps_at(self, ratios: Floats) -> "Network":
        """The network with its stepped taps fixed. The continuous ones keep their ranges."""
        taps, stepped = self.taps, self.taps.step > 0
        low, high = np.where(stepped, ratios, [taps.low, taps.high])
        return replace(self, taps=replace(taps, low=low, high=high))

    def settled(self, point: Point) -> Point:
        """The point with each tap at its nearest position, and the inner buses to match."""
        taps, vm = self.taps, point.vm[self.host]
        vm[taps.inner] /= taps.nearest(taps.ratios(point.vm))
        return replace(point, vm=vm, va=point.va[self.host])

    @cached_property
    def host(self) -> Indices:
        """For each bus itself, but for the inner bus of a tap its real one."""
        return np.append(np.arange(len(self.buses) - len(self.taps)), self.taps.bus)

    def shed(self, point: Point) -> Complexes:
        """The load shed at each bus."""
        shed, units = np.zeros(len(self.buses), complex), self.generators.shedding
        shed[self.generators.bus[units]] = point.pg[units] + 1j * point.qg[units]
        return shed

    def flows(self, point: Point) -> Complexes:
        """The complex power into each end."""
        ends, voltage = self.ends, point.voltage
        near, far = voltage[ends.near], voltage[ends.far]
        return near * (ends.y_ground * near + ends.y_far * (far - ends.no_load * near)).conj()

    def limited_flows(self, point: Point) -> Floats:
        """The size of what `rate` limits at each end. A current is that at the real bus."""
        flows = self.flows(point)
        if self.flow_limit == "current":
            vm = np.abs(point.vm[self.ends.balanced_at])
            return np.divide(np.abs(flows), vm, out=np.zeros(len(vm)), where=vm > 0)
        return np.abs(flows.real if self.flow_limit == "active" else flows)

    def most_power(self, vm_max: Floats) -> Floats:
        """The most apparent power that each end's rating allows, up to these voltages."""
        ends = self.ends
        if self.flow_limit == "current":
            return ends.rate * vm_max[ends.balanced_at]
        return np.full(len(ends.rate), np.inf) if self.flow_limit == "active" else ends.rate

    @cached_property
    def most_current(self) -> Floats:
        """With limits on current, the most at each end's `near` bus. A tap multiplies it."""
        gain = np.append(np.ones(len(self.buses) - len(self.taps)), self.taps.high)
        return self.ends.rate * gain[self.ends.near]

    @cached_property
    def ends(self) -> Ends:
        branches = self.branches
        series, tap = branches.series, branches.tap
        half = 0.5j * branches.charging
        own = series + half
        near = np.concatenate([branches.from_bus, branches.to_bus])
        return Ends(
            near=near,
            balanced_at=self.host[near],
            far=np.concatenate([branches.to_bus, branches.from_bus]),
            y_near=np.concatenate(
                [(own + branches.from_shunt) / np.abs(tap) ** 2, own + branches.to_shunt]
            ),
            y_far=np.concatenate([-series / tap.conj(), -series / tap]),
            y_ground=np.concatenate(
                [(half + branches.from_shunt) / np.abs(tap) ** 2, half + branches.to_shunt]
            ),
            no_load=np.concatenate([1 / tap, tap]),
            rate=np.tile(branches.rate, 2),
        )

    @cached_property
    def admittances(self) -> sparse.csr_array:
        """`Y`, with sorted rows. `Y V` is the current that each bus sends into its own ends."""
        ends, each = self.ends, np.arange(len(self.buses))
        entries = np.concatenate([self.buses.shunt, ends.y_near, ends.y_far])
        rows = np.concatenate([each, ends.near, ends.near])
        columns = np.concatenate([each, ends.near, ends.far])
        return sparse.csr_array((entries, (rows, columns)), (len(each), len(each)))

    @cached_property
    def all_pairs(self) -> Cover:
        return Cover.chordal(self.pairs)

    @cached_property
    def all_lines(self) -> Cover:
        return Cover.of_lines(self.pairs)

    @cached_property
    def pairs(self) -> Pairs:
        return find_pairs(self.buses, self.branches, self.taps)

    @cached_property
    def forest(self) -> Forest:
        return spanning_forest(self.buses, self.pairs)
