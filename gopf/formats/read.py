"""Picks a case out of a source's fields, and accounts for every field that it does not use."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from gopf.formats.case import Case, Table
from gopf.formats.document import RESULT_FIELDS, Document, Extras
from gopf.formats.formats import Format, case_format, read_file
from gopf.formats.full_transformers import left_out, with_full_transformers
from gopf.formats.normalise import normalised
from gopf.formats.pandapower import is_network, read_network
from gopf.formats.psse import read_raw
from gopf.formats.pypower import read_dictionary
from gopf.formats.source import Source, read_bytes, source_name, source_path
from gopf.formats.validate import LARGEST_VALUE, validate
from gopf.formats.values import Array, Value, is_empty
from gopf.formats.version1 import as_version_2

_REQUIRED_COLUMNS = {
    "bus": 13,
    "gen": 10,
    "branch": 11,
    "gencost": 4,
    "dcline": 17,
    "dclinecost": 4,
}
_DESCRIPTIVE = {"areas", "bus_name", "gentype", "genfuel"}
_KNOWN = {"version", "baseMVA", *_REQUIRED_COLUMNS, *_DESCRIPTIVE, *RESULT_FIELDS}
_NOT_MODELLED = {
    **dict.fromkeys(("A", "l", "u", "user_constraints"), "user constraints"),
    **dict.fromkeys(("N", "Cw", "H", "fparm"), "user costs"),
    **dict.fromkeys(("z0", "zl", "zu"), "user variables"),
    "userfcn": "callbacks",
    "storage": "storage",
    "switch": "switches",
}


def read_case(
    source: Source,
    *,
    dc_lines: bool = False,
    full_transformers: bool = False,
    as_psse2mpc: bool = False,
) -> Case:
    """Reads and checks a case. Raises `CaseError` with the file, line and cause."""
    name = source_name(source)
    if isinstance(source, Document):
        document = source
    elif isinstance(source, Mapping):
        document = (read_network if is_network(source) else read_dictionary)(name, source)
    else:
        document = read_file(name, read_bytes(source), as_psse2mpc=as_psse2mpc)
    return case_of(_in_reading(document, as_psse2mpc), dc_lines, full_transformers)


def is_raw(source: Source) -> bool:
    if isinstance(source, Document):
        return bool(source.raw)
    path = source_path(source)
    return path is not None and (case_format(path) is Format.RAW or path.lower().endswith(".raw"))


def _in_reading(document: Document, as_psse2mpc: bool) -> Document:
    """A RAW file that is in memory in its other reading is read again, and edited as it was."""
    if not document.raw or document.as_psse2mpc == as_psse2mpc:
        return document
    other = read_raw(document.name, document.raw, as_psse2mpc=as_psse2mpc)
    for edit in document.edits:
        other = edit(other)
    return replace(other, edits=document.edits)


def case_from_bytes(
    name: str,
    data: bytes,
    *,
    dc_lines: bool = False,
    full_transformers: bool = False,
    as_psse2mpc: bool = False,
) -> Case:
    """The case in the contents of a file."""
    return case_of(read_file(name, data, as_psse2mpc=as_psse2mpc), dc_lines, full_transformers)


def case_of(document: Document, dc_lines: bool = False, full_transformers: bool = False) -> Case:
    ignored = _account_for_other_fields(document)
    base_mva = _base_mva(document)
    for name in ("bus", "gen", "branch"):
        _table(document, name)
    document = as_version_2(document)
    bus, gen, branch = (_table(document, name) for name in ("bus", "gen", "branch"))
    gencost = _optional_table(document, "gencost")
    case = Case(base_mva, bus, gen, branch, gencost, document, flow_limit=document.flow_limit)
    if (dc_lines or document.dc_lines) and (dcline := _optional_table(document, "dcline")):
        case = replace(case, dcline=dcline, dclinecost=_optional_table(document, "dclinecost"))
    elif not is_empty(document.fields.get("dcline", "")):
        cause = "DC lines are ignored, as by MATPOWER's runopf; --dc-lines models them"
        ignored.insert(0, document.warning("dcline", cause))
    faults = validate(case)
    if full_transformers or not document.as_psse2mpc:
        case = with_full_transformers(case)
    return replace(
        normalised(case),
        warnings=(*document.warnings, *ignored, *left_out(case), *faults),
        assumptions=tuple(_assumptions(case)),
    )


def _assumptions(case: Case) -> Iterator[str]:
    fields = case.document.fields
    if case.document.as_psse2mpc:
        yield "the file read as by MATPOWER's psse2mpc (--as-psse2mpc)"
    yield from case.document.assumptions
    if case.dcline is None and not is_empty(fields.get("dcline", "")):
        yield "its DC lines left out (see --dc-lines)"
    if not is_empty(fields.get("softlims", "")):
        yield "its soft limits taken as hard ones"


def _account_for_other_fields(document: Document) -> list[str]:
    warnings = []
    for name, value in document.fields.items():
        if name in _KNOWN or is_empty(value):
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
