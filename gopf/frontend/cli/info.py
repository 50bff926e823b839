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
@click.option("--as-psse2mpc", is_flag=True, help="Read a RAW file as MATPOWER's psse2mpc does.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object.")
def info(case: str, dc_lines: bool, as_psse2mpc: bool, as_json: bool) -> None:
    """Show what was read from a case: its sizes, totals and islands, and whether it is solved."""
    result = gopf.info(case, dc_lines=dc_lines, as_psse2mpc=as_psse2mpc)
    warn(result.warnings)
    click.echo(to_json(result) if as_json else str(result))
