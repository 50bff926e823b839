"""`gopf compare`."""

import os
from typing import Any

import click

import gopf
from gopf.frontend.cli import flags
from gopf.frontend.cli.output import BAD_INPUT, EXIT_CODES, finish, outcome_of, show_error
from gopf.frontend.cli.progress import warn
from gopf.frontend.cli.row_progress import showing_rows
from gopf.frontend.cli.tables import format_option, formatted
from gopf.result import numbers

_EPILOG = """\b
Examples:
  gopf compare a.m b.m --relaxations soc,qc-tlm,sdp --format latex
  gopf compare a.m --relaxations lrqc,auto --tree --time-limit 60 --report race.html
"""


@click.command(epilog=_EPILOG)
@click.argument("cases", nargs=-1, required=True, metavar="CASE...")
@click.option(
    "--relaxations", default="soc,qc-tlm,lrqc,sdp", metavar="R,R", help="Names, as in solve."
)
@click.option("--tree", is_flag=True, help="Compare whole searches instead of root bounds.")
@format_option("table", "How to print the rows.")
@click.option("--report", metavar="FILE.html", help="Write a page with the gaps as figures.")
@flags.root("none")
@flags.search
@flags.problem
@flags.scheduler
@flags.common
def compare(relaxations: str, form: str, as_json: bool, quiet: bool, **options: Any) -> None:
    """Compare relaxations, at the root or inside the search.

    Limits apply to each row. A case that fails gets an error row, and the exit code is 2.
    """

    def show(row: gopf.Row) -> None:
        outcome = "failed" if row.error else f"gap {numbers.gap(row.gap)}, {row.seconds:.2f} s"
        finished(f"{os.path.basename(row.case)}: {row.relaxation}, {outcome}")

    total = len(options["cases"]) * len(relaxations.split(","))
    opening = f"starting on {os.path.basename(options['cases'][0])}"
    with showing_rows(total, opening, quiet=quiet) as finished:
        result, failed = outcome_of(gopf.compare, relaxations=relaxations, progress=show, **options)
    warn(result.warnings)
    errors = dict.fromkeys(row.error for row in result.rows if row.error)
    for error in errors:
        show_error(error)
    click.echo(formatted(result, "json" if as_json else form))
    finish(BAD_INPUT if errors else EXIT_CODES["stopped"] if result.interrupted else 0, failed)
