"""Small features that use every kind of table. Each is written for the solver and for the checker.

Buses, generators and branches go by their places among those in service, from 0.
"""

from dataclasses import dataclass, replace

import numpy as np

from gopf.problem.network.features.feature import Feature, by_row
from gopf.problem.tables import Label, Linear, Symbol
from gopf.proof.checker import linear as checked
from gopf.proof.checker.balls import PI, Ball

FREE, NONE = (np.array([-np.inf]), np.array([np.inf])), (np.zeros(1), np.zeros(1))


def of(symbol, *places):
    return Linear.of(symbol, np.array(places))


def checked_of(symbol, *places):
    return checked.Linear.of(checked.Symbol[symbol.name], np.array(places))


def columns(*numbers):
    return np.array(numbers, float)[:, None, None]


@dataclass
class Shunt(Feature):
    """A susceptance at a bus, in MVAr at 1 p.u. It injects its setting times `w`."""

    bus: int
    low: float
    high: float
    step: float

    def compile(self, draft):
        at, base = np.array([self.bus]), draft.base
        label = Label("shunt", "the shunt at {}", "bus", at, "Bs", "MVAr")
        self.setting = draft.add_settings(label, *columns(self.low, self.high, self.step, 0)[:, 0])
        unit = draft.add_generators(replace(label, column="", keys=["shunt"]), at, NONE, FREE)
        label = replace(label, name="shunt_power", scale=base)
        power = draft.product(label, self.setting / base, Linear.of(Symbol.W, at))
        draft.define(replace(label, name="shunt_output"), Linear.of(Symbol.QG, unit), power)
        return self

    def check(self, draft):
        setting = draft.add_settings("a shunt", *columns(self.low, self.high, self.step))
        number = draft.bus("bus_i")[[self.bus]]
        unit = draft.add_generators("a shunt", number, columns(0, 0), columns(-np.inf, np.inf))
        power = draft.product("a shunt", setting / draft.base, checked_of(Symbol.W, self.bus))
        draft.zero(checked_of(Symbol.QG, *unit) - power)

    def columns(self, case, network, point):
        setting = network.value(self.setting, point)
        return {"bus": {"shunt": by_row([self.bus], setting, np.zeros(len(case.bus)))}}

    def solved(self, case, network, point, prices):
        return {"bus": {"Bs": case.bus["Bs"] + self.columns(case, network, point)["bus"]["shunt"]}}

    def given(self, network, read):
        yield self.setting, read("shunt", "bus")[[self.bus]]


@dataclass
class Flowgate(Feature):
    """The active power into the from ends of some branches adds up to at most so many MW."""

    branches: tuple
    most: float

    def compile(self, draft):
        label = Label("flowgate", "flowgate {}", "", np.arange(1), unit="MW", scale=draft.base)
        total = of(Symbol.PF, *self.branches).summed(np.zeros(len(self.branches), int), 1)
        draft.nonpositive(label, total - self.most / draft.base)
        return self

    def check(self, draft):
        total = checked_of(Symbol.PF, *self.branches).summed(np.zeros(len(self.branches), int), 1)
        draft.nonpositive(total - Ball(float(self.most)) / draft.base)

    def columns(self, case, network, point):
        return {}

    def solved(self, case, network, point, prices):
        self.price = prices.rows["flowgate"].item() / network.base_mva
        return {}


@dataclass
class SoftRating(Feature):
    """A branch may pass its rating by up to 1 p.u., at a price for each MVA."""

    branch: int
    price: float

    def compile(self, draft):
        label = Label("overload", "the overload of {}", "branch", np.array([self.branch]))
        rate, excess = draft.branches.rate.copy(), draft.add_variables(label, 0, 1)
        for p, q in ((Symbol.PF, Symbol.QF), (Symbol.PT, Symbol.QT)):
            flows = of(p, self.branch), of(q, self.branch)
            draft.norm_at_most(replace(label, name="soft"), excess + rate[self.branch], *flows)
        draft.add_cost(excess * (self.price * draft.base))
        rate[self.branch] = np.inf
        draft.branches = replace(draft.branches, rate=rate)

    def check(self, draft):
        excess = draft.add_variables("an overload", 1, 0.0, 1.0)
        limit = excess + Ball(draft.rate[[self.branch]]) / draft.base
        for p, q in ((Symbol.PF, Symbol.QF), (Symbol.PT, Symbol.QT)):
            draft.norm_at_most(limit, checked_of(p, self.branch), checked_of(q, self.branch))
        draft.costs.add(excess * self.price * draft.base)
        draft.rate[self.branch] = 0


