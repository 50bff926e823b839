"""`gopf solve` with many cases."""

from collections import Counter
from typing import Any, NoReturn

import click

import gopf
from gopf.frontend.cli.output import BAD_INPUT, EXIT_CODES, finish, outcome_of, show_error
from gopf.frontend.cli.progress import warn
from gopf.frontend.cli.row_progress import showing_rows
from gopf.frontend.cli.tables import formatted
from gopf.options import gap_warnings, worker_warnings
from gopf.result.batch import tally

# Variants of one network all have the same warnings.
_CASES_WARNED_OF = 10


def solve_many(cases: tuple[str, ...], form: str, quiet: bool, options: dict[str, Any]) -> NoReturn:
    """Prints a row for each case, and exits with the code of the worst."""
    if options.pop("report") is not None:
        raise gopf.InputError("--report is for one case, without --format")
    warn(
        (*gap_warnings(options["gap"]), *worker_warnings(options["workers"], options["scheduler"]))
    )
    seen = Counter[str]()

    def show(row: gopf.BatchRow) -> None:
        seen["warned"] += bool(row.warnings)
        if seen["warned"] <= _CASES_WARNED_OF:
            warn(row.warnings)
        if row.error is not None:
            show_error(row.error)
        finished(f"{row.case}: {row.status}{', from the checkpoint' * row.resumed}")

    with showing_rows(len(cases), f"solving {cases[0]}", quiet=quiet) as finished:
        batch, failed = outcome_of(gopf.solve_many, cases, progress=show, **options)
    if (unshown := seen["warned"] - _CASES_WARNED_OF) > 0:
        warn((f"--format csv or json has the warnings of {unshown:,} more of the cases",))
    click.echo(formatted(batch, form))
    if not quiet:
        click.echo(tally(batch), err=True)
    finish(_exit_code(batch), failed)


def _exit_code(batch: gopf.Batch) -> int:
    statuses = {row.status for row in batch.rows}
    if "error" in statuses:
        return BAD_INPUT
    if batch.interrupted or "stopped" in statuses:
        return EXIT_CODES["stopped"]
    return EXIT_CODES["infeasible" if "infeasible" in statuses else "optimal"]
