"""The arguments that the subcommands share."""

import math
import re
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from benchmarks.cases import select_cases
from gopf.options import DEFAULT_GAP, parse_gap

Command = Callable[..., None]
EXISTING_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)

gap_option = click.option(
    "--gap", type=parse_gap, default=f"{100 * DEFAULT_GAP:g}%", show_default=True, metavar="GAP"
)
out_option = click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    required=True,
    help="The folder for the rows, the table and the figure. The same command resumes from it.",
)


def time_limit_option(default: float) -> Callable[[Command], Command]:
    seconds = click.FloatRange(0, 1e6, min_open=True)
    return click.option(
        "--time-limit", type=seconds, default=default, show_default=True, metavar="SECONDS"
    )


def case_options(default_buses: str) -> Callable[[Command], Command]:
    """Gives a command its first argument, `cases`. The default range is for PGLib alone."""

    def decorate(command: Command) -> Command:
        @click.argument(
            "places", nargs=-1, type=click.Path(exists=True, path_type=Path), metavar="[CASE]..."
        )
        @click.option(
            "--buses",
            type=_bus_range,
            metavar="MIN:MAX",
            help=f"A range of sizes, as in 500:3375 or :300. For PGLib it is {default_buses}"
            " by default.",
        )
        @click.option(
            "--only", type=_pattern, default="", metavar="REGEX", help="Picks cases by name."
        )
        @click.option(
            "--best",
            type=EXISTING_FILE,
            multiple=True,
            help="A CSV of known costs, in columns file and best_cost. PGLib's are built in.",
        )
        @wraps(command)
        def with_cases(places: Any, buses: Any, only: str, best: Any, **others: Any) -> None:
            buses = buses or _bus_range(":" if places else default_buses)
            command(select_cases(places, buses, only, best), **others)

        return with_cases

    return decorate


def _bus_range(text: str) -> tuple[float, float]:
    if not (ends := re.fullmatch(r"(\d*):(\d*)", text)):
        raise ValueError(f"{text!r} is not a range such as 500:3375 or :300")
    return float(ends[1] or 0), float(ends[2] or math.inf)


def _pattern(text: str) -> str:
    try:
        return re.compile(text).pattern
    except re.error as error:
        raise ValueError(str(error)) from None
