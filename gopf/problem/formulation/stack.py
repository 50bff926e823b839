"""Some copies of a network, as the islands of one larger case."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.formats.case.document import Extras
from gopf.formats.case.tables import CaseData, Table
from gopf.problem.formulation import Formulation, SettingRange
from gopf.problem.formulation.constraints import constraints_of
from gopf.problem.formulation.copies import Copies
from gopf.problem.formulation.expressions import TABLES, Constraint

_BUS_COLUMNS = {
    "bus": ("bus_i",),
    "gen": ("bus",),
    "branch": ("fbus", "tbus"),
    "dcline": ("fbus", "tbus"),
    "storage": ("bus",),
}


@dataclass(frozen=True, kw_only=True)
class Stack(CaseData):
    """Each table has all its rows once for each chosen copy. A bus's number is its row, from 1."""

    copies: Copies
    chosen: Indices
    """In ascending order."""
    formulation: Formulation
    """The user's options, for these rows."""
    prices: Floats | None
    """By tie, and by generator row and then storage row: the price for each MW or MWh that stands
    in for a tie to a copy that is not chosen. Without prices, such a tie is left out.
    """

    def copy_of(self, table: str) -> Indices:
        """By row of a table."""
        return self.chosen.repeat(len(self.tables[table]) // len(self.chosen))


def hours_of(case: CaseData, table: str) -> Floats:
    """By row of a table, how often an hourly penalty counts in the objective."""
    if not isinstance(case, Stack):
        return np.ones(len(case.tables[table]))
    return case.copies.hours[case.copy_of(table)]


def weights_of(case: CaseData, table: str) -> Floats:
    """Likewise for the cost or the loss, which count for nothing after an outage."""
    if isinstance(case, Stack) and case.formulation.has_outages:
        return 1.0 * (case.copy_of(table) == 0)
    return hours_of(case, table)


def stacked(copies: Copies, chosen: Sequence[int], prices: Floats | None = None) -> Stack:
    one, cases = copies.case, list(map(copies.case_of, chosen))
    tables = {name: _joined(name, cases) for name in one.tables}
    shunts = tuple(
        replace(each, bus=float(one.bus_rows(np.array(each.bus)) + 1 + place * len(one.bus)))
        for place in range(len(cases))
        for each in one.shunts
    )
    fields: dict[str, Any] = vars(one) | tables | {"shunts": shunts, "output_rows": None}
    return Stack(
        **fields,
        copies=copies,
        chosen=np.array(chosen, int),
        formulation=_for_rows(copies, chosen),
        prices=prices,
    )


def _joined(name: str, cases: list[CaseData]) -> Table:
    one, count = cases[0], len(cases)
    table, parts = one.tables[name], [case.tables[name].values for case in cases]
    halves = 2 if name == "gencost" and len(table) > len(one.gen) else 1  # Active, then reactive.
    order = (
        np.arange(count * len(table))
        .reshape(count, halves, len(table) // halves)
        .swapaxes(0, 1)
        .ravel()
    )
    place = np.arange(count).repeat(len(table))
    columns = {key: np.tile(each, count) for key, each in table.extras.columns.items()}
    if "gen" in columns:
        columns["gen"] = columns["gen"] + place * len(one.gen)
    titles = tuple(map(table.title, range(len(table)))) * count
    joined = replace(
        table,
        values=np.vstack(parts)[order],
        lines=np.tile(table.lines, count)[order],
        extras=Extras(titles, {}, columns),
    )
    ends = _BUS_COLUMNS.get(name, ())
    return joined.with_columns(
        {end: one.bus_rows(joined[end]) + 1.0 + place * len(one.bus) for end in ends}
    )


def _for_rows(copies: Copies, chosen: Sequence[int]) -> Formulation:
    """Each period has the user's decisions and constraints. Of outages, only the intact copy."""
    one, given = copies.case, copies.formulation
    places = [k for k, copy in enumerate(chosen) if not (given.has_outages and copy)]

    def ranges(own: tuple[SettingRange, ...]) -> tuple[SettingRange, ...]:
        return tuple(x._replace(row=x.row + k * len(one.branch)) for k in places for x in own)

    def moved(each: Constraint, place: int) -> Constraint:
        sizes = (len(one.tables[TABLES[term.quantity]]) for term in each.terms)
        terms = (x._replace(row=x.row + place * n) for x, n in zip(each.terms, sizes, strict=True))
        return replace(each, terms=tuple(terms))

    own = constraints_of(one, given.all_constraints)
    return replace(
        given,
        taps=ranges(given.taps),
        file_taps=False,
        shifts=ranges(given.shifts),
        constraints=tuple(moved(each, place) for place in places for each in own),
        constraint_file=None,
    )
