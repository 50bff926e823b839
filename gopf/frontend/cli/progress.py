"""Progress on standard error: one live line on a terminal, and plain log lines in a pipe."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import TypeVar

import click

from gopf.frontend.cli.phases import current_phase, signs_of_life
from gopf.result import BoundResult, Progress, numbers

Listener = Callable[[Progress], None]
State = TypeVar("State", bound=Progress | BoundResult)

_ROW = "{:1} {:>8} {:>7} {:>14} {:>14} {:>10}"
_SECONDS_BETWEEN_LINES = 5

# The live line names a phase once it has taken this many seconds.
_LONG_PHASE = 1


@contextmanager
def showing_progress(
    time_limit: float | None, *, quiet: bool, shown: set[str] | None = None
) -> Iterator[Listener]:
    """For a search. Give the listener the result too, for the warnings that came late.

    `shown` gathers the warnings that it has shown.
    """
    opening = "reading the case and finding a first point"
    with _showing(_live(opening, _nodes, time_limit), _Log(), quiet, shown) as listener:
        yield listener


@contextmanager
def showing_rounds(
    time_limit: float | None, *, quiet: bool
) -> Iterator[Callable[[BoundResult], None]]:
    """For tightening at the root."""
    opening = "finding a first point and a first bound"
    with _showing(_live(opening, _round, time_limit), _RoundLog(), quiet) as listener:
        yield listener


def _nodes(state: Progress) -> str:
    return numbers.count(state.nodes, "node")


def _round(state: BoundResult) -> str:
    return f"round {state.rounds}"


@contextmanager
def _showing(
    live: AbstractContextManager[Callable[[State], None]],
    log: Callable[[State], None],
    quiet: bool,
    shown: set[str] | None = None,
) -> Iterator[Callable[[State], None]]:
    """The listener shows each warning once, as soon as it is known, even when it is quiet."""
    shown = set() if shown is None else shown
    show: Callable[[State], None]

    def listener(state: State) -> None:
        warn(tuple(each for each in state.warnings if each not in shown))
        shown.update(state.warnings)
        if not quiet:
            show(state)

    with ExitStack() as stack:
        show = stack.enter_context(live) if sys.stderr.isatty() and not quiet else log
        if show is log and not quiet:
            stack.enter_context(signs_of_life(_sign_of_life))
        yield listener


def _sign_of_life(seconds: float, phase: str) -> None:
    click.echo(f"{seconds:10.2f}   still at work: {phase}", err=True)


def warn(warnings: tuple[str, ...]) -> None:
    for warning in warnings:
        click.echo(f"gopf: warning: {warning}", file=sys.stderr)


class _Log:
    """Writes a line for a better point, marked `*`, for a halved gap, and every few seconds."""

    def __init__(self) -> None:
        self._last: Progress | None = None

    def __call__(self, now: Progress) -> None:
        last = self._last
        cost = numbers.cost(now.upper_bound)
        better = cost != numbers.cost(last.upper_bound if last else None)
        if last is None:
            header = _ROW.format("", "seconds", "nodes", "upper bound", "lower bound", "gap")
            click.echo(header, err=True)
        elif not (better or _is_news(last, now)):
            return
        self._last = now
        bound, gap = numbers.lower_bound(now.lower_bound), numbers.gap(now.gap)
        row = _ROW.format("*" * better, f"{now.seconds:.2f}", now.nodes, cost, bound, gap)
        click.echo(row, err=True)


def _is_news(last: Progress, now: Progress) -> bool:
    halved = now.gap is not None and now.gap < (math.inf if last.gap is None else last.gap / 2)
    return halved or now.seconds - last.seconds >= _SECONDS_BETWEEN_LINES


class _RoundLog:
    """Writes a line for the first bound, and for each round."""

    def __init__(self) -> None:
        self._waiting = [_ROW.format("", "seconds", "round", "upper bound", "lower bound", "gap")]
        self._round = -1

    def __call__(self, now: BoundResult) -> None:
        if now.rounds == self._round:
            return
        self._round = now.rounds
        bounds = numbers.cost(now.upper_bound), numbers.lower_bound(now.lower_bound)
        row = _ROW.format("", f"{now.seconds:.2f}", now.rounds, *bounds, numbers.gap(now.gap))
        click.echo("\n".join([*self._waiting, row]), err=True)
        self._waiting = []


@contextmanager
def _live(
    opening: str, work: Callable[[State], str], time_limit: float | None
) -> Iterator[Callable[[State], None]]:
    from rich.console import Console
    from rich.live import Live
    from rich.spinner import Spinner

    spinner, started = Spinner("line", opening), time.perf_counter()
    latest: list[State] = []

    def listener(state: State) -> None:
        latest[:] = [state]

    def render() -> Spinner:
        for state in latest:
            seconds = time.perf_counter() - started  # The clock runs on during a long solve.
            left = "" if time_limit is None else f", {max(time_limit - seconds, 0):.0f} s left"
            doing = f"  ({phase.doing})" if phase.seconds > _LONG_PHASE else ""
            spinner.update(
                text=f"upper {numbers.cost(state.upper_bound)}  "
                f"lower {numbers.lower_bound(state.lower_bound)}  gap {numbers.gap(state.gap)}  "
                f"{work(state)}  {seconds:.0f} s{left}{doing}"
            )
        return spinner

    console = Console(stderr=True)
    with current_phase() as phase, Live(console=console, get_renderable=render, transient=True):
        yield listener
