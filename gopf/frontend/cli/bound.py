"""`gopf bound`."""

import sys
from typing import Any

import click

import gopf
from gopf.frontend.cli import flags
from gopf.frontend.cli.output import EXIT_CODES, to_json
from gopf.frontend.cli.progress import showing_rounds


@click.command(epilog="\b\nExample:\n  gopf bound case.m --relaxation qc-tlm --tighten go-obbt")
@click.argument("case")
@flags.relaxation("auto")
@flags.root("none")
@flags.problem
@flags.scheduler
@flags.common
def bound(case: str, as_json: bool, quiet: bool, **options: Any) -> None:
    """Bound a case's cost with one relaxation, as published."""
    with showing_rounds(options["time_limit"], quiet=quiet) as progress:
        result = gopf.bound(case, progress=progress, **options)
    click.echo(to_json(result) if as_json else str(result))
    sys.exit(EXIT_CODES[result.status])
