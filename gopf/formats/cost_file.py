"""Reads a CSV file of generators' costs, as people type it and as spreadsheets save it.

A row is a bus, an id, and coefficients from the highest power down. A header may order them anyhow.
"""

import re
from dataclasses import dataclass, field
from itertools import islice

from gopf.errors import CaseError, located
from gopf.formats.parsing.csv_cells import (
    MOST_LINES,
    NUMBER,
    Line,
    csv_lines,
    csv_text,
    decimal_mark,
    number_in,
)

_TITLES, _OPENING = 100, 1000
# A cubic's. Without a header, more are likely to be decimal commas.
_UNNAMED_COLUMNS = 6
_HEADINGS = {
    "bus": re.compile(r"(gen(erator)?)?(bus(i|id|no|nr|num|number)?|i)"),
    "id": re.compile(r"(gen|generator|machine|unit)?(id|index)|gen|generator|machine|unit"),
}
_POWERS = {
    "constant": 0,
    "const": 0,
    "fixed": 0,
    "noload": 0,
    "linear": 1,
    "quadratic": 2,
    "cubic": 3,
}
_NUMBERED = re.compile(r"(?:c|cp|coef|coeff|coefficient|cost)(\d)")


@dataclass(frozen=True)
class CostRow:
    bus: int
    id: str
    """Empty for the only generator at its bus."""
    coefficients: tuple[float, ...]
    """In $/h for an output in MW, from the highest power down to the constant."""
    line: int | None = field(default=None, compare=False)


def read_cost_file(path: str) -> tuple[tuple[CostRow, ...], tuple[str, ...]]:
    """The rows, and warnings."""
    text = csv_text(path, "costs")
    delimiter = _delimiter(text)
    lines = csv_lines(path, text, delimiter)
    opening = list(islice(lines, _OPENING))
    if len(opening) == _OPENING:  # A fault near the top is named before a long file is read.
        _read(path, opening, delimiter, is_whole=False)
    return _read(path, [*opening, *lines], delimiter, is_whole=True)


def _read(
    path: str, lines: list[Line], delimiter: str, *, is_whole: bool
) -> tuple[tuple[CostRow, ...], tuple[str, ...]]:
    margin = min((next(k for k, c in enumerate(cells) if c) for _, cells in lines), default=0)
    lines = [(number, cells[margin:]) for number, cells in lines]
    header, body = _table(path, lines)
    columns = _columns(path, header, max(len(cells) for _, cells in body))
    powers = {role: k for role, k in columns.items() if isinstance(role, int)}
    width = max(columns.values()) + 1
    body = [(line, cells + [""] * (width - len(cells))) for line, cells in body]
    mark = decimal_mark([cells[k] for _, cells in body for k in powers.values()], delimiter)
    mark = mark or (None if is_whole else ".")  # A later number may settle the doubt.

    rows: dict[tuple[int, str], CostRow] = {}
    blanks = []
    for line, cells in body:
        given = {power: cells[k] for power, k in powers.items() if cells[k]}
        if len(given) < len(powers):
            blanks.append(line)
        if not given or (blanks and header is None):
            cause = "a coefficient is missing; give each row the columns bus,id,c2,c1,c0"
            raise CaseError(path, line, cause)
        if header is not None and len(cells) > max(len(header[1]), width):
            raise CaseError(path, line, "this row has more cells than the header")
        bus = number_in(path, line, cells[columns["bus"]], mark)
        if bus % 1:
            raise CaseError(path, line, f"the bus {bus:g} is not a whole number")
        highest_first = (given.get(power, "0") for power in range(max(powers), -1, -1))
        coefficients = tuple(number_in(path, line, cell, mark) for cell in highest_first)
        identifier = cells[columns["id"]].strip("'\" ") if "id" in columns else ""
        row = CostRow(int(bus), identifier, coefficients, line)
        if rows.setdefault((row.bus, row.id), row) is not row:
            cause = f"generator '{row.id}' at bus {row.bus} has a cost already"
            raise CaseError(path, line, cause)

    number, names = header or (0, [])
    unused = [name for k, name in enumerate(names) if name and k not in columns.values()]
    warnings = [located(path, number, f"the column '{name}' is ignored") for name in unused]
    warnings += [located(path, line, "an empty coefficient counts as 0") for line in blanks[:1]]
    return tuple(rows.values()), tuple(warnings)


def _table(path: str, lines: list[Line]) -> tuple[Line | None, list[Line]]:
    """The header, if any, and the rows below it. Titles may stand above."""
    for k, (number, cells) in enumerate(lines[:_TITLES]):
        if len(cells) >= 3 and NUMBER.fullmatch(cells[0]):
            if k and len(lines[k - 1][1]) >= len(cells):
                raise CaseError(path, lines[k - 1][0], "name the columns bus,id,c2,c1,c0")
            return None, lines[k:]
        if len(cells) >= 2 and "bus" in map(_role, cells):
            if k + 1 == len(lines):
                raise CaseError(path, number, "no costs follow this header")
            return lines[k], lines[k + 1 :]
    raise CaseError(path, None, "no costs are found; write rows of bus,id,c2,c1,c0")


def _delimiter(text: str) -> str:
    """The one in the last row that starts with a digit, as titles above may hold any."""
    rows = reversed(text.rsplit("\n", MOST_LINES))
    last = next((line for line in rows if line.lstrip('" \t;,|')[:1].isdigit()), text)
    return next((each for each in "\t;|," if each in last.strip()), " ")


def _role(heading: str) -> str | int | None:
    """`bus`, `id`, or the power that the column's coefficients multiply."""
    word = re.sub(r"[(\[].*|[\W_]", "", heading.casefold())
    if numbered := _NUMBERED.fullmatch(word):
        return int(numbered[1])
    named = next((role for role, names in _HEADINGS.items() if names.fullmatch(word)), None)
    return named or _POWERS.get(re.sub("cost|coefficient|term", "", word))


def _columns(path: str, header: Line | None, width: int) -> dict[str | int, int]:
    """Where each role stands."""
    in_order: dict[str | int, int] = {"bus": 0, "id": 1}
    in_order |= {width - 1 - k: k for k in range(2, width)}
    if header is None:
        if width > _UNNAMED_COLUMNS:
            raise CaseError(path, None, "so many coefficients need a header, as bus,id,c4,c3,...")
        return in_order
    line, names = header
    roles = [(role, k) for k, role in enumerate(map(_role, names)) if role is not None]
    columns = dict(roles)
    if len(columns) < len(roles):
        raise CaseError(path, line, "two columns of this header mean the same")
    if any(isinstance(role, int) for role in columns):
        return columns
    if len(names) == 3 <= width and columns == {"bus": 0, "id": 1} and "coef" in names[2].lower():
        return in_order
    raise CaseError(path, line, "name the coefficients c2, c1 and c0, for c2·P² + c1·P + c0")
