"""`gopf.write_report`. matplotlib is imported only when it is called."""

import os
from typing import TypeVar

from gopf.formats import write_whole
from gopf.frontend.commands.trace import trace_in
from gopf.frontend.outputs.destinations import Path, check_outputs
from gopf.frontend.outputs.writes import Writes
from gopf.result import Assessment, Comparison, Result

Reported = TypeVar("Reported", Result, Assessment, Comparison)


def write_report(result: Result | Assessment | Comparison, path: Path) -> None:
    """Writes what `solve`, `assess` or `compare` returned as one HTML file that works offline.

    Raises:
        InputError: If the file cannot be written. Then it is left as it was.
    """
    from gopf.frontend.report import of_assess, of_compare, of_solve

    if isinstance(result, Comparison):
        cases, html = {row.case for row in result.rows}, of_compare.html(result)
    elif isinstance(result, Assessment):
        trace = trace_in(result.search)
        cases, html = {trace.case}, of_assess.html(result, trace)
    else:
        cases, html = {trace_in(result).case}, of_solve.html(result, trace_in(result))
    check_outputs(cases, report=path)
    with write_whole(os.fspath(path)) as file:
        file.write(html.encode())


def with_report(result: Reported, path: Path | None, writes: Writes) -> Reported:
    """Ends a run: writes its report, and raises `OutputError` if any of its files is missing."""
    if path is not None:
        with writes.attempt("report", path):
            write_report(result, path)
    return writes.checked(result)
