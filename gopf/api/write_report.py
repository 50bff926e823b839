"""`gopf.write_report`. matplotlib is imported only when it is called."""

import os

from gopf.io import write_whole
from gopf.result import Comparison, Result
from gopf.run.job import Path
from gopf.run.outputs import check_report
from gopf.run.trace import trace_in


def write_report(result: Result | Comparison, path: Path) -> None:
    """Writes what `solve` or `compare` returned as one HTML file that works offline.

    Raises:
        InputError: If the file cannot be written. Then it is left as it was.
    """
    from gopf.report import of_compare, of_solve

    if isinstance(result, Comparison):
        cases, html = {row.case for row in result.rows}, of_compare.html(result)
    else:
        cases, html = {trace_in(result).case}, of_solve.html(result, trace_in(result))
    check_report(cases, path)
    with write_whole(os.fspath(path)) as file:
        file.write(html.encode())
