"""The options that several commands share."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from gopf.options import (
    BACKENDS,
    BRANCHINGS,
    DEFAULT_GAP,
    RELAXATIONS,
    TIGHTENINGS,
    degrees_or_word,
)
from gopf.problem.formulation import AS_WRITTEN, Formulation
from gopf.problem.formulation.coupling import COUPLING

Command = TypeVar("Command", bound=Callable[..., Any])


def _all_of(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


search = _all_of(
    click.option(
        "--gap",
        default=f"{100 * DEFAULT_GAP:g}%",
        metavar="GAP",
        help="The gap to prove, as 0.1% or 0.001.",
    ),
    click.option("--node-limit", type=int, metavar="N", help="Stop after this many nodes."),
)

tree = _all_of(
    click.option(
        "--no-tree-tightening",
        "tree_tightening",
        flag_value=False,
        default=True,
        show_default=False,
        help="Tighten only the root.",
    ),
    click.option(
        "--branching", default="auto", metavar="RULE", help=f"One of {', '.join(BRANCHINGS)}."
    ),
)


def _problem(hidden: tuple[str, ...]) -> Callable[[Command], Command]:
    """A command refuses the options that it hides, and says who takes them."""
    return _all_of(
        *(
            click.option(
                option.flag,
                name,
                default=getattr(AS_WRITTEN, name),
                is_flag=option.metavar is None,
                multiple=option.repeats,
                metavar=option.metavar,
                help=option.help,
                hidden=name in hidden,
            )
            for name, option in Formulation.options().items()
        )
    )


problem, coupled_problem = _problem(COUPLING), _problem(())

scheduler = click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Use the workers of this Dask scheduler, as tcp://HOST:PORT, in place of --workers.",
)

common = _all_of(
    click.option("--segments", type=int, metavar="N", help="Segments of each arc, in lrqc."),
    click.option("--tangents", type=int, metavar="N", help="Tangents of each curve, in rqc, lrqc."),
    click.option(
        "--rotation",
        type=degrees_or_word,
        metavar="DEGREES",
        help="The rotation in rqc and lrqc, or least-volume to choose it for each bus.",
    ),
    click.option("--time-limit", type=float, metavar="SECONDS", help="Stop after this long."),
    click.option(
        "--backend", default="native", metavar="NAME", help=f"One of {', '.join(BACKENDS)}."
    ),
    click.option("--workers", default=1, metavar="N", help="How many cores to use."),
    click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object."),
    click.option("--quiet", is_flag=True, help="Show no progress."),
)


def relaxation(default: str) -> Callable[[Command], Command]:
    listed = f"One of {', '.join(RELAXATIONS)}."
    return click.option("--relaxation", default=default, metavar="NAME", help=listed)


def root(default: str) -> Callable[[Command], Command]:
    listed = f"One of {', '.join(TIGHTENINGS[default != 'none' :])}."
    return _all_of(
        click.option("--tighten", default=default, metavar="METHOD", help=listed),
        click.option("--cuts", is_flag=True, help="Add gopf's cuts, as solve does."),
    )
