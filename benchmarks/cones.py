"""`python -m benchmarks cones`."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import click
import numpy as np
import scs
from scipy import sparse

from benchmarks.cases import CaseFile
from benchmarks.markdown import Table, print_table
from benchmarks.options import case_options, time_limit_option
from gopf.arrays import Indices
from gopf.bnb.bounding import Bounder
from gopf.bnb.incumbent import Gap, Incumbent
from gopf.bnb.stars import moment_scores
from gopf.formats import read_case
from gopf.problem.network import build_network
from gopf.problem.network.cover import Cover
from gopf.relax import auto_plan
from gopf.relax.bus_currents import can_cut
from gopf.solver.box.root import rated_box
from gopf.solver.conic import clarabel, native
from gopf.solver.conic.backend import Backend, Effort, Iterate, minimise
from gopf.solver.conic.cones import Shape
from gopf.solver.conic.program import ConeProgram, Objective
from gopf.solver.conic.real_form import real_form
from gopf.solver.local.starts import flat_start
from gopf.solver.runtime.workers import start_workers

Solve = tuple[ConeProgram, Objective, Effort]

# The last program has second moments at so many buses.
_PROGRAMS, _MOMENTS = ("soc", "sdp", "sdp+currents", "sdp+moments"), 150

# A solve has finished if its safe bound is within this share of the cost at its own point.
_FINISHED = 1e-4


class Run(NamedTuple):
    seconds: float
    bound: float
    value: float
    """At the solver's own point."""


def table(cases: list[CaseFile], time_limit: float, alone: bool) -> Table:
    """A solver's cell has the seconds, and how far its safe bound is below the best of its row."""
    solvers = {"gopf": (native.BACKEND, 1)}
    if not alone:
        solvers["On two threads"] = native.BACKEND, 2
        solvers |= {"Clarabel": (clarabel.BACKEND, 1), "SCS": (_scs(time_limit), 1)}
    yield ["Case", "Program", "Nonzeros", "Bound below its point", *solvers]
    losses = []
    for case in cases:
        for name, solve in zip(_PROGRAMS, programs(case), strict=True):
            runs = [_timed(*solver, solve, time_limit) for solver in solvers.values()]
            best, own = max(run.bound for run in runs), runs[0]
            losses.append((own.value - own.bound) / abs(own.value))
            cells = [f"{run.seconds:.2f} s, {(best - run.bound) / abs(best):.3%}" for run in runs]
            yield [case.name, name, f"{solve[0].A.nnz:,}", f"{losses[-1]:.4%}", *cells]
    finished = f"{sum(abs(each) < _FINISHED for each in losses)} within {_FINISHED:.2%}"
    yield [f"All {len(losses)}", "", "", finished, *[""] * len(solvers)]


def programs(case: CaseFile) -> list[Solve]:
    """As a search has them, each with a cut at every bus or at none, and solved to the end."""
    solves: list[Solve] = []

    def record(
        program: ConeProgram, objectives: Sequence[Objective], effort: Effort
    ) -> Iterator[Iterate]:
        solves.append((program, objectives[0], effort))
        return native.solve(program, objectives, replace(effort, should_stop=is_only_recorded))

    def is_only_recorded() -> bool:
        return len(solves) != 2  # The SDP's point says where the moments go.

    network = build_network(read_case(case.path))
    incumbent, box = Incumbent(network, Gap(), lambda: False), rated_box(network)
    incumbent.search_from(flat_start(network))
    soc, sdp = (auto_plan(network, semidefinite=each).main for each in (False, True))
    with start_workers(replace(native.BACKEND, solve=record), 1) as workers:
        bounder = Bounder(sdp, incumbent, workers)
        box = bounder.propagate(box) or box
        bounder.evaluate(box, -np.inf, soc)
        scores = moment_scores(bounder.evaluate(box, -np.inf), incumbent)
        stars = np.flatnonzero(can_cut(network, box))
        cover = Cover.thin(network.pairs, len(network.buses), stars, width=1)
        for chosen in (stars[:0], np.sort(np.argsort(-scores)[:_MOMENTS])):
            pieces, own = (*sdp.pieces, *sdp.separated), replace(cover, moments=chosen)
            bounder.evaluate(box, -np.inf, replace(sdp, pieces=pieces, cover=own))
    return solves


def _timed(backend: Backend, threads: int, solve: Solve, time_limit: float) -> Run:
    (program, objective, effort), started = solve, time.perf_counter()
    effort = replace(
        effort, threads=threads, should_stop=lambda: time.perf_counter() > started + time_limit
    )
    (answer,) = minimise(backend, program, [objective], effort)
    value = objective.weights @ answer.x + objective.constant
    return Run(time.perf_counter() - started, answer.bound, float(value))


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
        shape = Shape.SEMIDEFINITE if run.shape.is_matrix else run.shape
        if run.shape.is_matrix:
            i, j = np.triu_indices(
                order := order if run.shape is Shape.SYMMETRIC else 2 * order - 1
            )
            own = j * (j + 1) // 2 + i
        rows[shape].append((start + len(own) * np.arange(run.count)[:, None] + own).ravel())
        orders[shape] += [order] * run.count
        start += len(own) * run.count
    zero, nonnegative, second_order, semidefinite, _ = orders.values()
    return np.concatenate([each for shape in Shape for each in rows[shape]]), {
        "z": len(zero),
        "l": len(nonnegative),
        "q": second_order,
        "s": semidefinite,
    }


@click.command("cones")
@case_options("118:118")
@time_limit_option(20)
@click.option("--alone", is_flag=True, help="Runs only gopf's kernel, on one thread.")
def command(cases: list[CaseFile], time_limit: float, alone: bool) -> None:
    """Times one solve by gopf's kernel, Clarabel and SCS, and shows where the kernel stalls."""
    print_table(table(cases, time_limit, alone))
