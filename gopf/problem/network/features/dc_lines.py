"""DC lines, as in MATPOWER's `toggle_dcline`."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.formats.case.tables import COLUMNS, CaseData
from gopf.formats.case.validate import LARGEST_VALUE, dc_lines_on
from gopf.problem.network.draft import Draft
from gopf.problem.network.features.feature import (
    Cells,
    Columns,
    Feature,
    Multipliers,
    Reader,
    both_ends,
    by_row,
)
from gopf.problem.network.network import Network, Point
from gopf.problem.tables import Label, Linear, Symbol


@dataclass(frozen=True)
class DcLines(Feature):
    """Each end is a generator, and `(1 − loss1) pg_from + pg_to + loss0 = 0`.

    A limit on the flow applies at the end where the power enters the line, and a cost to the flow
    at the from end.
    """

    rows: Indices
    """Those in service."""
    from_ends: Indices
    to_ends: Indices

    @classmethod
    def compile(cls, draft: Draft) -> Self | None:
        case, base = draft.case, draft.base
        if case.dcline is None:
            return None
        rows = np.flatnonzero(on := dc_lines_on(case))
        dc = {name: case.dcline[name][on] for name in COLUMNS["dcline"]}
        low, high = dc["Pmin"] / base, dc["Pmax"] / base

        def add_ends(side: str, pg: tuple[Floats, Floats], start: Floats) -> Indices:
            letter, keys = side[0], [f"dc{row + 1}_{side}" for row in rows]
            label = Label(f"dc_{side}", f"the {side} end of {{}}", "dcline", rows, keys=keys)
            qg = dc[f"Qmin{letter.upper()}"] / base, dc[f"Qmax{letter.upper()}"] / base
            bus, power = draft.bus_index(dc[f"{letter}bus"]), start + 1j * dc[f"Q{letter}"]
            return draft.add_generators(label, bus, pg, qg, power / base, regulates=True)

        sent = np.where(high >= 0, -high, -np.inf), np.where(low >= 0, -low, np.inf)
        from_ends = add_ends("from", sent, -dc["Pf"])
        received = np.where(low < 0, low, -np.inf), np.where(high < 0, high, np.inf)
        to_ends = add_ends("to", received, dc["Pf"] * (1 - dc["loss1"]) - dc["loss0"])

        # A limit may apply at either end, so these are wide rather than exact.
        most, gain = np.minimum(np.abs([low, high]).max(axis=0), LARGEST_VALUE), np.abs(dc["loss1"])
        if (gain <= 0.5).all():
            loss, implied = 2 * (np.abs(dc["loss0"]) / base + gain * most), draft.generators.implied
            implied[0][:, from_ends] = -high - loss, -low + loss
            implied[0][:, to_ends] = low - loss, high + loss

        keys, kept = (rows + 1).tolist(), "those of DC lines"
        label = Label(
            "dc_loss", "the losses of {}", "dcline", rows, "loss0", "MW", base, keys, kept=kept
        )
        at_from, at_to = Linear.of(Symbol.PG, from_ends), Linear.of(Symbol.PG, to_ends)
        draft.zero(label, at_from * (1 - dc["loss1"]) + at_to + dc["loss0"] / base)
        if case.dclinecost is not None and draft.formulation.objective == "cost":
            draft.add_cost_rows(at_from, case.dclinecost, on, -base)
        return cls(rows, from_ends, to_ends)

    def columns(self, case: CaseData, network: Network, point: Point) -> Columns:
        flows = self._flows(network, point)
        return {"dcline": self._spread(case, {k.lower(): each for k, each in flows.items()})}

    def solved(
        self, case: CaseData, network: Network, point: Point, prices: Multipliers
    ) -> Columns:
        start, end, table = self.from_ends, self.to_ends, case.tables["dcline"]
        mu_p, mu_q = prices.pg / network.base_mva, prices.qg / network.base_mva
        results = self._flows(network, point) | both_ends("mu_P", mu_p[end] - mu_p[start])
        results |= both_ends("mu_Q", mu_q[start], "F") | both_ends("mu_Q", mu_q[end], "T")
        vm = point.vm[network.generators.bus]
        voltages = {
            k: by_row(self.rows, vm[at], table[k]) for k, at in (("Vf", start), ("Vt", end))
        }
        return {"dcline": voltages | self._spread(case, results)}

    def given(self, network: Network, read: Reader) -> Iterator[tuple[Linear, Floats]]:
        for name, variables in self._variables(network).items() if len(self.rows) else ():
            yield variables, read(f"dc_{name.lower()}", "dcline")

    def cells(self, network: Network) -> Iterator[Cells]:
        start, end, rows, base = self.from_ends, self.to_ends, self.rows, network.base_mva
        for side, other in (("max", "min"), ("min", "max")):
            yield Cells(f"pg_{other}", start, "dcline", rows, f"P{side}", -base)
            yield Cells(f"pg_{side}", end, "dcline", rows, f"P{side}", base)
            yield Cells(f"qg_{side}", start, "dcline", rows, f"Q{side}F", base)
            yield Cells(f"qg_{side}", end, "dcline", rows, f"Q{side}T", base)

    def _variables(self, network: Network) -> dict[str, Linear]:
        """The columns of the DC line table, in MW and MVAr."""
        base = network.base_mva
        return {
            "Pf": Linear.of(Symbol.PG, self.from_ends) * -base,
            "Pt": Linear.of(Symbol.PG, self.to_ends) * base,
            "Qf": Linear.of(Symbol.QG, self.from_ends) * base,
            "Qt": Linear.of(Symbol.QG, self.to_ends) * base,
        }

    def _flows(self, network: Network, point: Point) -> dict[str, Floats]:
        return {name: network.value(each, point) for name, each in self._variables(network).items()}

    def _spread(self, case: CaseData, results: dict[str, Floats]) -> dict[str, Floats]:
        nothing = np.zeros(len(case.tables["dcline"]))
        return {name: by_row(self.rows, values, nothing) for name, values in results.items()}
