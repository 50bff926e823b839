"""The Clarabel backend."""

from collections.abc import Iterator, Sequence
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from gopf.solver.conic.backend import Backend, Effort, Iterate
from gopf.solver.conic.cones import Cones, Shape
from gopf.solver.conic.program import ConeProgram, Objective
from gopf.solver.conic.real_form import real_form

# From this order on, a semidefinite cone's dense block makes the supernodal factorisation faster.
_DENSE_ORDER = 6

# About half as much again as Clarabel takes: for each entry of a semidefinite cone's dense block,
# for each of the matrix, and for the buffer of its BLAS.
_BYTES_PER_DENSE, _BYTES_PER_NONZERO, _BLAS_BYTES = 100, 400, 2**25

_EMPTY = (clarabel.SolverStatus.PrimalInfeasible, clarabel.SolverStatus.AlmostPrimalInfeasible)
_STALLED = (
    clarabel.SolverStatus.InsufficientProgress,
    clarabel.SolverStatus.MaxIterations,
    clarabel.SolverStatus.NumericalError,
)


def solve(
    program: ConeProgram, objectives: Sequence[Objective], effort: Effort
) -> Iterator[Iterate]:
    """The objectives share one solver, and so its scaling and symbolic factorisation."""
    solver, size = None, len(program.lower)
    A, b, rows = program.A, program.b, None
    if any(run.shape is Shape.SEMIDEFINITE for run in program.cones):
        real = real_form(program.cones)
        A, b, rows = sparse.hstack([real.rows @ A, real.free], "csc"), real.rows @ b, real.rows
        A.sort_indices()
    for objective in objectives:
        if effort.should_stop():
            yield Iterate(np.zeros(size), np.zeros(len(program.b)))
            continue
        q = np.concatenate([objective.weights, np.zeros(A.shape[1] - size)])
        if solver is None:
            _check_memory(program)
            cones = [cone for run in program.cones for cone in _cones(run)]
            no_squares = sparse.csc_array((len(q), len(q)))
            solver = clarabel.DefaultSolver(no_squares, q, A, b, cones, _settings(program, effort))
            solver.set_termination_callback(lambda _: effort.should_stop())
        else:
            solver.update(q=q)
        solution = solver.solve()
        x, z = (np.fromiter(values, float, len(values)) for values in (solution.x, solution.z))
        status, z = solution.status, z if rows is None else z @ rows
        yield Iterate(x[:size], z, looks_empty=status in _EMPTY, stalled=status in _STALLED)


def _check_memory(program: ConeProgram) -> None:
    """Rust aborts the process where it cannot allocate, so this raises `MemoryError` beforehand.

    The pages are never touched, and cost nothing.
    """
    semidefinite = (run for run in program.cones if run.shape is Shape.SEMIDEFINITE)
    dense = sum(run.count * (run.order * (2 * run.order - 1)) ** 2 for run in semidefinite)
    np.empty(_BYTES_PER_DENSE * dense + _BYTES_PER_NONZERO * program.A.nnz + _BLAS_BYTES, np.uint8)


def _cones(run: Cones) -> list[Any]:
    match run.shape:
        case Shape.ZERO:
            return [clarabel.ZeroConeT(run.count)]
        case Shape.NONNEGATIVE:
            return [clarabel.NonnegativeConeT(run.count)]
        case Shape.SECOND_ORDER:
            return [clarabel.SecondOrderConeT(run.order)] * run.count
        case Shape.SEMIDEFINITE:
            return [clarabel.PSDTriangleConeT(2 * run.order - 1)] * run.count
        case Shape.SYMMETRIC:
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


BACKEND = Backend("clarabel", solve, semidefinite=True)
