"""Load that may be shed, as in MATPOWER's `load2disp`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.formats.case.tables import CaseData
from gopf.problem.network.draft import Draft
from gopf.problem.network.features.feature import Columns, Feature, Multipliers, Reader, by_row
from gopf.problem.network.features.power_factors import KEPT
from gopf.problem.network.network import Network, Point
from gopf.problem.tables import Label, Linear, Symbol


@dataclass(frozen=True)
class Shedding(Feature):
    """Each bus that draws active power gets a generator, whose output is the load shed there. It
    has the load's power factor, and the objective is the sum of these outputs in MW.
    """

    rows: Indices
    """Of the bus table."""
    units: Indices

    @classmethod
    def compile(cls, draft: Draft) -> Self | None:
        if draft.formulation.objective != "shed":
            return None
        case, base = draft.case, draft.base
        rows = np.flatnonzero(case.bus_on & (case.bus["Pd"] > 0))
        numbers, pd, qd = (case.bus[name][rows] for name in ("bus_i", "Pd", "Qd"))
        keys = [f"shed{number:.0f}" for number in numbers]
        label = Label("shed", "the load shed at {}", "bus", rows, "Pd", "MW", base, keys)
        free = np.where(qd == 0, 0, np.inf)  # Limits on `qg` would only repeat its row.
        units = draft.add_generators(
            label, draft.bus_index(numbers), (0 * pd, pd / base), (-free, free)
        )
        draft.generators.implied[1][:, units] = np.sort([0 * qd, qd], axis=0) / base
        draft.price_outputs(Linear.of(Symbol.PG, units), 1)

        tied = np.flatnonzero(qd)
        label = replace(
            label, name="power_factor", rows=rows[tied], keys=[keys[k] for k in tied], kept=KEPT
        )
        label = replace(
            label, phrase="the power factor of the load shed at {}", column="Qd", unit="MVAr"
        )
        pg, qg = Linear.of(Symbol.PG, units[tied]), Linear.of(Symbol.QG, units[tied])
        draft.define(label, qg, pg * (qd / pd)[tied])
        return cls(rows, units)

    def columns(self, case: CaseData, network: Network, point: Point) -> Columns:
        shed = point.pg[self.units] * network.base_mva
        return {"bus": {"shed": by_row(self.rows, shed, np.zeros(len(case.bus)))}}

    def solved(
        self, case: CaseData, network: Network, point: Point, prices: Multipliers
    ) -> Columns:
        """The loads are those that are served."""

        def served(column: str, shed: Floats) -> Floats:
            load = case.bus[column]
            return by_row(self.rows, load[self.rows] - shed[self.units] * network.base_mva, load)

        return {"bus": {"Pd": served("Pd", point.pg), "Qd": served("Qd", point.qg)}}

    def given(self, network: Network, read: Reader) -> Iterator[tuple[Linear, Floats]]:
        shed = read("shed", "bus", 0)[network.generators.bus[self.units]]
        yield Linear.of(Symbol.PG, self.units), shed / network.base_mva
