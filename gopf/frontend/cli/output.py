"""What every command hands back: its text or JSON, its errors, and its exit code."""

import json
import sys
from collections.abc import Callable, Mapping
from typing import Any, NoReturn, Protocol, TypeVar

import click

from gopf.errors import OutputError, printable

EXIT_CODES = {"optimal": 0, "stopped": 3, "infeasible": 4}
REJECTED = 1
BAD_INPUT = 2
INTERRUPTED = 130

T = TypeVar("T")


class _Outcome(Protocol):
    def to_dict(self) -> dict[str, Any]: ...


def to_json(result: _Outcome) -> str:
    return json.dumps(result.to_dict(), allow_nan=False)


def outcome_of(
    function: Callable[..., T], *arguments: Any, **options: Any
) -> tuple[T, OutputError | None]:
    """The function's result, even if some of its files could not be written, and that error."""
    try:
        return function(*arguments, **options), None
    except OutputError as error:
        if error.result is None:
            raise
        return error.result, error


def written_lines(options: Mapping[str, Any], failed: OutputError | None) -> list[str]:
    """Names the certificate and the report, where they were asked for and written."""
    return [
        f"Wrote the {kind} to {printable(options[kind])}."
        for kind in ("certificate", "report")
        if options[kind] is not None and not (failed and kind in failed.unwritten)
    ]


def finish(code: int, failed: OutputError | None) -> NoReturn:
    """Ends a command that has printed its result, by naming any files that were not written."""
    if failed is not None:
        for message in failed.unwritten.values():
            show_error(message)
        code = INTERRUPTED if failed.interrupted else BAD_INPUT
    sys.exit(code)


def show_error(message: str) -> None:
    click.echo(f"gopf: error: {printable(message)}", file=sys.stderr)
