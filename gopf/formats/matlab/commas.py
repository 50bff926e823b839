"""Finds decimal commas. MATLAB reads `0,01` as two numbers, and every later column shifts."""

import re

import numpy as np

from gopf.errors import CaseError, located
from gopf.formats.case.document import Document
from gopf.formats.case.shifts import WIDTHS
from gopf.formats.case.tables import COLUMNS
from gopf.formats.case.values import Array

DECIMAL_COMMA = "seems to have a decimal comma, but a comma separates two numbers; write 0.5"

# A word with one comma between digits, which may also be a thousands' mark: `1,250.5`, `1.250,5`.
_WORD = re.compile(
    r"(?<!\S)[+-]?+(?:\d++(?:\.\d{3})?+,\d++(?:[eE][+-]?+\d++)?+|\d{1,3}+,\d{3}\.\d++),?+(?!\S)",
    re.ASCII,
)


def decimal_commas(row: str) -> int:
    """How many commas in a row's text look like decimal ones, beside other separators."""
    words = _WORD.findall(row) if " " in row or "\t" in row else []
    return len(words) if words != row.split(maxsplit=1) else 0


def comma_note(commas: dict[int, int]) -> str:
    """For the end of a message whose cause they may be."""
    return f". Line {min(commas)} {DECIMAL_COMMA}" if commas else ""


def check_commas(document: Document, commas: dict[int, int]) -> list[str]:
    """Refuses a table unless its width shows that such commas are separators. Otherwise warns."""
    if not commas:
        return []
    for name in COLUMNS:
        table = document.fields.get(name)
        if not isinstance(table, Array) or table.is_cell:
            continue
        lines = table.row_lines(0)
        for row in np.flatnonzero(np.isin(lines, [*commas])):
            line, values = int(lines[row]), table.values[row].real
            fits = _fits(name, values.tolist(), len(values))
            if not fits or _fits(name, values.tolist(), len(values) - commas[line]):
                raise CaseError(document.name, line, f"{name} row {row + 1} {DECIMAL_COMMA}")
    return [located(document.name, min(commas), f"this line {DECIMAL_COMMA}")]


def _fits(name: str, row: list[float], width: int) -> bool:
    if not name.endswith("cost"):
        return width in WIDTHS.get(name, (17, 23))
    return len(row) > 3 and width >= 4 + row[3] * (2 if row[0] == 1 else 1)
