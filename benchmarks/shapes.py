"""`python -m benchmarks shapes`: does the work before the first cone solve grow with the
network?
"""

import math
import time
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any
from unittest.mock import patch

import click
import numpy as np

import gopf
from benchmarks.markdown import Table, print_table
from gopf.arrays import Indices
from gopf.solver.conic import native
from gopf.solver.conic.backend import Iterate


def _grid(size: int) -> Indices:
    side = math.isqrt(size)
    bus = np.arange(side**2).reshape(side, side)
    return np.hstack([[each[:-1].ravel(), each[1:].ravel()] for each in (bus, bus.T)])


SHAPES: dict[str, Callable[[int], Indices]] = {
    "chain": lambda size: np.array([np.arange(size - 1), np.arange(1, size)]),
    "star": lambda size: np.array([np.zeros(size - 1, int), np.arange(1, size)]),
    "grid": _grid,
}


def case_of(ends: Indices) -> dict[str, Any]:
    """Equal lines between these buses, a small load at each, and one generator at the first."""
    size = ends.max() + 1
    bus = np.tile([0, 1, 1, 0.2, 0, 0, 1, 1, 0, 110, 1, 1.1, 0.9], (size, 1))
    branch = np.tile([0, 0, 1e-3, 1e-2, 0, 0, 0, 0, 0, 0, 1, -60, 60], (ends.shape[1], 1))
    bus[:, 0], bus[0, 1], branch[:, :2] = 1 + np.arange(size), 3, 1 + ends.T
    gen = np.array([[1, 0, 0, size, -size, 1, 100, 1, 2 * size, 0]], float)
    tables = {
        "bus": bus,
        "gen": gen,
        "branch": branch,
        "gencost": np.array([[2.0, 0, 0, 2, 10, 0]]),
    }
    return {"version": "2", "baseMVA": 100.0, **tables}


def until_first_solve(case: dict[str, Any]) -> float:
    """In seconds, without any local solve that comes before it."""

    def stop(*_: object) -> Iterator[Iterate]:
        raise SystemExit

    started = time.perf_counter()
    with (
        patch.object(native, "BACKEND", replace(native.BACKEND, solve=stop)),
        patch("gopf.bnb.incumbent.Incumbent.search_from"),
    ):
        try:
            gopf.solve(case)
        except SystemExit:
            return time.perf_counter() - started
    raise click.ClickException("the search ended without a cone solve")


def table(sizes: Sequence[int]) -> Table:
    yield ["Shape", "Buses", "Seconds", "Most MB"]
    until_first_solve(case_of(_grid(9)))  # For the imports.
    for name, shape in SHAPES.items():
        for size in sizes:
            seconds = until_first_solve(case := case_of(shape(size)))
            tracemalloc.start()
            until_first_solve(case)
            megabytes = tracemalloc.get_traced_memory()[1] / 2**20
            tracemalloc.stop()
            yield [name, f"{len(case['bus']):,}", f"{seconds:.2f}", f"{megabytes:,.0f}"]


@click.command("shapes")
@click.option("--buses", "sizes", type=click.IntRange(4), multiple=True, default=[8000, 80_000])
def command(sizes: Sequence[int]) -> None:
    """Times all that comes before the first cone solve, on chains, stars and square grids."""
    print_table(table(sizes))
