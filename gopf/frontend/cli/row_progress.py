"""Progress through rows, on standard error: a bar on a terminal, and a line for each in a pipe."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count

import click

from gopf.errors import printable

Finished = Callable[[str], None]
"""Takes a few words on the row that is finished."""


@contextmanager
def showing_rows(total: int, opening: str, *, quiet: bool) -> Iterator[Finished]:
    """`opening` stands beside the bar until the first row."""
    if quiet:
        yield lambda _: None
    elif sys.stderr.isatty():
        with _bar(total, opening) as finished:
            yield finished
    else:
        done = count(1)
        yield lambda text: click.echo(f"[{next(done)}/{total}] {printable(text)}", err=True)


@contextmanager
def _bar(total: int, opening: str) -> Iterator[Finished]:
    from rich import progress
    from rich.console import Console
    from rich.table import Column

    words = Column(ratio=1, no_wrap=True, overflow="ellipsis")
    with progress.Progress(
        progress.BarColumn(16),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        "left",
        progress.TimeRemainingColumn(),
        progress.TextColumn("{task.description}", markup=False, table_column=words),
        console=Console(stderr=True),
        expand=True,
        transient=True,
        refresh_per_second=4,
        speed_estimate_period=3600,
    ) as bar:
        task = bar.add_task(printable(opening), total=total)
        yield lambda text: bar.update(task, advance=1, description=printable(text))
