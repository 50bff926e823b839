"""Writes a case with some columns changed or added, as a version 2 file that MATPOWER loads."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from gopf.arrays import Floats
from gopf.errors import printable
from gopf.io import render
from gopf.io.case import SOLVED_COLUMNS, Case, Table
from gopf.io.document import RESULT_FIELDS
from gopf.io.files import write_whole
from gopf.io.patch import patched
from gopf.io.values import Array, Struct, Value, matrix

Changes = Mapping[str, Mapping[str, Floats]]
"""New values by table and column, for all rows. Columns skipped on the way are filled with 0."""


def write_case(
    case: Case,
    changes: Changes,
    notes: list[str],
    destination: str,
    fields: Mapping[str, float] | None = None,
) -> None:
    """Writes text, or a binary file if the name ends in `.mat`, whole or not at all.

    `notes` become comments at the top, and `fields` are further numbers such as the cost `f`.
    A plain file keeps its text. Any other source is written as the tables that it evaluated to.
    """
    document, path = case.document, Path(destination)
    changed = _changed_fields(case, changes)
    changed |= {name: matrix(value) for name, value in (fields or {}).items()}
    kept = {name: value for name, value in document.fields.items() if name not in RESULT_FIELDS}
    with write_whole(destination) as file:
        if path.suffix.lower() == ".mat":
            _write_mat(file, kept | changed)
            return
        function = path.stem if render.is_name(path.stem) else "gopf_case"
        if document.spans:
            text = patched(document, changed, function)
        else:
            opening = f"function mpc = {function}\n{_opening_comments(document.text)}\n"
            text = "".join([opening, *render.assignments("mpc", kept | changed)])
        comments = "".join(f"% {printable(note)}\n" for note in notes)
        file.write((comments + text).encode("utf-8", "surrogateescape"))


def _changed_fields(case: Case, changes: Changes) -> Struct:
    """What differs from the document, by these changes or by edits of the case."""
    now = {name: _table(table, changes.get(name, {})) for name, table in case.tables.items()}
    now["baseMVA"] = matrix(case.base_mva)
    if case.gencost is None and "gencost" in case.document.fields:
        now["gencost"] = Array(np.zeros((0, 0)))
    return {
        name: new
        for name, new in now.items()
        if not isinstance(old := case.document.fields.get(name), Array)
        or not np.array_equal(old.values, new.values, equal_nan=not old.is_cell)
    }


def _table(table: Table, columns: Mapping[str, Floats]) -> Array:
    names = SOLVED_COLUMNS[table.name]
    width = max([table.values.shape[1], *(names.index(column) + 1 for column in columns)])
    values = np.zeros((len(table), width))
    values[:, : table.values.shape[1]] = table.values
    for column, new in columns.items():
        values[:, names.index(column)] = new
    return Array(values)


def _opening_comments(text: str) -> str:
    """The comments before the first statement, which say whose case it is."""
    lines, depth = [], 0
    for line in io.StringIO(text, newline="\n"):
        bare = line.strip()
        if bare in ("%{", "#{"):
            depth += 1
        elif bare in ("%}", "#}"):
            depth = max(depth - 1, 0)
        elif depth:
            lines.append(f"% {bare}\n")
        elif bare.startswith(("%", "#")):
            lines.append(f"%{bare[1:]}\n")
        elif bare and not bare.startswith("function"):
            break
    return "".join(lines)


def _write_mat(file: BinaryIO, fields: Struct) -> None:
    from scipy.io import savemat

    savemat(file, {"mpc": _for_scipy(fields)}, long_field_names=True, do_compression=True)


def _for_scipy(value: Value) -> Any:
    if isinstance(value, dict):
        return {
            name: _for_scipy(inner)
            for name, inner in value.items()
            if render.is_name(name) and len(name) < 64 and render.can_be_written(inner)
        }
    if isinstance(value, Array):
        return np.frompyfunc(_for_scipy, 1, 1)(value.values) if value.is_cell else value.values
    return str(value).encode("utf-8", "replace").decode()
