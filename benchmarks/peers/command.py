"""`python -m benchmarks peers`."""

import sys
from functools import partial
from pathlib import Path

import click

from benchmarks.cases import CaseFile, package_folder
from benchmarks.options import case_options, gap_option, out_option, time_limit_option
from benchmarks.peers.report import NAMES, page, plot
from benchmarks.peers.solvers import RUNNERS
from benchmarks.process import run_apart
from benchmarks.results import Results, resume, save, this_machine

_PACKAGES = {"gopf": "gopf", "scip": "pyscipopt", "gurobi": "gurobipy"}
_SOLVER = click.Choice(list(NAMES))


@click.command("peers")
@case_options(":300")
@out_option
@gap_option
@time_limit_option(60)
@click.option("--solver", type=_SOLVER, multiple=True, help="By default, all three.")
@click.option("--again", type=_SOLVER, multiple=True, help="Repeats this solver's saved runs.")
def command(
    cases: list[CaseFile],
    out: Path,
    gap: float,
    time_limit: float,
    solver: list[str],
    again: list[str],
) -> None:
    """Runs gopf, SCIP and Gurobi side by side, each at one thread."""
    solvers = [name for name in NAMES if name in (solver or NAMES)]
    for name in solvers:
        package_folder(_PACKAGES[name])
    file = out / "peers.json"
    results = resume(file, Results(gap, time_limit, this_machine()))
    out.mkdir(parents=True, exist_ok=True)

    for case in cases:
        for name in set(again) & set(solvers):
            results.of(case).pop(name, None)
    for case in cases:
        for name in solvers:
            if results.lacks(case, name):
                task = partial(RUNNERS[name], case.path, gap, time_limit)
                run = results.of(case)[name] = run_apart(task, time_limit)
                save(file, results)
                print(case.name, name, run.status, run.seconds or run.note or "", file=sys.stderr)

    text = page(results, cases, solvers)
    file.with_suffix(".md").write_text(text, encoding="utf-8")
    plot(results, cases, solvers, file.with_suffix(".svg"))
    print(text, end="")
