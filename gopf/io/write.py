"""Writes a case with some cells changed. Everything else in its file stays as it was."""

import os
import re
import uuid
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from gopf.arrays import Floats
from gopf.errors import InputError, located, printable
from gopf.io.case import COLUMNS, Case
from gopf.io.parse import parse_fields

Changes = Mapping[str, Mapping[str, Floats]]
"""New values by table and column. Columns that the file leaves off must all be given."""


def check_destination(source: str, destination: str) -> None:
    """Refuses, before any long work, what could not or must not be written."""
    target, cause = Path(destination), None
    if os.path.isdir(target):
        cause = "it is a folder"
    elif not os.path.isdir(target.parent):
        cause = "its folder does not exist"
    elif os.path.exists(target) and os.path.exists(source) and target.samefile(source):
        cause = "it is the case itself; choose another name"
    if cause:
        raise InputError(located(destination, None, f"cannot write the file: {cause}"))


def write_case(case: Case, changes: Changes, notes: list[str], destination: str) -> None:
    """The file is written whole or not at all. `notes` become comments at its top."""
    fields, lines = parse_fields(case.bus.path, case.text), case.text.split("\n")
    edits = []
    for name, columns in changes.items():
        table, cells = getattr(case, name), fields[name].cells
        for column in sorted(columns, key=COLUMNS[name].index):
            index, values = COLUMNS[name].index(column), columns[column]
            present = index < table.values.shape[1]
            for row in np.flatnonzero((values != table[column]) | (not present)).tolist():
                cell, text = cells[row][index if present else -1], repr(float(values[row]))
                end = cell.column + len(cell.text)
                start, text = (cell.column, text) if present else (end, "\t" + text)
                edits.append((cell.line - 1, start, index, end, text))
    for line, start, _, end, text in sorted(edits, reverse=True):
        lines[line] = lines[line][:start] + text + lines[line][end:]

    text, stem = "\n".join(lines), Path(destination).stem
    if re.fullmatch(r"[A-Za-z]\w*", stem, re.ASCII):  # MATLAB wants the function named so.
        text = re.sub(r"(?m)^([ \t]*function\b[^=\n]*=[ \t]*)\w+", rf"\g<1>{stem}", text, count=1)
    comments = "".join(f"% {printable(note)}\n" for note in notes)
    _write_whole(destination, (comments + text).encode("utf-8", "surrogateescape"))


def _write_whole(destination: str, data: bytes) -> None:
    draft = Path(destination).with_name(f".gopf-{uuid.uuid4().hex}.part")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(destination)
    except OSError as error:
        cause = f"cannot write the file: {error.strerror}"
        raise InputError(located(destination, None, cause)) from None
    finally:
        if os.path.exists(draft):
            draft.unlink()
