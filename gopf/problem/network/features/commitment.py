"""Generators that may be off."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gopf.arrays import Floats, Indices, Mask
from gopf.formats.case.costs import polynomials, segments
from gopf.formats.case.tables import CaseData
from gopf.problem.formulation.units import NO_LIMIT, alike_units, stoppable_units
from gopf.problem.network.draft import Draft
from gopf.problem.network.features.feature import (
    Columns,
    Feature,
    Lists,
    Multipliers,
    Reader,
    decision,
    element,
)
from gopf.problem.network.network import Network, Point
from gopf.problem.network.switches import Commitment
from gopf.problem.tables import Label, Linear, Symbol


@dataclass(frozen=True)
class UnitCommitment(Feature):
    """With `u` 0 or 1, a generator's limits are multiplied by `u`. Its cost keeps its curve `f`,
    and gains `(u − 1) f(0)`, which makes it 0 when the generator is off.
    """

    units: Indices
    running: Linear

    @classmethod
    def compile(cls, draft: Draft) -> Self | None:
        case, generators = draft.case, draft.generators
        if case.committed is None:
            return None
        rows = np.flatnonzero(stoppable_units(case, draft.formulation))
        units, keys = np.cumsum(case.gen_on)[rows] - 1, (rows + 1).tolist()
        kept = "those of the generators that may be off"
        label = Label("running", "the status of {}", "gen", rows, "status", "", 1, keys, kept=kept)
        u = draft.add_variables(label, 0, 1, 1, whole=True)
        if draft.formulation.objective == "cost" and len(rows):
            draft.add_cost((u - 1) * _cost_at_zero(case, rows))

        limits, hull = generators.limits[:, :, units], {}
        for symbol, ends in zip((Symbol.PG, Symbol.QG), limits, strict=True):
            kind, outputs = symbol.name.lower(), Linear.of(symbol, units)
            in_file = [case.gen[f"{symbol.name[0]}{end}"][rows] for end in ("min", "max")]
            is_limit = np.abs(in_file) < NO_LIMIT
            for name, sign, end, counts in zip(
                ("min", "max"), (-1, 1), ends, is_limit, strict=True
            ):
                own = np.flatnonzero(counts)
                scaled = Label(f"{kind}_{name}", "the limits of {}", "gen", rows[own])
                draft.nonpositive(scaled, (outputs[own] - u[own] * end[own]) * sign, implied=True)
                hull[f"{kind}_{name}"] = getattr(generators, f"{kind}_{name}").copy()
                hull[f"{kind}_{name}"][units] = sign * np.maximum(sign * end, 0)
            if len(own := np.flatnonzero(~is_limit.all(axis=0))):
                gated = Label(f"running_{kind}", "the output of {}", "gen", rows[own])
                if_on = draft.product(gated, u[own], outputs[own])
                draft.zero(gated, if_on - outputs[own], implied=True)

        earlier, later = np.searchsorted(rows, alike_units(case, draft.formulation, rows))
        order = Label("running_order", "the order of {}", "gen", rows[later])
        draft.nonpositive(order, u[later] - u[earlier], implied=True)
        draft.generators = replace(generators, **hull)
        draft.commitment = Commitment(units, u.index, limits) if len(rows) else None
        return cls(units, u)

    def columns(self, case: CaseData, network: Network, point: Point) -> Columns:
        return {"gen": {"in_service": self._on(case, network, point)}}

    def lists(
        self, case: CaseData, network: Network, point: Point, prices: Multipliers | None
    ) -> Lists:
        assert case.committed is not None
        on = self._on(case, network, point)
        rows = [
            decision("commit", element(case, "gen", k), "on" if on[k] else "off", "on")
            for k in np.flatnonzero(case.committed).tolist()
        ]
        return {"decisions": rows}

    def solved(
        self, case: CaseData, network: Network, point: Point, prices: Multipliers
    ) -> Columns:
        is_off = case.gen_on & ~self._on(case, network, point)
        return {"gen": {"status": np.where(is_off, 0, case.gen["status"])}}

    def given(self, network: Network, read: Reader) -> Iterator[tuple[Linear, Floats]]:
        """A point that does not say which generators run has those off that give nothing."""
        gives = (read("pg", "gen") != 0) | (read("qg", "gen") != 0)
        yield self.running, 1.0 * (read("running", "gen", 1.0 * gives)[self.units] != 0)

    def _on(self, case: CaseData, network: Network, point: Point) -> Mask:
        on = case.gen_on.copy()
        on[np.flatnonzero(on)[self.units]] = point.side[self.running.index] > 0.5
        return on


def _cost_at_zero(case: CaseData, rows: Indices) -> Floats:
    """Of these generators, for their active and their reactive power together."""
    table = case.tables["gencost"]
    used = np.resize(case.gen_on, len(table))
    costs, (owner, _, intercept) = polynomials(table, used)[:, 0].copy(), segments(table, used)
    costs[owner] = -np.inf
    np.maximum.at(costs, owner, intercept)
    return costs.reshape(-1, len(case.gen))[:, rows].sum(axis=0)
