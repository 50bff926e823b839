"""`gopf info`."""

import click

import gopf
from gopf.frontend.cli.output import to_json
from gopf.frontend.cli.progress import warn


@click.command(
    short_help="Show what was read from a case.", epilog="\b\nExample:\n  gopf info case.m"
)
@click.argument("case")
@click.option("--dc-lines", is_flag=True, help="Read the table of DC lines too.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object.")
def info(case: str, dc_lines: bool, as_json: bool) -> None:
    """Show what was read from a case: sizes, totals, islands and warnings."""
    result = gopf.info(case, dc_lines=dc_lines)
    warn(result.warnings)
    click.echo(to_json(result) if as_json else str(result))
