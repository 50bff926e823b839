"""Rows of results in the formats of `--format`. In every one, text from a user stays text."""

import shutil
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import click

from gopf.frontend.cli.output import to_json
from gopf.frontend.cli.progress import warn
from gopf.result import AssessedPoint, Assessments, Batch, BatchRow, Comparison, Depth, Row
from gopf.result.assessments import points_grid
from gopf.result.batch import batch_grid
from gopf.result.comparison_text import comparison_grid, comparison_text
from gopf.result.csv_text import csv_text
from gopf.result.markup import latex, markdown

FORMATS = ("table", "csv", "json", "markdown", "latex")


def format_option(default: str | None, help: str) -> Callable[[Any], Any]:
    kinds = click.Choice(FORMATS, case_sensitive=False)
    return click.option("--format", "form", default=default, type=kinds, help=help)


def chosen_format(form: str | None, as_json: bool) -> str:
    if as_json and form not in (None, "json"):
        warn((f"--json prints JSON, so --format {form} changes nothing",))
    return "json" if as_json else form or "table"


def formatted(result: Assessments | Batch | Comparison, form: str) -> str:
    if form == "json":
        return to_json(result)
    if form == "csv":
        return _csv(result)
    if isinstance(result, Comparison) and form == "table":
        return comparison_text(result, shutil.get_terminal_size().columns)
    if form == "table":
        return str(result)
    if isinstance(result, Assessments):
        grid = points_grid(result)
    else:
        grid = batch_grid(result) if isinstance(result, Batch) else comparison_grid(result)
    return markdown(grid) if form == "markdown" else latex(grid)


def _csv(result: Assessments | Batch | Comparison) -> str:
    """Every field of the JSON's rows. A row's warnings share one cell."""
    if isinstance(result, Comparison) and result.guide:
        names = ["case", "relaxation", "label", *(each.name for each in fields(Depth)), "error"]
        lines = (vars(row) | vars(each) for row in result.rows for each in row.depths or [row])
        return csv_text(names, ([line.get(name) for name in names] for line in lines))
    kind = {Assessments: AssessedPoint, Batch: BatchRow, Comparison: Row}[type(result)]
    names = [each.name for each in fields(kind) if each.compare]
    rows = ([getattr(row, name) for name in names] for row in result.rows)
    return csv_text(
        names, ([" | ".join(x) if isinstance(x, tuple) else x for x in r] for r in rows)
    )
