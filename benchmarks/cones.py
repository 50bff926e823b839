"""`python -m benchmarks cones`."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

import click
import numpy as np
import scs
from scipy import sparse

from benchmarks.cases import CaseFile
from benchmarks.markdown import Table, print_table
from benchmarks.options import case_options, time_limit_option
from gopf.arrays import Indices
from gopf.bnb.bounding import Bounder
from gopf.bnb.growth import strengthened
from gopf.bnb.incumbent import Gap, Incumbent
from gopf.formats import read_case
from gopf.problem.network import build_network
from gopf.relax import auto_plan
from gopf.solver.box.root import rated_box
from gopf.solver.conic import clarabel, native
from gopf.solver.conic.backend import Backend, Effort, Iterate, minimise
from gopf.solver.conic.cones import Shape
from gopf.solver.conic.program import ConeProgram, Objective
from gopf.solver.conic.real_form import real_form
from gopf.solver.local.starts import flat_start
from gopf.solver.runtime.workers import start_workers

Solve = tuple[ConeProgram, Objective, Effort]

_PROGRAMS = ("soc", "sdp", "sdp+currents")


def table(cases: list[CaseFile], time_limit: float) -> Table:
    """Each cell: the seconds, and how far the safe bound is below the best of its row."""
    solvers = [
        (native.BACKEND, 1),
        (native.BACKEND, 2),
        (clarabel.BACKEND, 1),
        (_scs(time_limit), 1),
    ]
    yield ["Case", "Program", "Nonzeros", "gopf", "On two threads", "Clarabel", "SCS"]
    for case in cases:
        for name, solve in zip(_PROGRAMS, first_solves(case), strict=True):
            runs = [_timed(*solver, solve, time_limit) for solver in solvers]
            best = max(bound for _, bound in runs)
            cells = [f"{seconds:.2f} s, {(best - b) / abs(best):.3%}" for seconds, b in runs]
            yield [case.name, name, f"{solve[0].A.nnz:,}", *cells]


def first_solves(case: CaseFile) -> list[Solve]:
    """Those of a search: the SOC relaxation, the SDP, and the SDP after a round of cuts."""
    solves: list[Solve] = []

    def record(
        program: ConeProgram, objectives: Sequence[Objective], effort: Effort
    ) -> Iterator[Iterate]:
        solves.append((program, replace(objectives[0], enough=np.inf), effort))
        return native.solve(program, objectives, effort)

    network = build_network(read_case(case.path))
    incumbent, box = Incumbent(network, Gap(), lambda: False), rated_box(network)
    incumbent.search_from(flat_start(network))
    soc, sdp = (auto_plan(network, semidefinite=each).main for each in (False, True))
    with start_workers(replace(native.BACKEND, solve=record), 1) as workers:
        bounder = Bounder(sdp, incumbent, workers, to_cutoff=True)
        box = bounder.propagate(box) or box
        bounder.evaluate(box, -np.inf, soc)
        bounder.evaluate(box, -np.inf, strengthened(bounder.evaluate(box, -np.inf), incumbent))
    return solves


def _timed(backend: Backend, threads: int, solve: Solve, time_limit: float) -> tuple[float, float]:
    (program, objective, effort), started = solve, time.perf_counter()
    effort = replace(
        effort, threads=threads, should_stop=lambda: time.perf_counter() > started + time_limit
    )
    (answer,) = minimise(backend, program, [objective], effort)
    return time.perf_counter() - started, answer.bound


def _scs(time_limit: float) -> Backend:
    def solve(
        program: ConeProgram, objectives: Sequence[Objective], effort: Effort
    ) -> Iterator[Iterate]:
        real, (order, cones) = real_form(program.cones), _scs_rows(program)
        rows = sparse.csr_array(real.rows)[order]
        A = sparse.hstack([rows @ program.A, sparse.csr_array(real.free)[order]], "csc")
        for objective in objectives:
            c = np.append(objective.weights, np.zeros(real.free.shape[1]))
            found = scs.solve(
                {"A": sparse.csc_matrix(A), "b": rows @ program.b, "c": c},
                cones,
                eps_abs=effort.tolerance,
                eps_rel=effort.tolerance,
                time_limit_secs=time_limit,
                verbose=False,
            )
            yield Iterate(found["x"][: len(program.lower)], found["y"] @ rows)

    return Backend("SCS", solve, semidefinite=True)


def _scs_rows(program: ConeProgram) -> tuple[Indices, dict[str, int | list[int]]]:
    """SCS takes the real form's cones kind by kind, and each triangle by rows."""
    rows: dict[Shape, list[Indices]] = {shape: [] for shape in Shape}
    orders: dict[Shape, list[int]] = {shape: [] for shape in Shape}
    start = 0
    for run in program.cones:
        order, own = run.order, np.arange(run.order)
        if run.shape is Shape.SEMIDEFINITE:
            i, j = np.triu_indices(order := 2 * run.order - 1)
            own = j * (j + 1) // 2 + i
        rows[run.shape].append((start + len(own) * np.arange(run.count)[:, None] + own).ravel())
        orders[run.shape] += [order] * run.count
        start += len(own) * run.count
    zero, nonnegative, second_order, semidefinite = orders.values()
    return np.concatenate([each for shape in Shape for each in rows[shape]]), {
        "z": len(zero),
        "l": len(nonnegative),
        "q": second_order,
        "s": semidefinite,
    }


@click.command("cones")
@case_options("118:118")
@time_limit_option(20)
def command(cases: list[CaseFile], time_limit: float) -> None:
    """Times one solve by gopf's kernel, Clarabel and SCS, on a search's first programs."""
    print_table(table(cases, time_limit))
