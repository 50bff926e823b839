"""`gopf recover`."""

from typing import Any

import click

import gopf
from gopf.errors import printable
from gopf.frontend.cli import flags
from gopf.frontend.cli.output import EXIT_CODES, REJECTED, finish, outcome_of, to_json
from gopf.frontend.cli.progress import warn
from gopf.result import numbers
from gopf.result.recovery import RecoveryStep
from gopf.result.summary import written

_EPILOG = """\b
Examples:
  gopf recover case.m
  gopf recover case.m --relaxation sdp --polish --out solved.m
  gopf recover case.m --objective loss --tap 8=0.9:1.1:0.0125

\b
Exit codes:
  0  found a point, which may not be the best
  1  found none
  2  bad file or arguments
  3  stopped early, with a point
  4  infeasible: proved that no operating point exists
"""

_ROW = "{:>9} {:>8} {:>14} {:>9} {:>9} {:>10}"


@click.command(epilog=_EPILOG, short_help="Find an operating point from a relaxation.")
@click.argument("case")
@flags.relaxation("socpt")
@click.option("--polish", is_flag=True, help="End with a local solve.")
@click.option(
    "--out", metavar="FILE", help="Write a solved case (.m, .mat, .json) or tables (.csv, .xlsx)."
)
@flags.problem
@flags.common
def recover(case: str, as_json: bool, quiet: bool, **options: Any) -> None:
    """Find an operating point of CASE with cone programs alone.

    The alternating convex procedure starts from a relaxation's solution. Each iteration's cost,
    slack and gap to the relaxation's bound go to standard error.
    """
    result, failed = outcome_of(gopf.recover, case, progress=None if quiet else _show, **options)
    warn(result.warnings)
    out = options["out"] if result.solution and not failed else None
    if options["out"] is not None and result.solution is None:
        warn((f"there is no operating point, so {printable(options['out'])} was not written",))
    click.echo(to_json(result) if as_json else "\n".join([str(result), *written(out)]))
    found_none = result.solution is None and result.status != "infeasible"
    finish(REJECTED if found_none else EXIT_CODES[result.status], failed)


def _show(step: RecoveryStep) -> None:
    if step.iteration == 1:
        header = _ROW.format("iteration", "seconds", "objective", "slack", "violation", "gap")
        click.echo(header, err=True)
    misses = f"{step.slack:.1e}", f"{step.max_violation:.1e}"
    cost, gap = numbers.cost(step.cost), numbers.gap(step.gap)
    click.echo(_ROW.format(step.iteration, f"{step.seconds:.2f}", cost, *misses, gap), err=True)
