"""A comparison as a table. In every format, text from a user stays text."""

import csv
import io
import re
from collections.abc import Callable
from dataclasses import astuple, fields
from pathlib import Path

from gopf.cli import numbers
from gopf.errors import printable
from gopf.result import Comparison, Row

Cells = list[list[str]]
_TEXT_COLUMNS = 3

_LATEX = {char: "\\" + char for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # These two would be arguments of the line break before them.
    "*": "{*}",
}


def _cells(comparison: Comparison) -> Cells:
    """The header, then the rows. A case goes by its file's stem, unless two share one."""
    paths = {row.case for row in comparison.rows}
    by_stem = len({Path(path).stem for path in paths}) == len(paths)
    header = ["case", "relaxation", "status", "lower bound", "gap", "seconds"]
    if comparison.tree:
        header += ["nodes", "solves"]
    else:
        header += ["variables", "rows", "to feasible", "to optimum"]
    table = [header]
    for row in comparison.rows:
        status = "error" if row.error else row.reason or row.status or ""
        cells = [
            printable(Path(row.case).stem if by_stem else row.case),
            printable(row.relaxation),
            "done" if status == "optimal" and not comparison.tree else status,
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
    return table


def _or_dash(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def _terminal(comparison: Comparison) -> str:
    table = _cells(comparison)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(widths[k]) if k < _TEXT_COLUMNS else cell.rjust(widths[k])
            for k, cell in enumerate(row)
        )
        for row in table
    )


def _markdown(comparison: Comparison) -> str:
    table = [
        [re.sub(r"([\\`*_\[\]<>|&~$!#:@])", r"\\\1", cell) for cell in row]
        for row in _cells(comparison)
    ]
    table.insert(1, ["---" if k < _TEXT_COLUMNS else "--:" for k in range(len(table[0]))])
    return "\n".join(f"| {' | '.join(row)} |" for row in table)


def _latex(comparison: Comparison) -> str:
    table, escapes = _cells(comparison), str.maketrans(_LATEX)
    header, *rows = (" & ".join(cell.translate(escapes) for cell in row) + r" \\" for row in table)
    opening = rf"\begin{{tabular}}{{{('l' * _TEXT_COLUMNS).ljust(len(table[0]), 'r')}}}"
    return "\n".join([opening, header, r"\hline", *rows, r"\end{tabular}"])


def _csv(comparison: Comparison) -> str:
    """Every field, at full precision. An apostrophe keeps a spreadsheet from running a name."""

    def safe(value: object) -> object:
        if not isinstance(value, str):
            return value
        return re.sub(r"^(?=\s*[=+\-@])", "'", printable(value))

    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(field.name for field in fields(Row))
    writer.writerows(map(safe, astuple(row)) for row in comparison.rows)
    return buffer.getvalue().rstrip("\n")


FORMATS: dict[str, Callable[[Comparison], str]] = {
    "table": _terminal,
    "csv": _csv,
    "markdown": _markdown,
    "latex": _latex,
}
