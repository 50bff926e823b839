"""The `gopf` command."""

import json
import sys
from typing import Any, NoReturn

import click

import gopf
from gopf.cli.progress import showing_progress
from gopf.cli.summary import summarise
from gopf.errors import printable
from gopf.options import RELAXATIONS

_EXIT_CODES = {"optimal": 0, "stopped": 3, "infeasible": 4}
_BAD_INPUT = 2
_INTERRUPTED = 130

_SOLVE_EPILOG = """\b
Examples:
  gopf solve case.m                       prove the optimum to 0.1%
  gopf solve case.m --gap 0.01% --time-limit 60 --workers 2
  gopf solve case.m --relaxation qc-tlm   search with one relaxation
  gopf solve case.m --json > result.json  bounds, voltages and dispatch

\b
Exit codes:
  0  optimal: proved within the gap
  2  bad file or arguments
  3  stopped: both bounds are true, and the gap is open
  4  infeasible: proved that no operating point exists
"""


class _Commands(click.Group):
    """Reports all bad input in the same way: one line, and exit code 2."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except click.UsageError as error:
            _fail(error.format_message(), _BAD_INPUT)
        except gopf.InputError as error:
            _fail(str(error), _BAD_INPUT)
        except KeyboardInterrupt:
            _fail("interrupted outside the search, so there is no result", _INTERRUPTED)


def _fail(message: str, code: int) -> NoReturn:
    click.echo(f"gopf: error: {printable(message)}", err=True)
    sys.exit(code)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
    epilog="Example: gopf solve case.m --gap 0.1%",
)
@click.version_option(package_name="gopf", message="gopf %(version)s")
def main() -> None:
    """Find the global optimum of an AC optimal power flow, and prove it."""


@main.command(epilog=_SOLVE_EPILOG, short_help="Find the global optimum of a case, and prove it.")
@click.argument("case")
@click.option("--gap", default="0.1%", metavar="GAP", help="The gap to prove, as 0.1% or 0.001.")
@click.option(
    "--absolute-gap", default=1e-6, metavar="COST", help="A gap in $/h that is enough too."
)
@click.option("--time-limit", type=float, metavar="SECONDS", help="Stop after this long.")
@click.option("--node-limit", type=int, metavar="N", help="Stop after this many nodes.")
@click.option(
    "--relaxation", default="auto", metavar="NAME", help=f"One of {', '.join(RELAXATIONS)}."
)
@click.option("--workers", default=1, metavar="N", help="Cores for bound tightening.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object.")
@click.option("--quiet", is_flag=True, help="Show no progress.")
def solve(case: str, as_json: bool, quiet: bool, **options: Any) -> None:
    """Find the cheapest operating point of the MATPOWER file CASE, and prove it.

    Progress goes to standard error. Ctrl-C ends the search with the best point so far and a
    true lower bound.
    """
    with showing_progress(options["time_limit"], quiet=quiet) as progress:
        result = gopf.solve(case, progress=progress, **options)
    click.echo(json.dumps(result.to_dict(), allow_nan=False) if as_json else summarise(result))
    sys.exit(_EXIT_CODES[result.status])
