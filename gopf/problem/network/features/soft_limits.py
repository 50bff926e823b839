"""Ratings and voltage limits that may be passed at a price, as in MATPOWER's `toggle_softlims`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.errors import InputError
from gopf.formats.case.tables import CaseData
from gopf.problem.formulation.soft import HIGHEST_VM
from gopf.problem.formulation.stack import hours_of
from gopf.problem.network.draft import Draft
from gopf.problem.network.features.feature import Columns, Feature, Lists, Multipliers, element
from gopf.problem.network.flow_limits import FLOW_LIMITS
from gopf.problem.network.network import Network, Point
from gopf.problem.tables import Label, Linear, Symbol

# In p.u. A local solve ends nearer than this to a limit that it does not pass.
_NOT_PASSED = 1e-6

_UNITS = {"apparent": "MVA", "current": "MVA", "active": "MW"}


@dataclass(frozen=True)
class SoftRatings(Feature):
    """Each rated branch has an overload `s ≥ 0`, and both its ends the rating `rate + s`."""

    price: float
    rows: Indices
    branches: Indices
    rate: Floats
    overloads: Linear

    @classmethod
    def compile(cls, draft: Draft) -> Self | None:
        if (price := dict(draft.formulation.soft).get("rating")) is None:
            return None
        if not len(branches := np.flatnonzero(np.isfinite(draft.branches.rate))):
            return None
        rows, rate = np.flatnonzero(draft.case.branch_on)[branches], draft.branches.rate[branches]
        limit = FLOW_LIMITS[str(draft.formulation.flow_limit)]
        label = Label("overload", "the overload of {}", "branch", rows, "rateA", "MVA", draft.base)
        keys = (rows + 1).tolist()
        overloads = draft.add_variables(
            replace(label, keys=keys), 0, _most_overload(draft, branches)
        )
        draft.add_cost(overloads * (price * draft.base * hours_of(draft.case, "branch")[rows]))
        for end, bus, flows in (
            ("from", draft.branches.from_bus, (Symbol.PF, Symbol.QF)),
            ("to", draft.branches.to_bus, (Symbol.PT, Symbol.QT)),
        ):
            own, most = replace(label, name=f"soft_rating_{end}", keys=keys), overloads + rate
            if limit.exponent:
                vm = Linear.of(Symbol.VM, bus[branches])
                most = draft.product(replace(own, name=f"soft_power_{end}"), most, vm)
            counted = flows[: 1 + limit.counts_reactive]
            draft.norm_at_most(own, most, *(Linear.of(flow, branches) for flow in counted))
        draft.branches = replace(draft.branches, rate=np.full(len(draft.branches), np.inf))
        return cls(price, rows, branches, rate, overloads)

    def columns(self, case: CaseData, network: Network, point: Point) -> Columns:
        rate, loading = np.full((2, len(case.branch)), None)
        rate[self.rows] = case.branch["rateA"][self.rows].tolist()
        loading[self.rows] = (self._flows(network, point) / self.rate).tolist()
        return {"branch": {"rate": rate, "loading": loading}}

    def lists(
        self, case: CaseData, network: Network, point: Point, prices: Multipliers | None
    ) -> Lists:
        flows, base, unit = (
            self._flows(network, point),
            network.base_mva,
            _UNITS[network.flow_limit],
        )
        rows = [
            _passed(case, "branch", row, "rateA", base * flow, unit, self.price)
            for row, flow, rate in zip(self.rows, flows.tolist(), self.rate, strict=True)
            if flow > rate + _NOT_PASSED
        ]
        return {"passed": rows}

    def solved(
        self, case: CaseData, network: Network, point: Point, prices: Multipliers
    ) -> Columns:
        columns, vm = np.zeros((2, len(case.branch))), point.vm[network.ends.balanced_at]
        scales = vm.reshape(2, -1)[:, self.branches] ** network.rating.exponent / network.base_mva
        for column, end, scale in zip(columns, ("from", "to"), scales, strict=True):
            column[self.rows] = prices.rows.get(f"soft_rating_{end}", 0) * scale
        return {"branch": {"mu_Sf": columns[0], "mu_St": columns[1]}}

    def following(self, network: Network, point: Point) -> Iterator[tuple[Linear, Floats]]:
        yield self.overloads, np.maximum(self._flows(network, point) - self.rate, 0)

    def _flows(self, network: Network, point: Point) -> Floats:
        return network.limited_flows(point).reshape(2, -1).max(axis=0)[self.branches]


def _most_overload(draft: Draft, chosen: Indices) -> Floats:
    """More than any flow or current that these branches can have."""
    branches, vm_max, turns = draft.branches, draft.buses.vm_max, np.abs(draft.branches.tap)
    for branch, (low, _, _) in draft.ratios.items():
        turns[branch] = low
    sides = np.maximum(vm_max[branches.from_bus], vm_max[branches.to_bus])
    vm = np.maximum(sides, 1) / np.minimum(turns, 1)
    if np.isinf(vm[chosen]).any():
        raise InputError("--soft rating needs a finite Vmax at both ends of each rated branch")
    grounded = np.abs([branches.charging, branches.from_shunt, branches.to_shunt]).sum(axis=0)
    return 1.001 * (2 * np.abs(branches.series) + grounded)[chosen] * vm[chosen] ** 2


@dataclass(frozen=True)
class SoftVoltages(Feature):
    """A bus has a sag and a swell, which are not negative: `Vmin − sag ≤ vm ≤ Vmax + swell`.

    The upper limit is stated as `w ≤ (Vmax + swell)²`. Its envelope is then exact without a swell.
    """

    price: float
    rows: Indices
    sags: Linear
    swells: Linear
    limits: Floats
    """The lower ones, and the upper."""

    @classmethod
    def compile(cls, draft: Draft) -> Self | None:
        if (price := dict(draft.formulation.soft).get("vm")) is None:
            return None
        case, low, high = draft.case, draft.buses.vm_min, draft.buses.vm_max
        rows, buses = np.flatnonzero(case.bus_on), np.arange(len(low))
        case.bus.refuse(case.bus_on & np.isinf(case.bus["Vmax"]), "--soft vm needs a finite Vmax")
        keys = case.bus["bus_i"][rows].astype(int).tolist()
        under = Label("sag", "the sag at {}", "bus", rows, "Vmin", keys=keys)
        over = Label("swell", "the swell at {}", "bus", rows, "Vmax", keys=keys)
        sags = draft.add_variables(under, 0, low)
        swells = draft.add_variables(over, 0, (HIGHEST_VM - 1) * high)
        draft.add_cost((sags + swells) * (price * hours_of(case, "bus")[rows]))
        squares = draft.product(replace(over, name="swell_square"), swells, swells)
        floors = -Linear.of(Symbol.VM, buses) - sags + low
        ceilings = Linear.of(Symbol.W, buses) - squares - swells * (2 * high) - high**2
        draft.nonpositive(replace(under, name="soft_vm_min"), floors)
        draft.nonpositive(replace(over, name="soft_vm_max"), ceilings)
        draft.buses = replace(draft.buses, vm_min=0 * low, vm_max=HIGHEST_VM * high)
        return cls(price, rows, sags, swells, np.array([low, high]))

    def lists(
        self, case: CaseData, network: Network, point: Point, prices: Multipliers | None
    ) -> Lists:
        rows = [
            _passed(case, "bus", self.rows[k], column, point.vm.item(k), "p.u.", self.price)
            for column, excess in zip(("Vmin", "Vmax"), self._excesses(point), strict=True)
            for k in np.flatnonzero(excess > _NOT_PASSED).tolist()
        ]
        return {"passed": rows}

    def solved(
        self, case: CaseData, network: Network, point: Point, prices: Multipliers
    ) -> Columns:
        columns = np.zeros((2, len(case.bus)))
        columns[0, self.rows] = prices.rows.get("soft_vm_min", 0)
        columns[1, self.rows] = prices.rows.get("soft_vm_max", 0) * 2 * point.vm[: len(self.rows)]
        return {"bus": {"mu_Vmin": columns[0], "mu_Vmax": columns[1]}}

    def following(self, network: Network, point: Point) -> Iterator[tuple[Linear, Floats]]:
        yield from zip((self.sags, self.swells), self._excesses(point), strict=True)

    def _excesses(self, point: Point) -> Floats:
        return np.maximum(np.array([[1], [-1]]) * (self.limits - point.vm[: len(self.rows)]), 0)


def _passed(
    case: CaseData, table: str, row: int, column: str, value: float, unit: str, price: float
) -> dict[str, Any]:
    """A row of a solution's `passed`."""
    limit = float(case.tables[table][column][row])
    amounts = {"limit": limit, "value": value, "excess": abs(value - limit), "unit": unit}
    return element(case, table, row) | {
        "column": column,
        **amounts,
        "penalty": price * abs(value - limit),
    }
