"""Picks a case out of a source's fields, and accounts for every field that it does not use."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gopf.formats.case.costs import without_repeated_points
from gopf.formats.case.document import RESULT_FIELDS, Document, Extras
from gopf.formats.case.output_rows import with_output_rows
from gopf.formats.case.storage import with_storage_table
from gopf.formats.case.tables import COLUMNS, CaseData, Table
from gopf.formats.case.transformers import left_out, with_full_transformers
from gopf.formats.case.validate import LARGEST_VALUE, validate
from gopf.formats.case.values import Array, Value, is_empty
from gopf.formats.matpower.version1 import as_version_2

_REQUIRED_COLUMNS = {
    "bus": 13,
    "gen": 10,
    "branch": 11,
    "gencost": 4,
    "dcline": 17,
    "dclinecost": 4,
    "storage": 17,
}
_DESCRIPTIVE = {"areas", "bus_name", "gentype", "genfuel"}
_KNOWN = {"version", "baseMVA", "A", "l", "u", *_REQUIRED_COLUMNS, *_DESCRIPTIVE, *RESULT_FIELDS}
_NOT_MODELLED = {
    "user_constraints": "user constraints that are functions",
    **dict.fromkeys(("N", "Cw", "H", "fparm"), "user costs"),
    **dict.fromkeys(("z0", "zl", "zu"), "user variables"),
    "userfcn": "callbacks",
    "switch": "switches",
}


def case_of(
    document: Document,
    dc_lines: bool = False,
    full_transformers: bool = False,
    storage: bool = False,
) -> CaseData:
    """The checked tables of a document. Raises `CaseError` with the file, line and cause."""
    if not storage and not is_empty(document.fields.get("storage", "")):
        cause = "the case has storage, which only gopf solve --storage models"
        raise document.error("storage", cause)
    ignored = _account_for_other_fields(document)
    base_mva = _base_mva(document)
    for name in ("bus", "gen", "branch"):
        _table(document, name)
    document = as_version_2(document)
    bus, gen, branch = (_table(document, name) for name in ("bus", "gen", "branch"))
    gencost = _optional_table(document, "gencost")
    case = CaseData(base_mva, bus, gen, branch, gencost, document, flow_limit=document.flow_limit)
    if (dc_lines or document.dc_lines) and (dcline := _optional_table(document, "dcline")):
        case = replace(case, dcline=dcline, dclinecost=_optional_table(document, "dclinecost"))
    elif not is_empty(document.fields.get("dcline", "")):
        cause = "DC lines are ignored, as by MATPOWER's runopf; --dc-lines models them"
        ignored.insert(0, document.warning("dcline", cause))
    faults = validate(case)
    if full_transformers or not document.as_psse2mpc:
        case = with_full_transformers(case)
    case = with_output_rows(_normalised(case))
    if (units := _optional_table(document, "storage")) is not None:
        case = with_storage_table(case, units)
    return replace(
        case,
        warnings=(*document.warnings, *ignored, *left_out(case), *faults),
        assumptions=tuple(_assumptions(case)),
    )


def _assumptions(case: CaseData) -> Iterator[str]:
    fields = case.document.fields
    if case.document.as_psse2mpc:
        yield "the file read as by MATPOWER's psse2mpc (--as-psse2mpc)"
    yield from case.document.assumptions
    if case.dcline is None and not is_empty(fields.get("dcline", "")):
        yield "its DC lines left out (see --dc-lines)"
    if not is_empty(fields.get("softlims", "")):
        yield "its field softlims ignored (see --soft)"


def _account_for_other_fields(document: Document) -> list[str]:
    warnings, has_storage = [], not is_empty(document.fields.get("storage", ""))
    for name, value in document.fields.items():
        if name in _KNOWN or is_empty(value) or (name == "time_elapsed" and has_storage):
            continue
        if feature := _NOT_MODELLED.get(name):
            cause = f"the field '{name}' adds {feature}, which gopf does not model"
            raise document.error(name, cause)
        cause = f"the field '{name}' is ignored, as by MATPOWER's runopf"
        warnings.append(document.warning(name, cause))
    return warnings


def _base_mva(document: Document) -> float:
    value, number = _field(document, "baseMVA"), math.nan
    if isinstance(value, Array) and not value.is_cell and value.values.size == 1:
        number = float(value.values.item())
    if not 1 / LARGEST_VALUE < number < LARGEST_VALUE:
        raise document.error("baseMVA", "baseMVA must be one positive number of a sensible size")
    return number


def _optional_table(document: Document, name: str) -> Table | None:
    return None if is_empty(document.fields.get(name, "")) else _table(document, name)


def _table(document: Document, name: str) -> Table:
    value, needed = _field(document, name), _REQUIRED_COLUMNS[name]
    if not isinstance(value, Array) or value.is_cell:
        raise document.error(name, f"{name} must be a table of numbers, with rows of one length")
    rows, columns = value.values.shape
    if rows and columns < needed:
        raise document.error(name, f"the {name} table has {columns} columns, and needs {needed}")
    # A copy, so that an edit of the table leaves the document as it was read.
    values = value.values.astype(float) if rows else np.zeros((0, needed))
    lines = value.row_lines(document.lines.get(name, 0))
    table = Table(document.name, name, values, lines, document.extras.get(name, Extras()))
    for column, each in table.extras.columns.items():
        table.refuse(~(np.abs(each) <= LARGEST_VALUE), f"{column} is NaN or too large")
    return table


def _field(document: Document, name: str) -> Value:
    if name not in document.fields:
        cause = f"the case never sets mpc.{name}, and an optimal power flow needs it"
        raise document.error(name, cause)
    return document.fields[name]


_FLAT_START = {
    "bus": {"Vm": 1, "Va": 0},
    "gen": {"Pg": 0, "Qg": 0, "Vg": 1},
    "dcline": {"Pf": 0, "Pt": 0, "Qf": 0, "Qt": 0, "Vf": 1, "Vt": 1},
}


def _normalised(case: CaseData) -> CaseData:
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
