"""A comparison in words and cells."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from gopf.errors import printable
from gopf.result import numbers
from gopf.result.table import Grid

if TYPE_CHECKING:
    from gopf.result import Comparison

_TEXT_COLUMNS = 3

# The columns that name a row, and those that a narrow table keeps together.
_NAMING = 2
_LEADING = 6

# A folder, a stem, a suffix, and the edits of a `Case`.
_NAME = re.compile(r"(?:.*[/\\])?(.+?)(?:\.[A-Za-z]\w*)?( \(.*\))?", re.DOTALL)


def short_names(cases: Iterable[str]) -> dict[str, str]:
    """A case goes by its file's stem, unless two share one."""
    stems = {
        case: "".join(m.groups("")) if (m := _NAME.fullmatch(case)) else case for case in cases
    }
    by_stem = len(set(stems.values())) == len(stems)
    return {case: printable(stem if by_stem else case) for case, stem in stems.items()}


def qualified(status: str, assumptions: tuple[str, ...]) -> str:
    """A table's cell has no room for what an infeasible verdict assumes, but it says that much."""
    return "infeasible as modelled" if status == "infeasible" and assumptions else status


def case_names(comparison: Comparison) -> dict[str, str]:
    return short_names(row.case for row in comparison.rows)


def comparison_text(comparison: Comparison, width: int = 80) -> str:
    """A table that is too wide comes in two parts, and if need be with its cases as headings."""
    grid = comparison_grid(comparison)
    columns = range(len(grid.is_text))
    parts = [columns[:_LEADING], [*columns[:_NAMING], *columns[_LEADING:]]]
    layouts = (
        grid.text(),
        "\n\n".join(grid.only(part).text() for part in parts),
        "\n\n".join(_under_headings(grid.only(part)) for part in parts),
    )
    fitting = (text for text in layouts if max(map(len, text.splitlines())) <= width)
    return next(fitting, layouts[-1])


def _under_headings(grid: Grid) -> str:
    """The first column becomes a line above each run of rows that share it."""
    header, *rows = grid.only(range(1, len(grid.is_text))).text().splitlines()
    lines, last = [f"  {header}"], None
    for (case, *_), row in zip(grid.cells[1:], rows, strict=True):
        lines += [case] * (case != last) + [f"  {row}"]
        last = case
    return "\n".join(lines)


def comparison_grid(comparison: Comparison) -> Grid:
    names = case_names(comparison)
    header = ["case", "relaxation", "status", "lower bound", "gap", "seconds"]
    if comparison.tree:
        header += ["nodes", "solves"]
    else:
        header += ["variables", "rows", "to feasible", "to optimum"]
    table = [header]
    for row in comparison.rows:
        status = "error" if row.error else row.reason or row.status or ""
        shown = qualified(status, row.assumptions)
        cells = [
            names[row.case],
            printable(row.relaxation),
            "done" if status == "optimal" and not comparison.tree else shown,
            numbers.lower_bound(row.lower_bound),
            numbers.gap(row.gap),
            _or_dash(row.seconds, ".2f"),
        ]
        if comparison.tree:
            cells += [_or_dash(row.nodes, ","), _or_dash(row.conic_solves, ",")]
        else:
            cells += [_or_dash(row.variables, ","), _or_dash(row.constraints, ",")]
            cells += [_or_dash(row.distance_to_feasibility, ".1%")]
            cells += [_or_dash(row.distance_to_optimum, ".2%")]
        table.append(cells)
    return Grid(table, [k < _TEXT_COLUMNS for k in range(len(header))])


def _or_dash(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)
