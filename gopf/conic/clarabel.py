"""The Clarabel backend."""

from collections.abc import Iterator, Sequence
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from gopf.conic.backend import Effort, Iterate
from gopf.conic.cones import Cones, Shape
from gopf.conic.program import ConeProgram, Objective

# From this order on, a semidefinite cone's dense block makes the supernodal factorisation faster.
_DENSE_ORDER = 10

_EMPTY = (clarabel.SolverStatus.PrimalInfeasible, clarabel.SolverStatus.AlmostPrimalInfeasible)


def solve(
    program: ConeProgram, objectives: Sequence[Objective], effort: Effort
) -> Iterator[Iterate]:
    """The objectives share one solver, and so its scaling and symbolic factorisation."""
    solver = None
    for objective in objectives:
        if effort.should_stop():
            yield Iterate(np.zeros(len(program.lower)), np.zeros(len(program.b)))
            continue
        if solver is None:
            size = len(program.lower)
            solver = clarabel.DefaultSolver(
                sparse.csc_array((size, size)),
                objective.weights,
                program.A,
                program.b,
                [cone for run in program.cones for cone in _cones(run)],
                _settings(program, effort),
            )
            solver.set_termination_callback(lambda _: effort.should_stop())
        else:
            solver.update(q=objective.weights)
        solution = solver.solve()
        x, z = (np.fromiter(values, float, len(values)) for values in (solution.x, solution.z))
        yield Iterate(x, z, looks_empty=solution.status in _EMPTY)


def _cones(run: Cones) -> list[Any]:
    match run.shape:
        case Shape.ZERO:
            return [clarabel.ZeroConeT(run.count)]
        case Shape.NONNEGATIVE:
            return [clarabel.NonnegativeConeT(run.count)]
        case Shape.SECOND_ORDER:
            return [clarabel.SecondOrderConeT(run.order)] * run.count
        case Shape.SEMIDEFINITE:
            return [clarabel.PSDTriangleConeT(run.order)] * run.count


def _settings(program: ConeProgram, effort: Effort) -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = effort.tolerance
    # Both would change the rows, and with either on, the objective cannot be updated.
    settings.presolve_enable = False
    settings.chordal_decomposition_enable = False
    # Refinement takes a fifth of the time, and the safe bounds are as good without it.
    settings.iterative_refinement_enable = False
    largest = max(
        (run.order for run in program.cones if run.shape is Shape.SEMIDEFINITE), default=0
    )
    settings.direct_solve_method = "faer" if largest >= _DENSE_ORDER else "qdldl"
    return settings
