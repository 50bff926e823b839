"""The Gurobi backend, for programs without semidefinite cones."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, chdir
from dataclasses import dataclass
from tempfile import TemporaryDirectory
from threading import Lock
from typing import Any

import gurobipy
import numpy as np
from scipy import sparse

from gopf.errors import InputError
from gopf.solver.conic.backend import Backend, Effort, Iterate
from gopf.solver.conic.cones import Shape
from gopf.solver.conic.program import ConeProgram, Objective

GRB = gurobipy.GRB

_PARAMETERS: dict[str, Any] = {
    "OutputFlag": 0,
    "Threads": 1,
    "QCPDual": 1,
    # Gurobi works out its multipliers from its point, and loses several digits on the way.
    "Presolve": 0,
    "BarQCPConvTol": 1e-10,
}

_STARTING = Lock()


def solve(
    program: ConeProgram, objectives: Sequence[Objective], effort: Effort
) -> Iterator[Iterate]:
    """In the main thread, Gurobi would take Ctrl-C for itself and print a line about it."""
    nothing = Iterate(np.zeros(len(program.lower)), np.zeros(len(program.b)))
    try:
        with _environment() as env, gurobipy.Model(env=env) as model, ThreadPoolExecutor(1) as own:
            problem = _Problem.of(model, program)
            for objective in objectives:
                if effort.should_stop():
                    yield nothing
                else:
                    yield own.submit(problem.solve, objective, effort).result() or nothing
    except gurobipy.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise InputError(
                "this case is too large for Gurobi's size-limited licence; use a full licence, "
                "or the clarabel backend"
            ) from None
        raise


def _environment() -> Any:
    """Gurobi obeys a gurobi.env in the working directory, and has no setting against that."""
    with _STARTING, ExitStack() as stack:
        if os.path.exists("gurobi.env"):
            stack.enter_context(chdir(stack.enter_context(TemporaryDirectory())))
        try:
            return gurobipy.Env(params=_PARAMETERS)
        except gurobipy.GurobiError as error:
            if error.errno == GRB.Error.NO_LICENSE:
                raise InputError(f"Gurobi has no licence: {error}") from None
            raise


@dataclass(frozen=True)
class _Problem:
    """`A x + s = b`, where only the second-order cones need variables `s`.

    Gurobi gives no multipliers for an infeasible cone program. So every inequality can be eased by
    a variable `ease`, which is normally 0. The multipliers of the least ease prove infeasibility.
    """

    model: Any
    x: Any
    ease: Any
    rows: Any

    @staticmethod
    def of(model: Any, program: ConeProgram) -> "_Problem":
        shapes = np.concatenate([np.full(run.rows, run.shape) for run in program.cones])
        heads = np.concatenate([np.arange(run.rows) % run.order == 0 for run in program.cones])
        in_cone = shapes == Shape.SECOND_ORDER
        x, ease = model.addMVar(len(program.lower), lb=-GRB.INFINITY), model.addVar(ub=0)
        slack = model.addVars(int(in_cone.sum()), lb=np.where(heads[in_cone], 0, -np.inf).tolist())
        eased = -1.0 * (heads & (shapes != Shape.ZERO))[:, None]
        matrix = sparse.hstack(
            [program.A, eased, sparse.eye_array(len(shapes)).tocsc()[:, in_cone]]
        )
        senses = np.where(shapes == Shape.NONNEGATIVE, "<", "=")
        rows = model.addMConstr(sparse.csr_matrix(matrix), None, senses, program.b)
        for head, *rest in np.split(np.arange(len(slack)), np.flatnonzero(heads[in_cone]))[1:]:
            squares = gurobipy.quicksum(slack[k] * slack[k] for k in rest)
            model.addQConstr(squares <= slack[head] * slack[head])
        return _Problem(model, x, ease, rows)

    def solve(self, objective: Objective, effort: Effort) -> Iterate | None:
        self.x.Obj, self.ease.Obj, self.ease.UB = objective.weights, 0, 0
        iterate = self._optimise(effort, looks_empty=False)
        if iterate is None and not effort.should_stop():
            self.x.Obj, self.ease.Obj, self.ease.UB = 0 * objective.weights, 1, GRB.INFINITY
            return self._optimise(effort, looks_empty=True)
        return iterate

    def _optimise(self, effort: Effort, *, looks_empty: bool) -> Iterate | None:
        self.model.optimize(lambda model, _: effort.should_stop() and model.terminate())
        try:
            return Iterate(self.x.X, -self.rows.Pi, looks_empty)
        except (AttributeError, gurobipy.GurobiError):  # It has no point, or no multipliers.
            return None


BACKEND = Backend("gurobi", solve, semidefinite=False)
