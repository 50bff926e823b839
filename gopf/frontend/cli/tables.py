"""Rows of results in the formats of `--format`. In every one, text from a user stays text."""

import re
import shutil
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import click

from gopf.frontend.cli.output import to_json
from gopf.result import Batch, BatchRow, Comparison, Row
from gopf.result.batch import batch_grid
from gopf.result.comparison_text import comparison_grid, comparison_text
from gopf.result.csv_text import csv_text
from gopf.result.table import Grid

FORMATS = ("table", "csv", "json", "markdown", "latex")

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


def format_option(default: str | None, help: str) -> Callable[[Any], Any]:
    kinds = click.Choice(FORMATS, case_sensitive=False)
    return click.option("--format", "form", default=default, type=kinds, help=help)


def formatted(result: Batch | Comparison, form: str) -> str:
    if form == "json":
        return to_json(result)
    if form == "csv":
        return _csv(result)
    if isinstance(result, Comparison) and form == "table":
        return comparison_text(result, shutil.get_terminal_size().columns)
    grid = batch_grid(result) if isinstance(result, Batch) else comparison_grid(result)
    return {"table": Grid.text, "markdown": _markdown, "latex": _latex}[form](grid)


def _markdown(grid: Grid) -> str:
    table = [
        [re.sub(r"([\\`*_\[\]<>|&~$!#:@])", r"\\\1", cell) for cell in row] for row in grid.cells
    ]
    table.insert(1, ["---" if is_text else "--:" for is_text in grid.is_text])
    return "\n".join(f"| {' | '.join(row)} |" for row in table)


def _latex(grid: Grid) -> str:
    escapes = str.maketrans(_LATEX)
    header, *rows = (
        " & ".join(cell.translate(escapes) for cell in row) + r" \\" for row in grid.cells
    )
    opening = rf"\begin{{tabular}}{{{''.join('l' if text else 'r' for text in grid.is_text)}}}"
    return "\n".join([opening, header, r"\hline", *rows, r"\end{tabular}"])


def _csv(result: Batch | Comparison) -> str:
    """Every field of the JSON's rows. A row's warnings share one cell."""
    kind = BatchRow if isinstance(result, Batch) else Row
    names = [each.name for each in fields(kind) if each.compare]
    rows = ([getattr(row, name) for name in names] for row in result.rows)
    return csv_text(
        names, ([" | ".join(x) if isinstance(x, tuple) else x for x in r] for r in rows)
    )
