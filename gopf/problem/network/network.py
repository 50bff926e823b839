"""The problem as a whole, and a point of it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from gopf.arrays import Complexes, Floats, Indices, Mask
from gopf.problem.network.costs import Costs
from gopf.problem.network.cover import Cover
from gopf.problem.network.elements import Branches, Buses, Ends, Generators
from gopf.problem.network.flow_limits import FLOW_LIMITS, FlowLimit
from gopf.problem.network.forest import Forest, spanning_forest
from gopf.problem.network.pairs import Pairs, find_pairs
from gopf.problem.network.switches import Commitment, Switches
from gopf.problem.network.taps import Taps
from gopf.problem.tables import Linear, Places, SideTables, Symbol

if TYPE_CHECKING:
    from gopf.problem.network.features.feature import Feature


@dataclass(frozen=True)
class Point:
    """Voltages, outputs and side variables, in per unit and radians. It need not be feasible."""

    vm: Floats
    va: Floats
    pg: Floats
    qg: Floats
    side: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def voltage(self) -> Complexes:
        return self.vm * np.exp(1j * self.va)

    @property
    def outputs(self) -> Floats:
        return np.concatenate([self.pg, self.qg])

    @property
    def x(self) -> Floats:
        """The variables: all `pg`, all `qg`, and then the side variables."""
        return np.concatenate([self.pg, self.qg, self.side])

    def with_x(self, x: Floats) -> "Point":
        count = len(self.pg)
        return Point(self.vm, self.va, x[:count], x[count : 2 * count], x[2 * count :])


@dataclass(frozen=True, eq=False)
class Network:
    """An AC optimal power flow: a network, the tables of its side constraints, and its costs."""

    buses: Buses
    generators: Generators
    branches: Branches
    taps: Taps
    tables: SideTables
    costs: Costs
    start: Point
    """The point that its file suggests."""
    base_mva: float
    """The power of 1 p.u. It is not the file's where that does not suit the network."""
    flow_limit: str = "apparent"
    """The name of what `rate` limits, which `rating` describes."""
    features: tuple["Feature", ...] = ()
    """What wrote the tables, and can say in the user's terms what a point means."""
    switches: Switches | None = None
    commitment: Commitment | None = None
    has_chords: bool = True
    """Whether its boxes have intervals for the chords of a chordal extension."""
    limits_losses: bool = True
    """Whether its root box bounds the unrated branches by the power that there is to lose."""

    def cost(self, point: Point) -> float:
        return float(self.costs.each(point.x).sum() + self.costs.fixed)

    @cached_property
    def cost_of_load(self) -> float:
        """A positive scale for costs: the whole load at a middling generator's price."""
        costs, segments = self.costs, self.costs.segments
        load = max(np.abs(self.buses.load).sum(), 1e-3)
        each = load / max(len(self.generators), 1)
        prices = np.abs(costs.polynomial[:, 1:]) @ each ** np.arange(costs.polynomial.shape[1] - 1)
        prices[segments.outputs] = segments.highest(np.abs(segments.slope))
        prices = prices[: 2 * len(self.generators)]
        return float(load * np.median(prices[prices > 0])) if prices.any() else 1.0

    @cached_property
    def x_limits(self) -> tuple[Floats, Floats]:
        """The lower and the upper limit of each variable."""
        generators, tables = self.generators, self.tables
        return (
            np.concatenate([generators.pg_min, generators.qg_min, tables.lower]),
            np.concatenate([generators.pg_max, generators.qg_max, tables.upper]),
        )

    @cached_property
    def places(self) -> Places:
        sizes = len(self.generators), len(self.tables.whole), len(self.buses), len(self.branches)
        return Places(*sizes, len(self.switches.variable) if self.switches else 0)

    @cached_property
    def on_off(self) -> Indices:
        """The side variables of the switches' ways, and then of the generators that may be off."""
        kinds = (each for each in (self.switches, self.commitment) if each)
        return np.concatenate([np.empty(0, int), *(each.variable for each in kinds)])

    def set_as(self, point: Point) -> "Network":
        """The network without switches and commitment that has those of the point, rounded."""
        if not len(chosen := self.on_off):
            return self
        tables, side = self.tables, point.side.copy()
        side[chosen] = np.round(side[chosen]).clip(tables.lower[chosen], tables.upper[chosen])
        is_set = np.isin(np.arange(len(side)), chosen)
        lower, upper = np.where(is_set, side, [tables.lower, tables.upper])
        rows = tuple(each for each in tables.rows if not each.implied)
        tables = replace(tables, lower=lower, upper=upper, whole=tables.whole & ~is_set, rows=rows)
        return replace(self._plain(side), tables=tables)

    @cached_property
    def all_on(self) -> "Network":
        """With each branch closed and each generator on, and so with all the limits of the case.
        Only its elements mean anything, and not its tables.
        """
        return self._plain(np.ones(len(self.tables.whole))) if len(self.on_off) else self

    def _plain(self, side: Floats) -> "Network":
        branches, generators = self.branches, self.generators
        if self.switches:
            branches = self.switches.with_closed(branches, self.switches.shares(side) > 0.5)
        if self.commitment:
            running = side[self.commitment.variable] > 0.5
            generators = self.commitment.with_running(generators, running)
        return replace(
            self, branches=branches, generators=generators, switches=None, commitment=None
        )

    def variables_in(self, functions: Linear) -> Mask:
        """By variable, whether any of the functions has it."""
        found = np.zeros(self.places.x.stop, bool)
        found[self.places.of(functions)[functions.on_variables]] = True
        return found

    def generators_in(self, functions: Linear) -> Mask:
        """By generator, whether any of the functions has one of its outputs."""
        found = self.variables_in(functions)
        return found[self.places[Symbol.PG]] | found[self.places[Symbol.QG]]

    @cached_property
    def tied_generators(self) -> Mask:
        """Those with an output in one of the tables' equations."""
        return self.generators_in(Linear.joined([r.functions for r in self.tables.rows if r.equal]))

    def quantities(self, point: Point) -> Floats:
        """The value at each of `places`."""
        flows, shifts = self.flows(point), np.zeros(len(self.branches))
        shifts[self.taps.branch] = self.taps.shifts(point.va)
        values = [point.x, point.vm**2, point.vm, flows.real, flows.imag, shifts]
        if self.switches:
            by_branch = np.reshape([flows.real, flows.imag], (4, -1))
            parts = by_branch[:, self.switches.ways.branch] * point.side[self.switches.variable]
            values.append(parts.ravel())
        return np.concatenate(values)

    def value(self, functions: Linear, point: Point) -> Floats:
        values = point.x if functions.on_variables.all() else self.quantities(point)
        return self.places.evaluate(functions, values)

    def completed(self, point: Point) -> Point:
        """The point with each variable that follows from others set to match them."""
        for feature in self.features:
            for variables, values in feature.following(self, point):
                x = point.x
                x[self.places.of(variables)] = values
                point = point.with_x(x)
        for variables, first, second in self.tables.definitions:
            x, factor = point.x, 1 if second is None else self.value(second, point)
            x[self.places.of(variables)] = self.value(first, point) * factor
            point = point.with_x(x)
        return point

    def with_modes(self, point: Point) -> Point:
        """The point with each feature's whole variables as the rest of it has them in effect."""
        for feature in self.features:
            point = feature.with_modes(self, point)
        return point

    def settled(self, point: Point) -> Point:
        """The point with each tap and whole variable at its nearest position."""
        taps, vm, va = self.taps, point.vm[self.host], point.va[self.host]
        vm[taps.inner] /= taps.nearest(taps.ratios(point.vm))
        va[taps.inner] -= taps.shifts(point.va)
        side = np.where(self.tables.whole, np.round(point.side), point.side)
        return replace(point, vm=vm, va=va, side=side)

    @cached_property
    def host(self) -> Indices:
        """For each bus itself, but for the inner bus of a tap its real one."""
        return np.append(np.arange(len(self.buses) - len(self.taps)), self.taps.bus)

    def angles(self, point: Point) -> Floats:
        """By branch, the angle that its limits apply to: that between its two real buses."""
        return point.va[self.host[self.branches.from_bus]] - point.va[self.branches.to_bus]

    def flows(self, point: Point) -> Complexes:
        """The complex power into each end. It is 0 where the point has the branch open."""
        ends, voltage = self.ends, point.voltage
        near, far = voltage[ends.near], voltage[ends.far]
        flows = near * (ends.y_ground * near + ends.y_far * (far - ends.no_load * near)).conj()
        return flows * np.tile(self.switches.shares(point.side), 2) if self.switches else flows

    @property
    def rating(self) -> FlowLimit:
        return FLOW_LIMITS[self.flow_limit]

    def limited_flows(self, point: Point) -> Floats:
        """The size of what `rate` limits at each end."""
        return self.rating.size(self.flows(point), point.vm[self.ends.balanced_at])

    def most_power(self, vm_max: Floats) -> Floats:
        """The most apparent power that each end can take or may, up to these voltages."""
        ends, near, far = self.ends, vm_max[self.ends.near], vm_max[self.ends.far]
        flow = near * (np.abs(ends.y_near) * near + np.abs(ends.y_far) * far)
        rate = self.all_on.ends.rate
        return np.minimum(flow, self.rating.most_apparent(rate, vm_max[ends.balanced_at]))

    def most_current(self, vm_min: Floats) -> Floats:
        """The most current that each end's rating allows at its `near` bus, from these voltages."""
        gain, near = (
            np.append(np.ones(len(self.buses) - len(self.taps)), self.taps.high),
            self.ends.near,
        )
        return self.rating.most_current(self.ends.rate, vm_min[near], gain[near])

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
    def to_ground(self) -> Complexes:
        """The sum of each row of `Y`, without the rounding of the series admittances that
        cancel.
        """
        ends, total = self.ends, self.buses.shunt.astype(complex)
        np.add.at(total, ends.near, ends.y_ground + ends.y_far * (1 - ends.no_load))
        return total

    @cached_property
    def degree(self) -> Indices:
        """By bus, the number of its lines."""
        lines = self.all_lines
        return np.bincount(np.append(lines.first, lines.second), minlength=len(self.buses))

    @cached_property
    def all_pairs(self) -> Cover:
        return Cover.chordal(self.pairs, len(self.buses))

    @cached_property
    def all_lines(self) -> Cover:
        return Cover.of_lines(self.pairs)

    @cached_property
    def pairs(self) -> Pairs:
        branches, taps = self.branches, self.taps
        if self.switches and taps.is_shifted.any():
            # Once such a branch is closed, its angle limits need a line between its real buses.
            own = taps.branch[taps.is_shifted & self.switches.is_switched[taps.branch]]
            idle = Branches(*(each[own] for each in vars(branches).values()))
            idle = replace(idle, from_bus=self.host[idle.from_bus], series=0 * idle.series)
            branches = Branches(*map(np.append, vars(branches).values(), vars(idle).values()))
        return find_pairs(self.buses, branches, taps, chords=self.has_chords)

    @cached_property
    def forest(self) -> Forest:
        return spanning_forest(self.buses, self.pairs)
