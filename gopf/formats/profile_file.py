"""Reads a profile, which has a row for each period: from a CSV file, or from a table in Python."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple

from gopf.errors import CaseError, InputError, located
from gopf.formats.parsing.csv_cells import (
    NUMBER,
    Line,
    csv_lines,
    csv_text,
    decimal_mark,
    number_in,
)

IN_PYTHON = "<profile>"
"""Stands for the path of a profile that is no file."""

# A certificate's heading holds the whole profile, and has room for this many numbers.
_MOST_NUMBERS = 300_000
_MOST_COLUMNS, _MOST_TITLES = 20_000, 100
_LARGEST = 1e9
_SHORTEST = 1e-4  # In hours.

_EXAMPLES = "load, hours, pd[BUS], qd[BUS] and pmax[ROW]"
_PLAIN = {
    "load": re.compile(r"loads?(factor|scale|scaling|multiplier)?(pu|%|percent)?"),
    "hours": re.compile(r"(hours|hrs|duration|length)(h|hrs|hours)?"),
    "label": re.compile(
        r"period|step|timestep|t|index|time|timestamp|datetime|date|day|hour|unnamed0"
    ),
}
_NUMBERED = {
    "pd": re.compile(r"(?:(?:pd|load)(?:at)?(?:bus)?(\d+)|bus(\d+)(?:pd|load)?)(?:mw)?"),
    "qd": re.compile(r"(?:qd(?:at)?(?:bus)?(\d+)|bus(\d+)qd)(?:mvar)?"),
    "pmax": re.compile(r"(?:pmax(?:gen|generator)?(\d+)|(?:gen|generator)(\d+)pmax)(?:mw)?"),
}
_SUMMARY = re.compile(r"(grand |sub)?totals?:?|sum|average|mean", re.IGNORECASE)


class Column(NamedTuple):
    kind: str
    """`load`, `hours`, `pd`, `qd` or `pmax`."""
    number: int | None = None
    """The bus of `pd` and `qd`, or the generator's row, from 1."""

    def __str__(self) -> str:
        return self.kind if self.number is None else f"{self.kind}[{self.number}]"


@dataclass(frozen=True)
class Profile:
    path: str = field(compare=False)
    columns: dict[Column, tuple[float, ...]] = field(hash=False)
    """Each has a value for each period."""
    labels: tuple[str, ...] = field(default=(), compare=False)
    """What the profile calls each period, if it has a column such as `time`."""
    lines: tuple[int | None, ...] = field(default=(), compare=False)
    """Of the header, and then of each period."""
    warnings: tuple[str, ...] = field(default=(), compare=False)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __str__(self) -> str:
        return self.path

    def fault(self, period: int | None, cause: str) -> InputError:
        """The error for a period, counted from 0, or without one for the header."""
        if period is None:
            return CaseError(self.path, self.lines[0], cause)
        return CaseError(self.path, self.lines[period + 1], f"period {period + 1}: {cause}")


def read_profile(path: str) -> Profile:
    text = csv_text(path, "periods")
    delimiter = _delimiter(path, text)
    lines = list(csv_lines(path, text, delimiter, _MOST_COLUMNS))
    first = next(k for k, (_, cells) in enumerate(lines) if any(map(_is_quantity, cells)))
    (top, header), body = lines[first], lines[first + 1 :]
    if len(header) == 1:
        _refuse_gaps(path, text, [line for line, _ in lines[first:]])
    for line, cells in body:
        if len(cells) > len(header):
            raise CaseError(path, line, "this row has more cells than the header")
        if any(map(_SUMMARY.fullmatch, cells)):
            raise CaseError(path, line, "this row sums up the others, and is no period; remove it")
        cells += [""] * (len(header) - len(cells))
    used = [k for k, heading in enumerate(header) if _is_quantity(heading)]
    mark = decimal_mark([cells[k].rstrip("% ") for _, cells in body for k in used], delimiter)
    columns = [
        (heading, _numbers(path, body, k, heading, mark) if k in used else [c[k] for _, c in body])
        for k, heading in enumerate(header)
    ]
    return _profile(path, columns, (top, *(line for line, _ in body)))


def profile_of(table: Any, path: str = IN_PYTHON) -> Profile:
    """From columns by name, such as a data frame, from a list of rows, or from a list of loads."""
    table = table.columns if isinstance(getattr(table, "columns", None), Mapping) else table
    if not hasattr(table, "items"):
        if isinstance(table, bytes) or not isinstance(table, Iterable):
            raise InputError(
                'a profile is the path of a CSV file, or a table such as {"load": [1, 0.9]}'
            )
        rows = [row if isinstance(row, Mapping) else {"load": row} for row in table]
        names = dict.fromkeys(name for row in rows for name in row)
        table = {name: [row.get(name) for row in rows] for name in names}
    given = [
        (
            str(name),
            list(values)
            if isinstance(values, Iterable) and not isinstance(values, str)
            else values,
        )
        for name, values in table.items()
    ]
    lengths = {len(values) for _, values in given if isinstance(values, list)}
    if len(lengths) > 1:
        raise CaseError(path, None, "the columns differ in length")
    count = max(lengths, default=1)
    columns = [(name, each if isinstance(each, list) else [each] * count) for name, each in given]
    return _profile(path, columns, (None,) * (count + 1))


