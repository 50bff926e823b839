"""The files that a finished search leaves."""

import os
from collections.abc import Iterable
from dataclasses import replace

from gopf.bnb.incumbent import Incumbent
from gopf.convert.solved_case import write_solved
from gopf.formulation import UNITS
from gopf.io import Source, check_destination, source_path
from gopf.local.ipopt import prices_at
from gopf.result import Result
from gopf.run.job import Job, Path


def write_result(job: Job, incumbent: Incumbent, result: Result, out: str) -> Result:
    """Writes the point that a search ended with, if any, and says so in the result."""
    if incumbent.point is None:
        return result
    if incumbent.prices is None:  # The point came from a checkpoint, or not from Ipopt.
        prices = prices_at(job.network, incumbent.point, job.budget.should_stop)
    else:
        prices = incumbent.prices
    unit = UNITS[result.objective]
    notes = [f"Solved by gopf ({result.status}): {result.upper_bound!r} {unit}."]
    if result.lower_bound is not None:
        notes.append(f"No operating point is below {result.lower_bound!r} {unit}.")
    write_solved(job, incumbent.point, prices, notes, out)
    return replace(result, out=out)


def check_report(cases: Iterable[Source], path: Path | None) -> None:
    """Refuses a file that cannot be written, or that is one of the cases."""
    if path is not None:
        files = [source_path(case) for case in cases if isinstance(case, str | os.PathLike)]
        for file in (None, *files):
            check_destination(file, os.fspath(path))