@dataclass
class SoftFloor(Feature):
    """A bus's voltage may fall below its limit, down to 0.5, at a price for each p.u."""

    bus: int
    price: float

    def compile(self, draft):
        label = Label("sag", "the sag at {}", "bus", np.array([self.bus]))
        least, sag = draft.buses.vm_min.copy(), draft.add_variables(label, 0, 1)
        draft.nonpositive(
            replace(label, name="floor"), -of(Symbol.VM, self.bus) - sag + least[self.bus]
        )
        draft.add_cost(sag * self.price)
        least[self.bus] = 0.5
        draft.buses = replace(draft.buses, vm_min=least)

    def check(self, draft):
        sag = draft.add_variables("a sag", 1, 0.0, 1.0)
        draft.nonpositive(-checked_of(Symbol.VM, self.bus) - sag + draft.vm_min[[self.bus]])
        draft.costs.add(sag * self.price)
        draft.vm_min[self.bus] = 0.5


@dataclass
class Shifter(Feature):
    """A branch's phase shift is a decision, in degrees. With a step, a row ties it to a setting."""

    branch: int
    low: float
    high: float
    step: float

    @property
    def _range(self):
        """Limits that the last positions touched would leave an exact point no room."""
        return self.low - self.step / 4, self.high + self.step / 4

    def compile(self, draft):
        draft.shifts[self.branch] = tuple(np.radians(self._range))
        if self.step:
            label = Label("shift", "the shifter of {}", "branch", np.array([self.branch]))
            setting = draft.add_settings(label, *columns(self.low, self.high, self.step, 0)[:, 0])
            tie = of(Symbol.SHIFT, self.branch) - setting * (np.pi / 180)
            draft.zero(replace(label, name="shift_tie"), tie)

    def check(self, draft):
        low, high = columns(*self._range)
        draft.shifts[self.branch] = PI * low / 180, PI * high / 180
        if self.step:
            setting = draft.add_settings("a shifter", *columns(self.low, self.high, self.step))
            draft.zero(checked_of(Symbol.SHIFT, self.branch) - setting * (PI / 180))


@dataclass
class Switches(Feature):
    """Branches without limits may be open, and at most so many of them are.

    An open branch stays in the network. A generator at each end supplies just what it draws.
    """

    branches: tuple
    most_open: int

    def compile(self, draft):
        rows, count = np.array(self.branches), len(self.branches)
        label = Label("open", "the switch of {}", "branch", rows)
        self.is_open = draft.add_variables(label, 0, 1, whole=True)
        total = self.is_open.summed(np.zeros(count, int), 1) - self.most_open
        draft.nonpositive(Label("most_open", "the count of switches", "", np.arange(1)), total)
        free, ends = np.full((2, count), [[-np.inf], [np.inf]]), draft.branches
        for bus, flows in (
            (ends.from_bus, (Symbol.PF, Symbol.QF)),
            (ends.to_bus, (Symbol.PT, Symbol.QT)),
        ):
            keys = [f"{flows[0].name}{row}" for row in rows]
            units = draft.add_generators(replace(label, keys=keys), bus[rows], free, free)
            for output, flow in zip((Symbol.PG, Symbol.QG), flows, strict=True):
                own = replace(label, name=f"open_{flow.name}")
                drawn = draft.product(own, self.is_open, Linear.of(flow, rows))
                draft.define(replace(own, name="supplied"), Linear.of(output, units), drawn)
        return self

    def check(self, draft):
        count = len(self.branches)
        is_open = draft.add_variables("a switch", count, 0.0, 1.0, whole=True)
        draft.nonpositive(is_open.summed(np.zeros(count, int), 1) - self.most_open)
        free = columns(-np.inf, np.inf).repeat(count, axis=1)
        for end, flows in (("fbus", (Symbol.PF, Symbol.QF)), ("tbus", (Symbol.PT, Symbol.QT))):
            units = draft.add_generators(
                "a switch", draft.branch(end)[list(self.branches)], free, free
            )
            for output, flow in zip((Symbol.PG, Symbol.QG), flows, strict=True):
                drawn = draft.product("a switch", is_open, checked_of(flow, *self.branches))
                draft.zero(checked_of(output, *units) - drawn)

    def columns(self, case, network, point):
        is_open = network.value(self.is_open, point)
        return {
            "branch": {"open": by_row(list(self.branches), is_open, np.zeros(len(case.branch)))}
        }


@dataclass
class ImpliedCone(Feature):
    """`|S| ≤ 100 p.u.` at a from end, which the rest implies. It serves only the bound."""

    branch: int

    def compile(self, draft):
        label = Label("implied", "{}", "branch", np.array([self.branch]))
        flows = of(Symbol.PF, self.branch), of(Symbol.QF, self.branch)
        draft.norm_at_most(label, Linear.fixed(np.array([100.0])), *flows, implied=True)
        draft.nonpositive(label, flows[0] - 100, implied=True)

    def check(self, draft):
        flows = checked_of(Symbol.PF, self.branch), checked_of(Symbol.QF, self.branch)
        draft.norm_at_most(checked.Linear.fixed(Ball(columns(100)[0])), *flows, use="bound")
        draft.nonpositive(flows[0] - 100, "bound")
