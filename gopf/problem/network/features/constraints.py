"""A user's own linear constraints on outputs and flows."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from gopf.arrays import Floats, Indices, sum_by
from gopf.formats.case.tables import CaseData
from gopf.problem.formulation.constraints import constraints_of
from gopf.problem.formulation.expressions import TABLES, Constraint
from gopf.problem.network.draft import Draft
from gopf.problem.network.features.feature import Feature, Lists, Multipliers
from gopf.problem.network.network import Network, Point
from gopf.problem.tables import Label, Linear, Symbol

ROWS, UNIT = "user_constraints", "MW or MVAr"
"""The name of their rows in the tables, and the unit of their sums."""


@dataclass(frozen=True)
class Constraints(Feature):
    """The upper ends, the lower ends, and then the equations are rows. Each is divided by its
    largest factor, so that its tolerance is one of power.
    """

    constraints: list[Constraint]
    sums: Linear
    """In p.u., and divided."""
    scales: Floats
    """From those to the user's numbers."""
    owners: Indices
    """The constraint of each row."""
    signs: Floats
    """−1 for the row of a lower end."""

    @classmethod
    def compile(cls, draft: Draft) -> Self | None:
        case = draft.case
        if not (constraints := constraints_of(case, draft.formulation.all_constraints)):
            return None
        places = {"gen": np.cumsum(case.gen_on) - 1, "branch": np.cumsum(case.branch_on) - 1}
        terms = [
            (k, Symbol[quantity.upper()], places[TABLES[quantity]][row - 1], weight)
            for k, each in enumerate(constraints)
            for quantity, row, weight in each.terms
        ]
        row, symbol, index, weight = map(np.array, zip(*terms, strict=True))
        largest = np.array([max(abs(term.weight) for term in each.terms) for each in constraints])
        sums = Linear(row, symbol, index, weight / largest[row], 0 * largest)

        lower, upper = np.array([(each.lower, each.upper) for each in constraints]).T
        scales, owners, signs = largest * draft.base, [], []
        for add, sign, ends, chosen in (
            (draft.nonpositive, 1, upper, (lower < upper) & (upper < np.inf)),
            (draft.nonpositive, -1, lower, (lower < upper) & (lower > -np.inf)),
            (draft.zero, 1, upper, lower == upper),
        ):
            own, kept = np.flatnonzero(chosen), "your own constraints"
            label = Label(ROWS, "constraint {}", "", own, "", UNIT, scales[own], kept=kept)
            add(label, (sums[own] - (ends / scales)[own]) * sign)
            owners += own.tolist()
            signs += [sign] * len(own)
        return cls(constraints, sums, scales, np.array(owners), np.array(signs))

    def lists(
        self, case: CaseData, network: Network, point: Point, prices: Multipliers | None
    ) -> Lists:
        values, count = network.value(self.sums, point) * self.scales, len(self.scales)
        worth = None
        if prices is not None:
            worth = sum_by(self.owners, self.signs * prices.rows[ROWS], count) / self.scales
        rows = [
            {
                "constraint": each.text,
                "value": values.item(k),
                "lower": each.lower if math.isfinite(each.lower) else None,
                "upper": each.upper if math.isfinite(each.upper) else None,
                "price": None if worth is None else worth.item(k),
            }
            for k, each in enumerate(self.constraints)
        ]
        return {"constraints": rows}
