"""Writes an operating point to the file that `out` names, as a solved case or as tables."""

import os
from dataclasses import replace

from gopf.errors import located, printable
from gopf.frontend.outputs.destinations import Path, suffix_of
from gopf.frontend.run.job import Job
from gopf.frontend.tables.prices import priced_solution
from gopf.frontend.tables.solved_case import write_solved
from gopf.frontend.tables.spreadsheets import write_csv, write_workbook
from gopf.problem.network import Point
from gopf.result import Result, Solution
from gopf.result.numbers import unit_of
from gopf.result.search import titles_of
from gopf.solver.local.prices import Prices

_LONGEST_CELL = 32_767


def write_result(
    job: Job, point: Point, prices: Prices | None, result: Result, out: Path
) -> Result:
    """Writes the point that a search ended with, and says so in the result."""
    unit = unit_of(result)
    notes = [f"Solved by gopf ({result.status}): {result.upper_bound!r} {unit}."]
    if result.lower_bound is not None:
        notes.append(f"No operating point is below {result.lower_bound!r} {unit}.")
    written, lost = write_point(job, point, prices, notes, out, result.solution)
    return replace(result, out=written, warnings=(*result.warnings, *lost))


def write_point(
    job: Job,
    point: Point,
    prices: Prices | None,
    notes: list[str],
    out: Path,
    solution: Solution | None = None,
) -> tuple[str | None, list[str]]:
    """Writes tables or a solved case, by the suffix. The tables are the `solution`'s, if given.

    Returns the path, or None if it could not be written, and what that format cannot hold.
    """
    path = os.fspath(out)
    with job.writes.attempt("out", path):
        if suffix_of(path) == ".csv":
            write_csv(solution or priced_solution(job, point, prices), path)
            return path, []
        if suffix_of(path) == ".xlsx":
            solution = solution or priced_solution(job, point, prices)
            about = [*notes, f"Case: {job.case.document.name}", f"Options: {job.formulation}"]
            write_workbook(solution, about, path)
            return path, _cut_cells(solution, about, path)
        return path, write_solved(job, point, prices, notes, path)
    return None, []


def _cut_cells(solution: Solution, notes: list[str], path: str) -> list[str]:
    """Warns of each column of a workbook that has a text too long for a cell."""
    columns = {
        f"the column '{heading}' of the sheet {title}": cells
        for name, title in titles_of(solution).items()
        for heading, cells in getattr(solution, name).columns.items()
    }
    cause = f"a cell holds at most {_LONGEST_CELL:,} characters, so a longer text was cut in"
    return [
        located(path, None, f"{cause} {place}")
        for place, cells in (columns | {"the sheet Notes": notes}).items()
        if any(isinstance(cell, str) and len(printable(cell)) > _LONGEST_CELL for cell in cells)
    ]
