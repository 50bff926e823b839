"""A case's own tables, under MATPOWER's column names: to show them, and to change a column."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gopf.arrays import Floats
from gopf.errors import InputError
from gopf.formats.case.document import Document, Extras
from gopf.formats.case.tables import COLUMNS
from gopf.formats.case.values import Array
from gopf.options import check_choice
from gopf.result import Table

Values = ArrayLike | Mapping[int, float]
"""One number for all rows, one for each row, or some by bus number or by row from 1."""

_FIELDS = {
    "buses": "bus",
    "generators": "gen",
    "branches": "branch",
    "costs": "gencost",
    "dc_lines": "dcline",
}
_WHOLE = {"bus_i", "type", "area", "zone", "bus", "status", "fbus", "tbus", "model", "ncost"}


def field_of(table: str) -> str:
    """MATPOWER's name of a table, from that or from gopf's."""
    name = check_choice("table", table, (*_FIELDS, *_FIELDS.values()))
    return _FIELDS.get(name, name)


def shown_table(document: Document, field: str) -> Table:
    numbers = _numbers(document, field)
    columns: dict[str, tuple[Any, ...]] = {"row": tuple(range(1, len(numbers) + 1))}
    for name, column in zip(_names(document, field), numbers.T.tolist(), strict=False):
        columns[name] = tuple(int(x) if name in _WHOLE and x % 1 == 0 else x for x in column)
    if field == "bus":
        del columns["row"]
        names = document.fields.get("bus_name")
        if isinstance(names, Array) and names.is_cell and names.values.size == len(numbers):
            columns["name"] = tuple(x if isinstance(x, str) else "" for x in names.values.flat)
    return Table(columns | dict(document.extras.get(field, Extras()).labels))


def column_of(document: Document, field: str, column: str) -> Floats:
    numbers, index = _numbers(document, field), _index(document, field, column)
    return numbers[:, index].copy() if index < numbers.shape[1] else np.zeros(len(numbers))


def with_column(document: Document, field: str, column: str, values: Values) -> Document:
    """The file's text no longer says what the case is, so it is not written back."""
    old, index = _numbers(document, field), _index(document, field, column)
    if not len(old):
        raise InputError(f"the case has no {field} table")
    new = np.pad(old, ((0, 0), (0, max(index + 1 - old.shape[1], 0))))
    new[:, index] = by_row(document, field, values, new[:, index])
    table = document.fields[field]
    assert isinstance(table, Array)
    return replace(document, fields=document.fields | {field: Array(new, table.lines)}, spans={})


def by_row(document: Document, field: str, values: Values, others: Floats) -> Floats:
    """A value for each row. Those that a mapping leaves out come from `others`."""
    if not isinstance(values, Mapping):
        return np.broadcast_to(_floats(values, field, len(others)), len(others))
    keys = _numbers(document, field)[:, 0].tolist() if field == "bus" else range(1, len(others) + 1)
    rows, column = {key: row for row, key in enumerate(keys)}, others.copy()
    for key, value in values.items():
        if isinstance(key, bool) or not isinstance(key, Real) or key not in rows:
            raise InputError(
                f"the case has no bus {key!r}"
                if field == "bus"
                else f"the {field} table has rows 1 to {len(others)}, and no row {key!r}"
            )
        column[rows[key]] = _floats(value, field, 1).item()
    return column


def _floats(values: ArrayLike, field: str, count: int) -> Floats:
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "biuf":
        raise InputError(f"the {field} table takes real numbers, not {values!r:.60}")
    if array.shape not in ((), (count,)):
        raise InputError(
            f"give one value, or one for each of {count} rows of the {field} table, "
            f"not {' by '.join(map(str, array.shape))}"
        )
    return array.astype(float)


def _numbers(document: Document, field: str) -> Floats:
    table = document.fields.get(field)
    if isinstance(table, Array) and not table.is_cell and table.values.size:
        return table.values.astype(float, copy=False)
    return np.zeros((0, len(COLUMNS[field])))


def _names(document: Document, field: str) -> tuple[str, ...]:
    """A cost's numbers mean what its `model` and `ncost` say, so they go by their place."""
    more = _numbers(document, field).shape[1] - len(COLUMNS[field]) if field == "gencost" else 0
    return (*COLUMNS[field], *(f"cost{k + 1}" for k in range(more)))


def _index(document: Document, field: str, column: str) -> int:
    names = _names(document, field)
    for index, name in enumerate(names):
        if isinstance(column, str) and name.lower() == column.lower():
            return index
    raise InputError(f"the {field} table has no column {column!r}; choose from {', '.join(names)}")