def _profile(
    path: str, given: Sequence[tuple[str, list[Any]]], lines: tuple[int | None, ...]
) -> Profile:
    """A column of numbers that means nothing may be a misspelt one, and so is an error."""
    blank, columns, labels, warnings = Profile(path, {}, lines=lines), {}, [], []
    if len(lines) == 1:
        raise blank.fault(None, "the profile has no period")
    for heading, values in given:
        if (column := _column(heading)) is None:
            if any(isinstance(x, Real) or NUMBER.fullmatch(str(x).rstrip("% ")) for x in values):
                if heading:
                    raise blank.fault(None, f"the column '{heading[:40]}' is none of {_EXAMPLES}")
                if [*map(str, values)] not in (
                    [*map(str, range(k, k + len(values)))] for k in (0, 1)
                ):
                    raise blank.fault(None, f"a column has no heading; they are {_EXAMPLES}")
            elif heading:
                warnings.append(located(path, lines[0], f"the column '{heading[:40]}' is ignored"))
        elif column.kind == "label":
            labels.append(list(map(str, values)))
            if _word(heading) == "period":
                _check_order(blank, labels[-1])
        elif column in columns:
            raise blank.fault(None, f"two columns are {column}")
        else:
            unit = 100 if column.kind == "load" and re.search("%|percent", _word(heading)) else 1
            columns[column] = tuple(
                _checked(blank, column, *each) / unit for each in enumerate(values)
            )
    if not columns:
        raise blank.fault(None, f"the profile has none of the columns {_EXAMPLES}")
    if len(columns) * len(lines) > _MOST_NUMBERS:
        raise blank.fault(None, f"the profile is past the limit of {_MOST_NUMBERS:,} numbers")
    hours = columns.get(Column("hours"), ())
    if len(hours) > 3 and all(b - a == 1 for a, b in pairwise(hours)):
        cause = "the column hours counts up, but it is each period's length; call a clock 'time'"
        warnings.append(located(path, lines[0], cause))
    names = tuple(" ".join(parts) for parts in zip(*labels, strict=True))
    return Profile(path, columns, names, lines, tuple(warnings))


def _checked(profile: Profile, column: Column, period: int, value: Any) -> float:
    least = {"load": 0, "hours": _SHORTEST}.get(column.kind, -_LARGEST)
    if isinstance(value, bool) or not isinstance(value, Real):
        raise profile.fault(period, f"{column} must be a number, not {value!r:.40}")
    if not least <= value <= _LARGEST:  # type: ignore[operator]
        raise profile.fault(
            period, f"{column} is {value}, and must be from {least:g} to {_LARGEST:g}"
        )
    return float(value)


def _refuse_gaps(path: str, text: str, lines: list[int]) -> None:
    """In a single column, an empty cell is an empty line. One after each row is spacing."""
    rows = text.split("\n")
    gaps = [
        [k + 1 for k in range(a, b - 1) if not rows[k].strip('" \t')] for a, b in pairwise(lines)
    ]
    if any(gaps) and not all(gaps):
        raise CaseError(path, next(filter(None, gaps))[0], "this period has no value")


def _check_order(profile: Profile, labels: list[str]) -> None:
    numbers = [int(each) if each.isdecimal() and len(each) < 20 else math.nan for each in labels]
    for period, (before, after) in enumerate(pairwise(numbers), 1):
        if after <= before:
            raise profile.fault(period, f"{after} follows {before}; put the rows in their order")


def _word(heading: str) -> str:
    return re.sub(r"[^\w%]|_", "", heading.casefold())


def _column(heading: str) -> Column | None:
    """None for a heading that means nothing."""
    word = _word(heading)
    for kind, pattern in _NUMBERED.items():
        if len(word) < 40 and (match := pattern.fullmatch(word)):
            return Column(kind, int(match[1] or match[2]))
    return next((Column(kind) for kind, each in _PLAIN.items() if each.fullmatch(word)), None)


def _is_quantity(heading: str) -> bool:
    column = _column(heading)
    return column is not None and column.kind != "label"


def _delimiter(path: str, text: str) -> str:
    """The header's. A single column has none, and a comma in it is then a decimal one."""
    opening = "\n".join([line for line in text.split("\n") if line.strip()][:_MOST_TITLES])
    for delimiter in "\t;,| ":
        for _, cells in csv_lines(path, opening, delimiter, _MOST_COLUMNS):
            has_it = len(cells) > 1 or (delimiter == ";" and not re.search('[,|"]', cells[0]))
            if has_it and any(map(_is_quantity, cells)) and not _is_title(cells, delimiter):
                return delimiter
    if any(_is_quantity(cells[0]) for _, cells in csv_lines(path, opening, ",", _MOST_COLUMNS)):
        return ","
    raise CaseError(path, None, f"no header is found; name the columns, from {_EXAMPLES}")


def _is_title(cells: list[str], delimiter: str) -> bool:
    """Words such as `Load profile` are no header."""
    return delimiter == " " and not all(map(_column, cells))


def _numbers(path: str, body: list[Line], k: int, heading: str, mark: str | None) -> list[float]:
    """A factor or a length is never in thousands, so a mark in it is a decimal one."""
    is_small, numbers = (_column(heading) or Column("")).number is None, []
    for line, cells in body:
        if not (cell := cells[k]):
            raise CaseError(path, line, f"the column '{heading}' has no value in this row")
        is_share = cell.endswith("%") and _word(heading).startswith("load") and is_small
        own = ("," if "," in cell else ".") if is_small else mark
        number = number_in(path, line, cell.rstrip("% ") if is_share else cell, own)
        is_said = re.search("%|percent", _word(heading))
        numbers.append(number / 100 if is_share and not is_said else number)
    return numbers
