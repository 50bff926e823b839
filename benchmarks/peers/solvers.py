"""One solver on one case, at one thread."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from benchmarks.peers.model import Require, Variable, lifted_rectangular
from benchmarks.results import Outcome
from benchmarks.solve.run import run_gopf
from gopf.formats import Source
from gopf.frontend.run.job import finite, make_budget, open_job
from gopf.problem.formulation import AS_WRITTEN, Formulation
from gopf.problem.network import Network, Point

_INFINITE = 1e20  # The peers' stand-in for a bound that they do not have.


def run_scip(path: Path, gap: float, time_limit: float) -> Outcome:
    return solve_with_scip(partial(lifted_rectangular, *local_optimum(path)), gap, time_limit)


def solve_with_scip(
    state: Callable[[Variable, Require], Any], gap: float, time_limit: float, *, cpu: bool = False
) -> Outcome:
    """`state` states the problem and returns its cost. With `cpu`, the limit counts CPU time."""
    import pyscipopt

    model, values = pyscipopt.Model(), []
    model.hideOutput()

    def variable(lower: float, upper: float, value: float, whole: bool = False) -> Any:
        values.append((model.addVar(lb=lower, ub=upper, vtype="B" if whole else "C"), value))
        return values[-1][0]

    cost = state(variable, model.addCons)
    solution = model.createSol()
    for each, value in values:
        model.setSolVal(solution, each, value)
    if cost.degree() > 1:  # SCIP's objective must be linear.
        ceiling = model.addVar(lb=None)
        model.addCons(cost <= ceiling)
        model.setSolVal(solution, ceiling, model.getSolVal(solution, cost))
        cost = ceiling
    model.setObjective(cost)
    accepted = model.checkSol(solution, printreason=False, original=True) and model.addSol(solution)

    # SCIP divides by the smaller of the two bounds, and gopf by the upper one.
    model.setParams({"limits/gap": gap / (1 - gap), "limits/time": time_limit, "lp/threads": 1})
    model.setParam("timing/clocktype", 1 if cpu else 2)
    seconds = _timed(model.optimize)
    statuses = {"optimal": "closed", "gaplimit": "closed", "infeasible": "infeasible"}
    release = f"{model.getMajorVersion()}.{model.getMinorVersion()}.{model.getTechVersion()}"
    return Outcome(
        statuses.get(model.getStatus(), "open"),
        seconds,
        _bound(model.getPrimalbound()),
        _bound(model.getDualbound()),
        f"{release} (PySCIPOpt {version('pyscipopt')})",
        accepted,
    )


def run_gurobi(path: Path, gap: float, time_limit: float) -> Outcome:
    import gurobipy
    from gurobipy import GRB

    network, start = local_optimum(path)
    options = {"LogToConsole": 0, "Threads": 1, "MIPGap": gap, "TimeLimit": time_limit}
    with (
        tempfile.NamedTemporaryFile("r") as log,
        gurobipy.Env(params=options | {"NonConvex": 2, "LogFile": log.name}) as environment,
        gurobipy.Model(env=environment) as model,
    ):

        def variable(lower: float, upper: float, value: float) -> Any:
            made = model.addVar(lb=lower, ub=upper)
            made.Start = value
            return made

        model.setObjective(lifted_rectangular(network, start, variable, model.addConstr))
        model.update()
        try:
            seconds = _timed(model.optimize)
        except gurobipy.GurobiError as error:
            if error.errno != GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise
            return Outcome("licence", version=version("gurobipy"))
        return Outcome(
            {GRB.OPTIMAL: "closed", GRB.INFEASIBLE: "infeasible"}.get(model.Status, "open"),
            seconds,
            model.ObjVal if model.SolCount else None,
            _bound(model.ObjBound),
            version("gurobipy"),
            "Loaded user MIP start" in log.read(),
        )


def local_optimum(source: Source, formulation: Formulation = AS_WRITTEN) -> tuple[Network, Point]:
    """Ipopt's point, or the file's own if Ipopt finds none."""
    with open_job(source, "clarabel", 1, make_budget(None), formulation) as job:
        return job.network, job.local_optimum().point or job.network.start


def _timed(call: Callable[[], object]) -> float:
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


def _bound(value: float) -> float | None:
    return finite(value) if abs(value) < _INFINITE else None


RUNNERS: dict[str, Callable[[Path, float, float], Outcome]] = {
    "gopf": run_gopf,
    "scip": run_scip,
    "gurobi": run_gurobi,
}
