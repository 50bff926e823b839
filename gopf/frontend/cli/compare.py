"""`gopf compare`."""

import os
from collections.abc import Callable
from typing import Any

import click

import gopf
from gopf.frontend.cli import flags
from gopf.frontend.cli.output import BAD_INPUT, EXIT_CODES, finish, outcome_of, show_error
from gopf.frontend.cli.progress import warn
from gopf.frontend.cli.row_progress import showing_rows
from gopf.frontend.cli.tables import chosen_format, format_option, formatted
from gopf.options import TIGHTENINGS
from gopf.result import numbers
from gopf.result.cross_table import MEASURES, CrossTable, check_measure

_EPILOG = """\b
Examples:
  gopf compare a.m b.m --relaxations soc,qc-tlm,sdp --table gap --format latex
  gopf compare a.m --relaxations lrqc:segments=3,lrqc:segments=12
  gopf compare a.m --relaxations lrqc,auto --tree --time-limit 60 --report race.html
  gopf compare *.m --tree --no-cuts --tighten obbt --no-tree-tightening \\
      --node-limit 200 --checkpoint race.log --table gap,seconds
  gopf compare a.m --same-boxes --node-limit 50
"""

_WRITERS: dict[str, Callable[[CrossTable], str]] = {
    "table": str,
    "markdown": CrossTable.to_markdown,
    "latex": CrossTable.to_latex,
}


@click.command(epilog=_EPILOG)
@click.argument("cases", nargs=-1, required=True, metavar="CASE...")
@click.option(
    "--relaxations",
    default="soc,qc-tlm,lrqc,sdp",
    metavar="R,R",
    help="Names, as in solve. Each may have options, as in lrqc:segments=8:tighten=obbt:label=A.",
)
@click.option("--tree", is_flag=True, help="Compare whole searches instead of root bounds.")
@click.option(
    "--same-boxes", is_flag=True, help="Grow one tree, and bound its boxes with every relaxation."
)
@click.option("--guide", metavar="NAME", help="The relaxation that grows it. By default qc-rm.")
@click.option(
    "--cuts/--no-cuts",
    default=None,
    help="Add gopf's cuts, or keep the relaxations as published. By default only --tree adds them.",
)
@click.option(
    "--tighten",
    metavar="METHOD",
    help=f"One of {', '.join(TIGHTENINGS)}. By default targeted with --tree, and otherwise none.",
)
@flags.tree
@flags.search
@format_option(None, "How to print the result. By default as a plain table.")
@click.option(
    "--table",
    "measures",
    metavar="M,M",
    help=f"Print cases against relaxations, for each of these: {', '.join(MEASURES)}.",
)
@click.option("--checkpoint", metavar="FILE", help="Keep the finished rows, and go on from them.")
@click.option("--report", metavar="FILE.html", help="Write a page with the figures and tables.")
@flags.problem
@flags.scheduler
@flags.common
def compare(
    form: str | None, measures: str | None, as_json: bool, quiet: bool, **options: Any
) -> None:
    """Compare relaxations: at the root, inside the search, or on the boxes of one tree.

    Limits apply to each row. A case that fails gets an error row, and the exit code is 2.
    """
    form = chosen_format(form, as_json)
    mode = "same boxes" if options["same_boxes"] else "tree" if options["tree"] else "root"
    asked = [] if measures is None else measures.split(",")
    tables = [check_measure(each.strip(), mode) for each in asked]
    if tables and form not in _WRITERS:
        raise gopf.InputError(f"--table is for the formats {', '.join(_WRITERS)}, and not {form}")

    def show(row: gopf.Row) -> None:
        outcome = "failed" if row.error else f"gap {numbers.gap(row.gap)}, {row.seconds:.2f} s"
        outcome += ", from the checkpoint" * row.resumed
        finished(f"{os.path.basename(row.case)}: {row.label}, {outcome}")

    total = len(options["cases"]) * len(options["relaxations"].split(","))
    opening = f"starting on {os.path.basename(options['cases'][0])}"
    with showing_rows(total, opening, quiet=quiet) as finished:
        result, failed = outcome_of(gopf.compare, progress=show, **options)
    warn(result.warnings)
    errors = dict.fromkeys(row.error for row in result.rows if row.error)
    for error in errors:
        show_error(error)
    texts = [_WRITERS[form](result.table(each)) for each in tables]
    click.echo("\n\n".join(texts or [formatted(result, form)]))
    finish(BAD_INPUT if errors else EXIT_CODES["stopped"] if result.interrupted else 0, failed)
