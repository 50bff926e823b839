"""`gopf assess`."""

from typing import Any

import click

import gopf
from gopf.errors import printable
from gopf.frontend.cli import flags
from gopf.frontend.cli.output import REJECTED, finish, outcome_of, to_json, written_lines
from gopf.frontend.cli.progress import showing_progress, warn
from gopf.options import DEFAULT_ABSOLUTE_GAP

_EPILOG = """\b
Examples:
  gopf assess case.m solved.m                 a case that runopf solved
  gopf assess case.m point.json --tolerance 1e-3 --out best.m
  gopf assess case.m solved.m --time-limit 0  no search, only the check

\b
Exit codes:
  0  feasible: the point is within the tolerance
  1  not feasible
  2  bad file or arguments
"""


@click.command(epilog=_EPILOG, short_help="Judge a point from another solver or a model.")
@click.argument("case")
@click.argument("point")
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
@flags.relaxation("auto")
@flags.problem
@flags.scheduler
@flags.common
def assess(case: str, point: str, as_json: bool, quiet: bool, **options: Any) -> None:
    """List what POINT violates in CASE, and prove how far its cost is from the optimum.

    POINT is a solved case, the JSON of gopf solve, or a JSON object with the lists vm (p.u.),
    va (degrees), pg (MW) and qg (MVAr), in the order of the case's rows.
    """
    with showing_progress(options["time_limit"], quiet=quiet) as progress:
        result, failed = outcome_of(gopf.assess, case, point, progress=progress, **options)
        progress(result.search)
    if options["out"] is not None and result.solution is None:
        warn((f"gopf found no operating point, so {printable(options['out'])} was not written",))
    written = written_lines(options, failed)
    click.echo(to_json(result) if as_json else "\n".join([str(result), *written]))
    finish(0 if result.feasible else REJECTED, failed)
