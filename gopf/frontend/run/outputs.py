"""The files that a finished search leaves."""

import os
from collections.abc import Iterable
from dataclasses import replace

from gopf.formats import Source
from gopf.frontend.run.destinations import check_outputs, suffix_of
from gopf.frontend.run.job import Job, Path
from gopf.frontend.tables.prices import priced_solution
from gopf.frontend.tables.solved_case import write_solved
from gopf.frontend.tables.spreadsheets import write_csv, write_workbook
from gopf.problem.formulation import UNITS
from gopf.problem.network import Point
from gopf.result import Result
from gopf.solver.local.prices import Prices


def write_result(
    job: Job, point: Point, prices: Prices | None, result: Result, out: Path
) -> Result:
    """Writes the point that a search ended with, and says so in the result."""
    unit = UNITS[result.objective]
    notes = [f"Solved by gopf ({result.status}): {result.upper_bound!r} {unit}."]
    if result.lower_bound is not None:
        notes.append(f"No operating point is below {result.lower_bound!r} {unit}.")
    lost = write_point(job, point, prices, notes, os.fspath(out))
    return replace(result, out=os.fspath(out), warnings=(*result.warnings, *lost))


def write_point(
    job: Job, point: Point, prices: Prices | None, notes: list[str], out: str
) -> list[str]:
    """As tables or as a solved case, by the suffix. Returns what that format cannot hold."""
    if suffix_of(out) == ".csv":
        write_csv(priced_solution(job, point, prices), out)
    elif suffix_of(out) == ".xlsx":
        about = [*notes, f"Case: {job.case.document.name}", f"Options: {job.formulation}"]
        write_workbook(priced_solution(job, point, prices), about, out)
    else:
        return write_solved(job, point, prices, notes, out)
    return []


def check_report(cases: Iterable[Source], path: Path | None) -> None:
    check_outputs(cases, report=path)
