"""`python -m benchmarks coupled`."""

import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np

import gopf
from benchmarks.cases import CaseFile
from benchmarks.markdown import Table, number, table
from benchmarks.options import case_options, gap_option, out_option, time_limit_option
from benchmarks.process import run_apart
from benchmarks.race import cpu_clock
from benchmarks.results import Outcome, Results, resume, save, this_machine
from benchmarks.solve.run import run_gopf, run_verify
from gopf.formats import read_case
from gopf.result import numbers

# A made-up day, as shares of the case's load.
_DAY = (
    0.68, 0.64, 0.62, 0.61, 0.62, 0.66, 0.75, 0.86, 0.93, 0.96, 0.97, 0.97,
    0.95, 0.94, 0.93, 0.93, 0.95, 1.00, 1.00, 0.97, 0.92, 0.86, 0.78, 0.71,
)  # fmt: skip

# Each of three batteries holds this many hours of the case's whole load, and can fill in four.
_HOURS_HELD = 0.1

_SECURE = {"outages": "all", "redispatch": 0.1}


def _periods(days: int) -> dict[str, Any]:
    """No two days are alike."""
    loads = np.outer(1 - 0.01 * np.arange(days), _DAY).ravel()
    return {"profile": loads.tolist(), "ramp": 0.1, "storage": True}


_PROBLEMS: dict[str, dict[str, Any]] = {
    "outages": _SECURE,
    "soft": _SECURE | {"soft": {"rating": 1000}},
    "day": _periods(1),
    "ten-days": _periods(10),
}


def with_batteries(path: Path, folder: str) -> Path:
    """A copy of the case, with a half full battery at each of its three largest loads."""
    gopf.read(path).write(copy := Path(folder, "batteries.m"))
    bus = read_case(path).bus
    most = _HOURS_HELD * bus["Pd"].sum()
    numbers = [most / 2, most, most / 4, most / 4, 0.92, 0.92, most / 3, -most / 8, most / 8]
    rows = (
        " ".join(f"{x:.6g}" for x in (at, 0, 0, *numbers, 0.01, 0, 0, 0, 1))
        for at in bus["bus_i"][np.argsort(-bus["Pd"], kind="stable")[:3]]
    )
    with copy.open("a", encoding="utf-8") as file:
        file.write(f"\nmpc.storage = [{'; '.join(rows)}];\n")
    return copy


def _solve(path: Path, gap: float, time_limit: float, **options: Any) -> Outcome:
    with cpu_clock():
        return run_gopf(path, gap, time_limit, **options)


def _verify(path: Path, proof: Path) -> Outcome:
    with cpu_clock():
        return run_verify(path, proof)


def measure(problem: str, path: Path, gap: float, time_limit: float) -> Outcome:
    """The time includes writing the certificate."""
    with tempfile.TemporaryDirectory() as folder:
        options, proof = _PROBLEMS[problem], Path(folder, "proof")
        path = with_batteries(path, folder) if "storage" in options else path
        task = partial(_solve, path, gap, time_limit, certificate=proof, **options)
        if (solved := run_apart(task, 2 * time_limit)).status == "failed":
            return solved
        checked = run_apart(partial(_verify, path, proof), 2 * time_limit)
        verdict = checked.status + f": {checked.note}" * (checked.status != "valid")
        verdict += ", exact point" * (checked.exact_excess is not None)
        return replace(solved, verdict=verdict, verify_seconds=checked.seconds)


def rows(results: Results, cases: list[CaseFile], problems: list[str]) -> Table:
    yield ["Case", "Problem", "Status", "Best", "Gap", "Seconds", "MB", "Certificate", "Check, s"]
    for case, problem in ((case, problem) for problem in problems for case in cases):
        run = results.of(case)[problem]
        gap = numbers.gap(None if run.gap is None else max(run.gap, 0))
        work = number(run.seconds, ".1f"), number(run.megabytes, ".0f")
        check = run.verdict or run.note or "", number(run.verify_seconds, ".1f")
        yield [case.name, problem, run.status, numbers.cost(run.upper_bound), gap, *work, *check]


@click.command("coupled")
@case_options(":118")
@out_option
@gap_option
@time_limit_option(120)
@click.option(
    "--problem", type=click.Choice(list(_PROBLEMS)), multiple=True, help="By default, all."
)
def command(
    cases: list[CaseFile], out: Path, gap: float, time_limit: float, problem: list[str]
) -> None:
    """Solves all outages, with hard and soft ratings, and days with ramps and storage."""
    problems, file = [x for x in _PROBLEMS if x in (problem or _PROBLEMS)], out / "runs.json"
    results = resume(file, Results(gap, time_limit, this_machine()))
    out.mkdir(parents=True, exist_ok=True)
    for case in cases:
        for name in (name for name in problems if results.lacks(case, name)):
            done = results.of(case)[name] = measure(name, case.path, gap, time_limit)
            save(file, results)
            print(case.name, name, done.status, done.seconds or done.note or "", file=sys.stderr)
    setting = f"Gap {100 * gap:g}%, {time_limit:g} s of CPU time a run. {results.machine}."
    text = f"{setting}\n\n{table(rows(results, cases, problems))}\n"
    (out / "coupled.md").write_text(text, encoding="utf-8")
    print(text, end="")
