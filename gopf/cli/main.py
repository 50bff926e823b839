"""The `gopf` command."""

import json
import sys
from typing import Any, NoReturn

import click

import gopf
from gopf.cli import flags
from gopf.cli.progress import showing_progress, showing_work, warn
from gopf.cli.summary import summarise, summarise_bound, summarise_tightening
from gopf.cli.tables import FORMATS
from gopf.errors import printable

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

_COMPARE_EPILOG = """\b
Examples:
  gopf compare a.m b.m --relaxations soc,qc-tlm,sdp --format latex
  gopf compare a.m --relaxations lrqc,auto --tree --time-limit 60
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
@flags.search
@click.option(
    "--absolute-gap", default=1e-6, metavar="COST", help="A gap in $/h that is enough too."
)
@flags.relaxation("auto")
@flags.common
def solve(case: str, relaxation: str, as_json: bool, quiet: bool, **options: Any) -> None:
    """Find the cheapest operating point of the MATPOWER file CASE, and prove it.

    Progress goes to standard error. Ctrl-C ends the search with the best point so far and a
    true lower bound.
    """
    (choice,) = flags.shaped([relaxation], options)
    with showing_progress(options["time_limit"], quiet=quiet) as progress:
        result = gopf.solve(case, relaxation=choice, progress=progress, **options)
    click.echo(_json(result) if as_json else summarise(result))
    sys.exit(_EXIT_CODES[result.status])


@main.command(epilog="\b\nExample:\n  gopf bound case.m --relaxation qc-tlm --tighten go-obbt")
@click.argument("case")
@flags.relaxation("auto")
@flags.root("none")
@flags.common
def bound(case: str, relaxation: str, as_json: bool, quiet: bool, **options: Any) -> None:
    """Bound a case's cost with one relaxation, as published."""
    (choice,) = flags.shaped([relaxation], options)
    with showing_work("bounding", quiet=quiet):
        result = gopf.bound(case, relaxation=choice, **options)
    warn(result.warnings)
    click.echo(_json(result) if as_json else summarise_bound(result))
    sys.exit(_EXIT_CODES[result.status])


@main.command(epilog="\b\nExample:\n  gopf tighten case.m --out tight.m --workers 2")
@click.argument("case")
@click.option("--out", required=True, metavar="FILE.m", help="Where to write the new case.")
@flags.relaxation("qc-tlm")
@flags.root("obbt")
@flags.common
def tighten(case: str, relaxation: str, as_json: bool, quiet: bool, **options: Any) -> None:
    """Write a case with tightened voltage and angle limits.

    obbt keeps every operating point. go-obbt and targeted keep only those that cost no more than
    a local optimum.
    """
    (choice,) = flags.shaped([relaxation], options)
    with showing_work("tightening", quiet=quiet):
        result = gopf.tighten(case, relaxation=choice, **options)
    warn(result.warnings)
    click.echo(_json(result) if as_json else summarise_tightening(result))
    sys.exit(_EXIT_CODES[result.status])


@main.command(epilog=_COMPARE_EPILOG)
@click.argument("cases", nargs=-1, required=True, metavar="CASE...")
@click.option(
    "--relaxations", default="soc,qc-tlm,lrqc,sdp", metavar="R,R", help="Names, as in solve."
)
@click.option("--tree", is_flag=True, help="Compare whole searches instead of root bounds.")
@click.option("--format", "form", default="table", type=click.Choice([*FORMATS, "json"]))
@flags.root("none")
@flags.search
@flags.common
def compare(relaxations: str, form: str, as_json: bool, quiet: bool, **options: Any) -> None:
    """Compare relaxations, at the root or inside the search.

    Limits apply to each row. A case that fails gets an error row, and the exit code is 2.
    """

    def report(row: gopf.Row) -> None:
        if not quiet and row.error is None:
            click.echo(printable(f"{row.case}: {row.relaxation}, {row.seconds:.2f} s"), err=True)

    choices = flags.shaped([name.strip() for name in relaxations.split(",")], options)
    result = gopf.compare(relaxations=choices, progress=report, **options)
    warn(result.warnings)
    errors = dict.fromkeys(row.error for row in result.rows if row.error)
    for error in errors:
        click.echo(f"gopf: error: {printable(error)}", err=True)
    click.echo(_json(result) if as_json or form == "json" else FORMATS[form](result))
    sys.exit(_BAD_INPUT if errors else _EXIT_CODES["stopped"] if result.interrupted else 0)


def _json(result: gopf.Result | gopf.BoundResult | gopf.Comparison) -> str:
    return json.dumps(result.to_dict(), allow_nan=False)
