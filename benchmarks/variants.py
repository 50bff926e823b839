"""`python -m benchmarks variants`."""

import resource
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import click
import numpy as np

import gopf
from benchmarks.cases import CaseFile
from benchmarks.markdown import Table, number, print_table
from benchmarks.options import case_options, gap_option, time_limit_option

# Each bus's load is drawn from this range of shares, as in the data sets of learned solvers.
_FACTORS = (0.8, 1.2)


def variant_files(case: CaseFile, count: int, folder: Path) -> Iterator[Path]:
    """The same on every run, and a smaller count gives the first of a larger one."""
    read, random = gopf.read(case.path), np.random.default_rng(0)
    for k in range(count):
        path = folder / f"variant_{k + 1}.m"
        read.with_loads_scaled(random.uniform(*_FACTORS, len(read.buses))).write(path)
        yield path


def table(cases: list[CaseFile], count: int, workers: int, gap: float, time_limit: float) -> Table:
    yield [
        "Case", "Variants", "Statuses", "Seconds", "In searches", "Median", "Slowest",
        "MB after a tenth", "MB at the end",
    ]  # fmt: skip
    for case in cases:
        yield [case.name, f"{count:,}", *_measured(case, count, workers, gap, time_limit)]


def _measured(case: CaseFile, count: int, workers: int, gap: float, time_limit: float) -> list[str]:
    """The time includes reading each file, and writing its solved case."""
    peaks: list[float] = []
    with tempfile.TemporaryDirectory() as folder:
        files = list(variant_files(case, count, Path(folder)))
        started = time.perf_counter()
        batch = gopf.solve_many(
            files,
            gap=gap,
            time_limit=time_limit,
            workers=workers,
            out=Path(folder, "solved"),
            checkpoint=Path(folder, "rows"),
            progress=lambda _: peaks.append(_peak_megabytes()),
        )
        total = time.perf_counter() - started
    statuses = Counter(row.status for row in batch.rows).most_common()
    seconds = [row.seconds or 0 for row in batch.rows]
    return [
        ", ".join(f"{times:,} {status}" for status, times in statuses),
        *(number(each, ",.1f") for each in (total, sum(seconds))),
        *(number(each, ".2f") for each in (float(np.median(seconds)), max(seconds))),
        *(number(each, ".0f") for each in (peaks[len(peaks) // 10], peaks[-1])),
    ]


def _peak_megabytes() -> float:
    """Of this process, which with one worker is the only one. macOS counts bytes."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


@click.command("variants")
@case_options("118:118")
@click.option("--count", type=click.IntRange(1), default=1000, show_default=True)
@click.option("--workers", type=click.IntRange(1), default=1, show_default=True)
@gap_option
@time_limit_option(60)
def command(cases: list[CaseFile], count: int, workers: int, gap: float, time_limit: float) -> None:
    """Solves load variants of each case in one run. --only 'ieee$' keeps the typical one."""
    print_table(table(cases, count, workers, gap, time_limit))
