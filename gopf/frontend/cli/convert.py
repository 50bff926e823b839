"""`gopf convert`."""

from typing import Any

import click

from gopf.frontend.cli.progress import warn
from gopf.problem.formulation import Formulation

_OPTIONS = Formulation.options()


@click.command(
    short_help="Write a case in another format.",
    epilog="\b\nExample:\n  gopf convert grid.raw grid.m --costs costs.csv",
)
@click.argument("case", metavar="IN")
@click.argument("out")
@click.option("--costs", metavar="FILE", help=_OPTIONS["costs"].help)
@click.option("--dc-lines", is_flag=True, help="Keep a MATPOWER case's DC lines in PowerModels.")
@click.option("--full-transformers", is_flag=True, help=_OPTIONS["full_transformers"].help)
@click.option("--as-psse2mpc", is_flag=True, help=_OPTIONS["as_psse2mpc"].help)
def convert(case: str, out: str, **problem: Any) -> None:
    """Write any case as MATPOWER (.m or .mat) or PowerModels (.json), by the suffix of OUT."""
    from gopf.formats import write_case
    from gopf.frontend.outputs.destinations import WRITTEN_CASE, check_file
    from gopf.frontend.run.unused import read_with_warnings

    check_file(out, WRITTEN_CASE, [case])
    formulation = Formulation.of(problem)
    read = read_with_warnings(case, formulation)
    notes = [" ".join([f"Converted by gopf from {case}", *formulation.words()]), *read.warnings]
    warn((*read.warnings, *write_case(read, {}, notes, out)))
