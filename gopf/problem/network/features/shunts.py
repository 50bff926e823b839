"""Shunts whose setting is a decision."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product
from typing import Self

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.formats.case.shunts import SwitchedShunt
from gopf.formats.case.tables import CaseData
from gopf.problem.network.draft import Draft
from gopf.problem.network.features.feature import (
    Columns,
    Feature,
    Lists,
    Multipliers,
    Reader,
    as_written,
    decision,
    element,
)
from gopf.problem.network.network import Network, Point
from gopf.problem.tables import Label, Linear, Symbol

# Of the ways in which several shunts at one bus can share a given `Bs`, so many are tried.
_MOST_SHARES = 10**5


@dataclass(frozen=True)
class Shunts(Feature):
    """The bus keeps the file's `Gs` and `Bs`. A generator there injects what a change of the
    shunt's level makes of that: `−conj(admittance) · (level − present) · w`.
    """

    shunts: tuple[SwitchedShunt, ...]
    parts: Linear
    """Those of all the shunts, end to end."""
    levels: Linear
    buses: Indices
    in_file: Floats
    """The `Bs` of each bus in service."""

    @classmethod
    def compile(cls, draft: Draft) -> Self | None:
        case, base, shunts = draft.case, draft.base, draft.case.shunts
        if not shunts:
            return None
        numbers, present = np.array([(each.bus, each.present) for each in shunts]).T
        rows, buses = case.bus_rows(numbers), draft.bus_index(numbers)
        owner = np.repeat(np.arange(len(shunts)), [len(each.parts) for each in shunts])
        low, high, step = np.array([part for each in shunts for part in each.parts], float).T
        kept = "the shunts' ranges"
        label = Label("shunt", "the shunt at {}", "bus", rows[owner], "Bs", "MVAr", kept=kept)
        start = np.concatenate([_in_parts(each, each.present) for each in shunts])
        parts = draft.add_settings(label, low, high, step, start)

        later = np.flatnonzero(np.diff(owner) == 0) + 1
        after, before = (Linear.of(Symbol.SIDE, parts.index[at]) for at in (later, later - 1))
        order = Label("shunt_order", "the order of the steps at {}", "bus", rows[owner[later]])
        draft.nonpositive(order, after - before)

        levels, keys = parts.summed(owner, len(shunts)), [f"shunt{k + 1}" for k in range(len(rows))]
        label = Label("shunt_power", "the power of the shunt at {}", "bus", rows)
        change = draft.product(label, (levels - present) / base, Linear.of(Symbol.W, buses))
        injected = -np.conj([each.admittance for each in shunts])
        pg, qg = (np.where(part, np.inf, 0) for part in (injected.real, injected.imag))
        units = draft.add_generators(replace(label, keys=keys), buses, (-pg, pg), (-qg, qg))
        for symbol, factor in ((Symbol.PG, injected.real), (Symbol.QG, injected.imag)):
            own = np.flatnonzero(factor)
            output = replace(label, name="shunt_output", rows=rows[own])
            draft.define(output, Linear.of(symbol, units[own]), (change * factor)[own])
        return cls(shunts, parts, levels, buses, case.bus["Bs"][case.bus_on])

    def columns(self, case: CaseData, network: Network, point: Point) -> Columns:
        return {"bus": {"shunt": self._totals(case, network, point)["Bs"]}}

    def lists(
        self, case: CaseData, network: Network, point: Point, prices: Multipliers | None
    ) -> Lists:
        rows = []
        for shunt, level in zip(self.shunts, self._levels(network, point).tolist(), strict=True):
            at = element(case, "bus", case.bus_rows(np.array([shunt.bus])).item())
            at |= {"name": shunt.title, **shunt.labels}
            rows.append(decision("shunt", at, level, shunt.present, shunt.unit))
        return {"decisions": rows}

    def solved(
        self, case: CaseData, network: Network, point: Point, prices: Multipliers
    ) -> Columns:
        return {"bus": self._totals(case, network, point)}

    def given(self, network: Network, read: Reader) -> Iterator[tuple[Linear, Floats]]:
        changes, levels = read("shunt", "bus") - self.in_file, np.empty(len(self.shunts))
        for bus in np.unique(self.buses):
            own = np.flatnonzero(self.buses == bus)
            levels[own] = _shared([self.shunts[k] for k in own], changes[bus])
        yield self.parts, np.concatenate([*map(_in_parts, self.shunts, levels)])

    def _levels(self, network: Network, point: Point) -> Floats:
        return as_written(network.value(self.levels, point))

    def _totals(self, case: CaseData, network: Network, point: Point) -> dict[str, Floats]:
        numbers, present, admittance = (
            np.array([getattr(each, name) for each in self.shunts])
            for name in ("bus", "present", "admittance")
        )
        totals = case.shunts_with(numbers, (self._levels(network, point) - present) * admittance)
        moved = np.isin(case.bus["bus_i"], numbers)
        return {name: np.where(moved, as_written(each), each) for name, each in totals.items()}


def _in_parts(shunt: SwitchedShunt, level: float) -> Floats:
    """The first part takes what is below the shunt's range, and the last what is above it."""
    ends = np.cumsum([high for _, high, _ in shunt.parts])[:-1]
    return np.clip(level, np.append(-np.inf, ends), np.append(ends, np.inf)) - np.append(0, ends)


def _shared(shunts: Sequence[SwitchedShunt], change: float) -> list[float]:
    """Levels that change a bus's `Bs` by this much. The last shunt takes whatever is left."""
    order = sorted(range(len(shunts)), key=lambda k: not shunts[k].levels())
    *others, last = (shunts[k] for k in order)
    allowed = np.array(last.levels())

    def with_last(levels: tuple[float, ...]) -> tuple[float, list[float]]:
        moved = zip(others, levels, strict=True)
        left = change - sum((level - each.present) * each.admittance.imag for each, level in moved)
        level = last.present + left / (last.admittance.imag or np.inf)
        nearest = allowed if len(allowed) else np.clip(level, *last.span)
        return float(np.abs(level - nearest).min()), [*levels, level]

    trials = product(*(each.levels() or [each.present, *each.span] for each in others))
    _, levels = min(map(with_last, islice(trials, _MOST_SHARES)))
    return [levels[order.index(k)] for k in range(len(shunts))]
