"""Branches whose phase shift is a decision."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.formats.case.tables import CaseData
from gopf.problem.formulation.taps import SHIFT
from gopf.problem.network.draft import Draft
from gopf.problem.network.features.feature import (
    Columns,
    Feature,
    Lists,
    Multipliers,
    Reader,
    as_written,
    by_row,
    decision,
    element,
)
from gopf.problem.network.features.taps import branch_of
from gopf.problem.network.network import Network, Point
from gopf.problem.tables import Label, Linear, Symbol

# In degrees. The tap's own range is this much wider than the setting's, so that an exact point at
# the first or the last position has room inside it.
_ROOM = 0.01


@dataclass(frozen=True)
class Shifters(Feature):
    """The branch keeps the file's shift, and a tap adds the rest. A row ties that to a setting."""

    rows: Indices
    branches: Indices
    settings: Linear
    """The whole shifts, in degrees."""
    middles: Floats

    @classmethod
    def compile(cls, draft: Draft) -> Self | None:
        case, ranges = draft.case, draft.formulation.shifts
        if not ranges:
            return None
        branches = np.array([branch_of(case, SHIFT, given) for given in ranges])
        rows = np.array([given.row - 1 for given in ranges])
        for given, row in zip(ranges, rows, strict=True):
            if case.branch["fbus"][row] == case.branch["tbus"][row]:
                raise SHIFT.fault(given, "that branch runs from a bus to itself")
        (low, high, step), in_file = np.array(ranges)[:, 1:].T, case.branch["angle"][rows]
        added = np.radians([low - _ROOM - in_file, high + _ROOM - in_file])
        draft.shifts |= dict(zip(branches.tolist(), map(tuple, added.T), strict=True))

        keys, kept = (rows + 1).tolist(), "the phase shifts' ranges"
        label = Label("shift", "the phase shift of {}", "branch", rows, "angle", "degrees")
        settings = draft.add_settings(
            replace(label, keys=keys, kept=kept), low, high, step, in_file
        )
        tie = Linear.of(Symbol.SHIFT, branches) - (settings - in_file) * (np.pi / 180)
        draft.zero(replace(label, name="shift_tie", scale=180 / np.pi, keys=keys), tie)
        return cls(rows, branches, settings, (low + high) / 2)

    def columns(self, case: CaseData, network: Network, point: Point) -> Columns:
        shifts = as_written(network.value(self.settings, point))
        return {"branch": {"shift": by_row(self.rows, shifts, case.branch["angle"])}}

    def lists(
        self, case: CaseData, network: Network, point: Point, prices: Multipliers | None
    ) -> Lists:
        shifts, in_file = (
            self.columns(case, network, point)["branch"]["shift"],
            case.branch["angle"],
        )
        rows = [
            decision(
                "shift", element(case, "branch", k), shifts.item(k), in_file.item(k), "degrees"
            )
            for k in self.rows.tolist()
        ]
        return {"decisions": rows}

    def solved(
        self, case: CaseData, network: Network, point: Point, prices: Multipliers
    ) -> Columns:
        return {"branch": {"angle": self.columns(case, network, point)["branch"]["shift"]}}

    def given(self, network: Network, read: Reader) -> Iterator[tuple[Linear, Floats]]:
        shifts = read("shift", "branch")[self.branches]
        yield self.settings, shifts - 360 * np.round((shifts - self.middles) / 360)
