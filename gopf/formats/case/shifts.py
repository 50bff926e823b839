"""Finds tables whose columns have shifted, because one was added or left out.

Every number of such a table is legal, and it would be solved as another network. The signs are a
width that no version of the format has, and values that belong to a neighbouring column.
"""

import numpy as np

from gopf.arrays import Mask
from gopf.formats.case.tables import CaseData, Table

WIDTHS = {"bus": (13, 17), "gen": (10, 14, 16, 21, 25), "branch": (11, 13, 15, 17, 21)}
"""Of both versions, before and after a power flow or an optimal one."""
_USUAL = {"bus": 13, "gen": 21, "branch": 13}

# Past these, a value is a voltage level, a rating or an angle limit.
_MOST_PER_UNIT = 2
_MOST_CIRCUITS = 20


def check_columns(case: CaseData) -> list[str]:
    """Raises `CaseError` where both signs agree, or a value can have no other cause."""
    bus, gen, branch = case.bus, case.gen, case.branch
    if bus.extras.titles:  # The tables are translated from a format that names its fields.
        branch.refuse(branch["status"] < 0, "the status is {status}")
        return []
    branch.refuse(
        (branch["status"] < 0) | (branch["status"] > _MOST_CIRCUITS),
        _shifted(branch, "the status is {status}, which is no number of circuits"),
    )
    branch.refuse(
        ((branch["angmax"] == -360) & np.isin(branch["angmin"], (0, 1)))
        | _every((branch["status"] == 0) & (branch["angmin"] == 1)),
        _shifted(branch, "angmin is {angmin} and angmax is {angmax}"),
    )
    is_level = (
        (bus["Vmax"] > _MOST_PER_UNIT) & (np.floor(bus["Vmin"]) == bus["Vmin"]) & (bus["Vmin"] > 0)
    )
    return [
        *_doubt(bus, bus["Vmin"] > _MOST_PER_UNIT, "Vmin is {Vmin} p.u."),
        *_doubt(bus, _every(is_level), "Vmin is {Vmin} and Vmax is {Vmax} p.u."),
        *_doubt(gen, gen["status"] > 1, "the status is {status}"),
        *_doubt(branch, branch["ratio"] > _MOST_CIRCUITS, "the ratio is {ratio}"),
        *_doubt(branch, np.abs(branch["angle"]) == 360, "the phase shift is {angle}"),
        *_odd_widths(bus, gen, branch),
    ]


def width_note(table: Table) -> str:
    """For the end of a message, if the table's width may be the cause."""
    if not _is_odd(table):
        return ""
    usual = _USUAL[table.name]
    return (
        f"; the table has {table.values.shape[1]} columns where {usual} are usual, so they may "
        "have shifted"
    )


def _is_odd(table: Table) -> bool:
    return table.name in WIDTHS and table.values.shape[1] not in WIDTHS[table.name]


def _every(rows: Mask) -> Mask:
    return rows & rows.all()


def _shifted(table: Table, cause: str) -> str:
    return cause + (width_note(table) or "; check that the columns are in their places")


def _doubt(table: Table, rows: Mask, cause: str) -> list[str]:
    if _is_odd(table):
        table.refuse(rows, _shifted(table, cause))
    return table.warning(rows, _shifted(table, cause))


def _odd_widths(*tables: Table) -> list[str]:
    """Zeros are only padding, and columns past the usual ones may be the author's own."""
    warnings = []
    for table in filter(_is_odd, tables):
        width = table.values.shape[1]
        whole = max((each for each in WIDTHS[table.name] if each < width), default=width)
        if width < _USUAL[table.name]:
            warnings += table.warning(
                (table.values[:, whole:] != 0).any(axis=1),
                f"it has {width} columns, which no version of the format has; check that they are "
                "in their places",
            )
    return warnings
