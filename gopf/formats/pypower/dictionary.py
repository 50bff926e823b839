"""Reads a PYPOWER dictionary. The caller's arrays are copied, and never changed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from gopf.errors import located
from gopf.formats.case.document import Document
from gopf.formats.case.tables import COLUMNS, CaseData
from gopf.formats.case.values import Array, Opaque, Struct, Value, cells, matrix
from gopf.formats.parsing.limits import ARRAY_NUMBERS, NESTING

_BUS_NUMBER_COLUMNS = {"bus": [0], "gen": [0], "branch": [0, 1], "dcline": [0, 1], "areas": [1]}


def read_dictionary(name: str, case: Mapping[str, Any]) -> Document:
    # `internal` is the scratch space of pandapower's converter.
    fields = {str(key): _value(value, 1) for key, value in case.items() if key != "internal"}
    fields = {key: value for key, value in fields.items() if case.get(key) is not None}
    if isinstance(case.get("version"), int):
        fields["version"] = str(case["version"])
    if not _number_from_one(fields):
        return Document(name, fields)
    cause = "the buses are numbered from 0; messages and written files add 1 to each number"
    return Document(name, fields, warnings=(located(name, None, cause),))


def numbered_from_one(case: CaseData) -> CaseData:
    """For the formats that have no bus 0. Any other case comes back as it is."""
    if case.bus["bus_i"].min() > 0:
        return case
    for name, table in case.tables.items():
        columns = [COLUMNS[name][k] for k in _BUS_NUMBER_COLUMNS.get(name, ())]
        shifted = table.with_columns({column: table[column] + 1 for column in columns})
        case = replace(case, **{name: shifted})  # type: ignore[arg-type]
    return case


def _value(value: Any, depth: int) -> Value:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Mapping) and depth < NESTING:
        return {str(key): _value(inner, depth + 1) for key, inner in value.items()}
    if depth == 1 and hasattr(value, "toarray") and np.prod(value.shape) <= ARRAY_NUMBERS:
        value = value.toarray()  # One of SciPy's sparse matrices, as user constraints are.
    try:
        array = np.array(value)
    except (TypeError, ValueError):
        return Opaque()
    if array.ndim <= 2 and array.dtype.kind in "biufc" and not np.imag(array).any():
        return matrix(array.real if array.size else np.zeros((0, 0)))
    if array.ndim in (1, 2) and array.size and array.dtype.kind in "UO":
        items = np.array(value, dtype=object).ravel().tolist()
        if all(isinstance(item, str) for item in items):
            return cells(items, (len(array), -1))
        if all(isinstance(item, int | float | np.integer | np.floating) for item in items):
            return matrix(array)
    return Opaque(empty=not array.size or 0 in getattr(value, "shape", ()))


def _number_from_one(fields: Struct) -> bool:
    """Shifts the bus numbers if they start at 0, which MATPOWER does not allow."""
    tables = {
        name: table.values
        for name, columns in _BUS_NUMBER_COLUMNS.items()
        if isinstance(table := fields.get(name), Array)
        and not table.is_cell
        and table.values.shape[1] > columns[-1]
    }
    if "bus" not in tables or tables["bus"][:, 0].min() != 0:
        return False
    for name, values in tables.items():
        values[:, _BUS_NUMBER_COLUMNS[name]] += 1
    return True
