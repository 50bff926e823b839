"""A comparison in words and cells."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from gopf.errors import printable
from gopf.result import numbers
from gopf.result.table import Grid

if TYPE_CHECKING:
    from gopf.result import Comparison, Depth, Row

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


def by_case(comparison: Comparison) -> list[tuple[str, list[Row]]]:
    """A case that was given twice has two entries."""
    names = case_names(comparison)
    cases: list[tuple[str, list[Row]]] = []
    for row in comparison.rows:
        rows = cases[-1][1] if cases else []
        if not rows or rows[0].case != row.case or row.label in (each.label for each in rows):
            cases.append((names[row.case], []))
        cases[-1][1].append(row)
    return cases


def comparison_text(comparison: Comparison, width: int = 80) -> str:
    """A table that is too wide comes in two parts, and if need be with its cases as headings."""
    grid = comparison_grid(comparison)
    if comparison.guide:
        return f"{on_same_boxes(comparison)}\n{_under_headings(grid)}"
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
    return _depths_grid(comparison) if comparison.guide else rows_grid(comparison)


def on_same_boxes(comparison: Comparison) -> str:
    guide = printable(comparison.guide or "")
    return f"Each relaxation bounds the boxes of the tree that {guide} grew."


def _depths_grid(comparison: Comparison) -> Grid:
    """Deeper levels are joined into bands that double in height, and the last band has them all."""
    table = [["case", "depth", "relaxation", "boxes", "gap closed", "pruned", "tightest", "ms"]]
    for name, rows in by_case(comparison):
        depths = [each.depth for each in rows[0].depths]
        bands = [list(band) for _, band in groupby(depths, _band)]
        for band in [*bands, *[depths] * (len(bands) != 1)]:
            title = "-".join(dict.fromkeys(map(str, band[:1] + band[-1:])))
            for row in rows:
                own = [each for each in row.depths if each.depth in band]
                cells = _means(own) if own else ["error" if row.error else "0", *"----"]
                table.append(
                    [name, title if band in bands else "all", printable(row.label), *cells]
                )
    return Grid(table, [k < _TEXT_COLUMNS for k in range(len(table[0]))])


def _band(depth: int) -> int:
    return depth and 1 + (depth - 1).bit_length()


def _means(depths: Sequence[Depth]) -> list[str]:
    boxes = sum(each.boxes for each in depths)
    *shares, seconds = (
        sum(getattr(each, name) * each.boxes for each in depths) / boxes
        for name in ("gap_closed", "pruned", "tightest", "seconds")
    )
    return [f"{boxes:,}", *(f"{share:.1%}" for share in shares), f"{1000 * seconds:,.1f}"]


def rows_grid(comparison: Comparison) -> Grid:
    names = case_names(comparison)
    header = ["case", "relaxation", "status", "lower bound", "gap", "seconds"]
    if comparison.tree:
        header += ["boxes" if comparison.guide else "nodes", "solves", "root gap", "tightened"]
    else:
        header += ["variables", "rows", "to feasible", "to optimum"]
    table = [header]
    for row in comparison.rows:
        status: str = "error" if row.error else row.reason or row.status or ""
        status = "stalled" if status == "relaxation" else status
        shown = qualified(status, row.assumptions)
        cells = [
            names[row.case],
            printable(row.label),
            "done" if status == "optimal" and not comparison.tree else shown,
            numbers.lower_bound(row.lower_bound),
            numbers.gap(row.gap),
            _or_dash(row.seconds, ".2f"),
        ]
        if comparison.tree:
            cells += [_or_dash(row.nodes, ","), _or_dash(row.conic_solves, ",")]
            cells += [numbers.gap(row.root_gap_before), numbers.gap(row.root_gap_after)]
        else:
            cells += [_or_dash(row.variables, ","), _or_dash(row.constraints, ",")]
            cells += [_or_dash(row.distance_to_feasibility, ".1%")]
            cells += [_or_dash(row.distance_to_optimum, ".2%")]
        table.append(cells)
    return Grid(table, [k < _TEXT_COLUMNS for k in range(len(header))])


def _or_dash(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)
