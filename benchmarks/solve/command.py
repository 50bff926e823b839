"""`python -m benchmarks solve`."""

import json
import sys
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any

import click

from benchmarks.cases import CaseFile
from benchmarks.options import case_options, gap_option, out_option, time_limit_option
from benchmarks.results import Results, resume, save, this_machine
from benchmarks.solve import report
from benchmarks.solve.run import measure


def _keyword(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals or name in ("gap", "time_limit", "verify", "workers", "certificate", "path"):
        raise ValueError(f"{text!r} is not NAME=VALUE, or has an option of its own")
    try:
        return name, json.loads(value)
    except ValueError:
        return name, value


@click.command("solve")
@case_options(":")
@out_option
@gap_option
@time_limit_option(60)
@click.option("--workers", type=click.IntRange(1), default=1, help="The cores for each run.")
@click.option("--jobs", type=click.IntRange(1), default=1, help="How many cases run at once.")
@click.option("--verify", is_flag=True, help="Writes each certificate, and checks it.")
@click.option("--again", is_flag=True, help="Repeats the saved runs of the chosen cases.")
@click.option("--saved", is_flag=True, help="Runs nothing, and reports the saved rows.")
@click.option(
    "--set",
    "keywords",
    type=_keyword,
    multiple=True,
    metavar="NAME=VALUE",
    help="Another keyword of gopf.solve, as in relaxation=lrqc or dc_lines=true.",
)
def command(
    cases: list[CaseFile],
    out: Path,
    gap: float,
    time_limit: float,
    workers: int,
    jobs: int,
    verify: bool,
    again: bool,
    saved: bool,
    keywords: list[tuple[str, Any]],
) -> None:
    """Solves each case, and sums up what closed against time and size.

    It exits with 1 after a false bound, a certificate that does not verify, or a crash.
    """
    options = {"workers": workers, "verify": verify, **dict(keywords)}
    file = out / "solve.json"
    results = resume(file, Results(gap, time_limit, this_machine(), options))
    out.mkdir(parents=True, exist_ok=True)
    if not saved:
        _run([case for case in cases if again or results.lacks(case, "gopf")], results, file, jobs)
    runs = {case: run for case in cases if (run := results.of(case).get("gopf"))}
    if not runs:
        raise click.UsageError(f"{file} has no rows for these cases")
    text = report.page(results, runs)
    file.with_suffix(".md").write_text(text, encoding="utf-8")
    report.plot(results, runs, file.with_suffix(".svg"))
    print(text, end="")
    sys.exit(any(report.faults(case, run) for case, run in runs.items()))


def _run(cases: list[CaseFile], results: Results, file: Path, jobs: int) -> None:
    """Saves and shows each row as it ends."""
    pool, limits = ThreadPoolExecutor(jobs), (results.gap, results.time_limit)
    try:
        running = {pool.submit(measure, c.path, *limits, **results.options): c for c in cases}
        for count, future in enumerate(as_completed(running), 1):
            case, run = running[future], future.result()
            results.of(case)["gopf"] = run
            save(file, results)
            cells = report.row(case, run, results.options["verify"])
            print(f"{count}/{len(cases)}", *cells, sep="  ", file=sys.stderr, flush=True)
    finally:
        pool.shutdown(cancel_futures=True)
