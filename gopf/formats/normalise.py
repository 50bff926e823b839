"""Rewrites what a case may say in an odd way, without changing its problem."""

from dataclasses import replace

import numpy as np

from gopf.formats.case import COLUMNS, Case, Table
from gopf.formats.costs import without_repeated_points
from gopf.formats.validate import LARGEST_VALUE

_FLAT_START = {
    "bus": {"Vm": 1, "Va": 0},
    "gen": {"Pg": 0, "Qg": 0, "Vg": 1},
    "dcline": {"Pf": 0, "Pt": 0, "Qf": 0, "Qt": 0, "Vf": 1, "Vt": 1},
}


def normalised(case: Case) -> Case:
    """A checked case with a number for each starting value, and no cost point twice in a row."""
    for name, table in case.tables.items():
        plain = _with_starts(table) if name in _FLAT_START else table
        if name.endswith("cost"):
            plain = without_repeated_points(table)
        case = replace(case, **{name: plain})  # type: ignore[arg-type]
    return case


def _with_starts(table: Table) -> Table:
    values = table.values.copy()
    for column, flat in _FLAT_START[table.name].items():
        unusable = ~(np.abs(table[column]) <= LARGEST_VALUE)
        values[unusable, COLUMNS[table.name].index(column)] = flat
    return replace(table, values=values)
