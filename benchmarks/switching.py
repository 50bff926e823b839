"""`python -m benchmarks switching`."""

import sys
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np

import gopf
from benchmarks.cases import CaseFile, package_folder
from benchmarks.markdown import Table, number, table
from benchmarks.options import case_options, gap_option, out_option, time_limit_option
from benchmarks.peers.report import NAMES, notes
from benchmarks.peers.solvers import local_optimum, solve_with_scip
from benchmarks.peers.switched import switched_branch_flows
from benchmarks.process import run_apart
from benchmarks.race import cpu_clock
from benchmarks.results import Outcome, Results, resume, save, this_machine
from benchmarks.solve.run import run_gopf
from gopf.formats import read_case
from gopf.frontend.case import source_of
from gopf.problem.formulation import Formulation
from gopf.result import numbers

_SOLVERS = ("gopf", "scip")

# In MW and MVAr. Some feeders' files give their substation less than their load.
_SUBSTATION = 100


def run(solver: str, path: Path, radial: bool, gap: float, time_limit: float) -> Outcome:
    """Both count CPU time. SCIP starts from the local optimum of the file's own switches."""
    case: Any = path
    options: dict[str, Any] = {"switch": "all"}
    if radial:
        case, options = gopf.read(path), options | {"radial": True, "objective": "loss"}
        for column in ("Pmax", "Qmax"):
            most = np.maximum(read_case(path).gen[column], _SUBSTATION)
            case = case.with_column("gen", column, most)
    with cpu_clock():
        if solver == "gopf":
            return run_gopf(case, gap, time_limit, **options)
        start = local_optimum(source_of(case), Formulation.of(options))
        return solve_with_scip(partial(switched_branch_flows, *start), gap, time_limit, cpu=True)


def rows(results: Results, cases: list[CaseFile], solvers: list[str]) -> Table:
    headings = (f"{NAMES[s]} {each}" for s in solvers for each in ("best", "gap", "s"))
    yield ["Case", *headings, "Notes"]
    for case in cases:
        runs = {solver: results.of(case)[solver] for solver in solvers}
        cells = (cell for each in runs.values() for cell in _cells(each))
        yield [case.name, *cells, ", ".join(notes(case, runs))]


def _cells(outcome: Outcome) -> list[str]:
    """A gap that stayed open is in bold."""
    gap = outcome.status if outcome.gap is None else numbers.gap(max(outcome.gap, 0))
    gap = gap if outcome.status == "closed" else f"**{gap}**"
    return [numbers.cost(outcome.upper_bound), gap, number(outcome.seconds, ".1f")]


@click.command("switching")
@case_options(":57")
@out_option
@gap_option
@time_limit_option(60)
@click.option("--radial", is_flag=True, help="Reconfigures the cases as feeders, for least loss.")
@click.option("--solver", type=click.Choice(_SOLVERS), multiple=True, help="By default, both.")
def command(
    cases: list[CaseFile], out: Path, gap: float, time_limit: float, radial: bool, solver: list[str]
) -> None:
    """Lets every branch be open or closed, with gopf and with SCIP."""
    solvers, file = [name for name in _SOLVERS if name in (solver or _SOLVERS)], out / "runs.json"
    if "scip" in solvers:
        package_folder("pyscipopt")
    results = resume(file, Results(gap, time_limit, this_machine(), {"radial": radial}))
    out.mkdir(parents=True, exist_ok=True)
    for case in cases:
        for name in (name for name in solvers if results.lacks(case, name)):
            task = partial(run, name, case.path, radial, gap, time_limit)
            done = results.of(case)[name] = run_apart(task, time_limit)
            save(file, results)
            print(case.name, name, done.status, done.seconds or done.note or "", file=sys.stderr)
    setting = f"Gap {100 * gap:g}%, {time_limit:g} s of CPU time a run. {results.machine}."
    text = f"{setting}\n\n{table(rows(results, cases, solvers))}\n"
    (out / "switching.md").write_text(text, encoding="utf-8")
    print(text, end="")
