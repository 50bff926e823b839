"""`gopf assess`."""

from typing import Any, NoReturn

import click

import gopf
from gopf.errors import printable
from gopf.frontend.cli import flags
from gopf.frontend.cli.output import (
    BAD_INPUT,
    EXIT_CODES,
    REJECTED,
    finish,
    outcome_of,
    show_error,
    to_json,
    written_lines,
)
from gopf.frontend.cli.progress import showing_progress, warn
from gopf.frontend.cli.tables import chosen_format, format_option, formatted
from gopf.options import DEFAULT_ABSOLUTE_GAP

# Points from one model often all have the same warning or error.
_MOST_MESSAGES = 10

_EPILOG = """\b
Examples:
  gopf assess case.m solved.m                 a case that runopf solved
  gopf assess case.m point.json --tolerance 1e-3 --out best.m
  gopf assess case.m solved.m --time-limit 0  no search, only the check
  gopf assess case.m predicted.npz --format csv

\b
Exit codes:
  0  feasible: the point is within the tolerance
  1  not feasible
  2  bad file or arguments
  3  Ctrl-C came before the last of many points
"""


@click.command(epilog=_EPILOG, short_help="Judge a point from another solver or a model.")
@click.argument("case")
@click.argument("points", nargs=-1, required=True, metavar="POINT...")
@click.option(
    "--tolerance",
    type=float,
    metavar="P.U.",
    help="The most by which a feasible point may miss a constraint. By default 1e-4, and for a "
    "flow as much as MATPOWER's runopf and savecase need.",
)
@flags.search
@click.option(
    "--absolute-gap",
    default=DEFAULT_ABSOLUTE_GAP,
    metavar="COST",
    help="A gap in $/h or MW that is enough too.",
)
@click.option("--out", metavar="FILE", help="Write the best point that gopf knows, as solve does.")
@click.option("--certificate", metavar="FILE", help="Write the bound's proof, for gopf verify.")
@click.option("--report", metavar="FILE.html", help="Write a page that shows the verdict.")
@format_option(None, "Print a row for each point. With many points, table is the default.")
@flags.relaxation("auto")
@flags.problem
@flags.scheduler
@flags.common
def assess(
    case: str, points: tuple[str, ...], form: str | None, as_json: bool, quiet: bool, **options: Any
) -> None:
    """List what POINT violates in CASE, and prove how far its cost is from the optimum.

    POINT is a solved case, the JSON of gopf solve, or a JSON object with the lists vm (p.u.),
    va (degrees), pg (MW) and qg (MVAr), in the order of the case's rows. With only pg and vm, a
    power flow gives the rest.

    Many points are several files, or an .npz or JSON file of matrices with a row for each point.
    Each may bring its own loads, as pd and qd.
    """
    given = points[0] if len(points) == 1 and form is None else list(points)
    shown: set[str] = set()
    with showing_progress(options["time_limit"], quiet=quiet, shown=shown) as progress:
        result, failed = outcome_of(gopf.assess, case, given, progress=progress, **options)
        if not isinstance(result, gopf.Assessments):
            progress(result.search)
    rows = result.rows if isinstance(result, gopf.Assessments) else [result]
    if options["out"] is not None and all(row.upper_bound is None for row in rows):
        warn((f"gopf found no operating point, so {printable(options['out'])} was not written",))
    if isinstance(result, gopf.Assessments):
        warn(tuple(each for each in result.warnings if each not in shown))
        _finish_many(result, chosen_format(form, as_json), failed)
    written = written_lines(options, failed)
    click.echo(to_json(result) if as_json else "\n".join([str(result), *written]))
    finish(0 if result.feasible else REJECTED, failed)


def _finish_many(result: gopf.Assessments, form: str, failed: gopf.OutputError | None) -> NoReturn:
    errors = [row.error for row in result if row.error]
    warnings = [each for row in result for each in row.warnings]
    warn(tuple(warnings[:_MOST_MESSAGES]))
    for error in errors[:_MOST_MESSAGES]:
        show_error(error)
    if max(len(errors), len(warnings)) > _MOST_MESSAGES:
        warn(("--format csv or json has the messages of the other points",))
    click.echo(formatted(result, form))
    code = 0 if all(row.feasible for row in result) else REJECTED
    finish(BAD_INPUT if errors else EXIT_CODES["stopped"] if result.interrupted else code, failed)
