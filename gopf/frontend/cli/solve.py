"""`gopf solve`."""

from collections.abc import Iterator
from typing import Any

import click

import gopf
from gopf.errors import printable
from gopf.frontend.cli import flags
from gopf.frontend.cli.output import EXIT_CODES, finish, outcome_of, to_json, written_lines
from gopf.frontend.cli.progress import showing_progress, warn
from gopf.frontend.cli.solve_many import solve_many
from gopf.frontend.cli.tables import chosen_format, format_option
from gopf.options import DEFAULT_ABSOLUTE_GAP

_EPILOG = """\b
Examples:
  gopf solve case.m                       prove the optimum to 0.1%
  gopf solve case.m --gap 0.01% --time-limit 60 --workers 2
  gopf solve case.m --relaxation qc-tlm   search with one relaxation
  gopf solve case.m --relaxation lrqc --no-cuts --tighten obbt --no-tree-tightening
  gopf solve case.m --starts 50           list the local optima too
  gopf solve case.m --objective loss --tap 8=0.9:1.1:0.0125 --out solved.m
  gopf solve case.m --outages all --redispatch 0.1
  gopf solve case.m --profile day.csv --ramp 0.2 --storage --out day.xlsx
  gopf solve case.m --report case.html    figures and tables, in one file
  gopf solve case.m --json > result.json  bounds, voltages and prices
  gopf solve *.m --format csv --workers 4 --out solved --checkpoint rows.log

\b
Exit codes:
  0  optimal: proved within the gap
  2  bad file or arguments, or an output that cannot be written
  3  stopped: both bounds are true, and the gap is open
  4  infeasible: proved that no operating point exists
"""


@click.command(epilog=_EPILOG, short_help="Find the global optimum of a case, and prove it.")
@click.argument("cases", nargs=-1, required=True, metavar="CASE...")
@flags.search
@click.option(
    "--absolute-gap",
    default=DEFAULT_ABSOLUTE_GAP,
    metavar="COST",
    help="A gap in $/h or MW that is enough too.",
)
@click.option(
    "--out", metavar="FILE", help="Write a solved case (.m, .mat, .json) or tables (.csv, .xlsx)."
)
@click.option("--certificate", metavar="FILE", help="Write the proof, for gopf verify.")
@click.option("--checkpoint", metavar="FILE", help="Save the search here, and resume it from here.")
@click.option("--report", metavar="FILE.html", help="Write a page that shows what was proved.")
@format_option(None, "Print a row for each case. With several cases, table is the default.")
@flags.relaxation("auto")
@click.option(
    "--cuts/--no-cuts", default=True, help="Add gopf's cuts, or keep the relaxation as published."
)
@click.option(
    "--tighten",
    default="targeted",
    metavar="METHOD",
    help="For the root: targeted, obbt or go-obbt. With none, no node is tightened.",
)
@flags.tree
@click.option(
    "--starts", default=0, metavar="N", help="Look for more local optima from N random points."
)
@flags.coupled_problem
@flags.scheduler
@flags.common
def solve(
    cases: tuple[str, ...], form: str | None, as_json: bool, quiet: bool, **options: Any
) -> None:
    """Find the cheapest operating point of CASE, and prove it.

    Progress goes to standard error. Ctrl-C or SIGTERM ends the search with the best point so far
    and a true lower bound.

    With several cases or --format, each case gets a row, and --workers solve cases side by side.
    Then --out and --certificate are folders, and --checkpoint keeps the finished rows.
    An --out that ends in .npz gets the solutions of all cases, as arrays.
    """
    if len(cases) > 1 or form is not None or (options["out"] or "").lower().endswith(".npz"):
        solve_many(cases, chosen_format(form, as_json), quiet, options)
    with showing_progress(options["time_limit"], quiet=quiet) as progress:
        result, failed = outcome_of(gopf.solve, cases[0], progress=progress, **options)
        progress(result)
    if options["out"] is not None and result.solution is None:
        warn((f"there is no operating point, so {printable(options['out'])} was not written",))
    written = written_lines(options, failed)
    click.echo(to_json(result) if as_json else "\n".join(_summary(result, written)))
    finish(EXIT_CODES[result.status], failed)


def _summary(result: gopf.Result, written: list[str]) -> Iterator[str]:
    yield str(result)
    yield from written
    if result.status == "infeasible" and result.outage_count:
        yield "A larger --redispatch, or --soft rating=PRICE and --soft vm=PRICE, may give a point."
    elif result.status == "infeasible" and result.objective != "shed":
        yield "To find the least load to shed instead, add --objective shed."
