"""`gopf tighten`."""

from typing import Any

import click

import gopf
from gopf.frontend.cli import flags
from gopf.frontend.cli.output import EXIT_CODES, finish, outcome_of, to_json
from gopf.frontend.cli.progress import showing_rounds
from gopf.result.summary import summarise_tightening


@click.command(epilog="\b\nExample:\n  gopf tighten case.m --out tight.m --workers 2")
@click.argument("case")
@click.option("--out", required=True, metavar="FILE.m", help="Where to write the new case.")
@flags.relaxation("qc-tlm")
@flags.root("obbt")
@flags.problem
@flags.scheduler
@flags.common
def tighten(case: str, as_json: bool, quiet: bool, **options: Any) -> None:
    """Write a case with tightened voltage and angle limits.

    obbt keeps every operating point. go-obbt and targeted keep only those that cost no more than
    a local optimum.
    """
    with showing_rounds(options["time_limit"], quiet=quiet) as progress:
        result, failed = outcome_of(gopf.tighten, case, progress=progress, **options)
        progress(result)
    click.echo(to_json(result) if as_json else summarise_tightening(result))
    finish(EXIT_CODES[result.status], failed)
