"""`gopf compare`."""

import sys
from typing import Any

import click

import gopf
from gopf.cli import flags
from gopf.cli.output import BAD_INPUT, EXIT_CODES, to_json
from gopf.cli.progress import warn
from gopf.cli.tables import FORMATS
from gopf.errors import printable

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
@click.option("--format", "form", default="table", type=click.Choice([*FORMATS, "json"], False))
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
        if not quiet and row.error is None:
            click.echo(printable(f"{row.case}: {row.relaxation}, {row.seconds:.2f} s"), err=True)

    result = gopf.compare(relaxations=relaxations, progress=show, **options)
    warn(result.warnings)
    errors = dict.fromkeys(row.error for row in result.rows if row.error)
    for error in errors:
        click.echo(f"gopf: error: {printable(error)}", err=True)
    click.echo(to_json(result) if as_json or form == "json" else FORMATS[form](result))
    sys.exit(BAD_INPUT if errors else EXIT_CODES["stopped"] if result.interrupted else 0)
