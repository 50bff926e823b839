"""`gopf.solve_many`."""

import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import replace
from typing import Unpack

from gopf.bnb.incumbent import Gap
from gopf.frontend.api.keywords import problem_keywords
from gopf.frontend.batch.arrays import ARRAYS, Vectors, write_arrays
from gopf.frontend.batch.folders import Folders, names_arrays
from gopf.frontend.batch.journal import JOURNAL, open_journal
from gopf.frontend.batch.queue import CaseQueue
from gopf.frontend.batch.solvers import open_solvers
from gopf.frontend.batch.task import Settings
from gopf.frontend.case import AnyCase, sources_in
from gopf.frontend.commands.coupled.solve import check_coupled
from gopf.frontend.outputs.destinations import Path, check_file, name_of, refusal
from gopf.frontend.outputs.writes import Writes
from gopf.frontend.run.choices import choose_relaxations, load_backend
from gopf.frontend.run.job import make_budget
from gopf.frontend.run.strategy import Branching, choose_strategy
from gopf.options import (
    DEFAULT_ABSOLUTE_GAP,
    DEFAULT_GAP,
    check_amount,
    check_count,
    gap_warnings,
    parse_gap,
    worker_warnings,
)
from gopf.problem.formulation import Formulation, ProblemOptions
from gopf.relax import Relaxation
from gopf.relax.rotation import Rotation
from gopf.result import Batch, BatchRow


@problem_keywords
def solve_many(
    cases: Iterable[AnyCase],
    *,
    gap: float | str = DEFAULT_GAP,
    absolute_gap: float = DEFAULT_ABSOLUTE_GAP,
    time_limit: float | None = None,
    node_limit: int | None = None,
    relaxation: str | Relaxation = "auto",
    segments: int | None = None,
    tangents: int | None = None,
    rotation: Rotation | None = None,
    cuts: bool = True,
    tighten: str = "targeted",
    tree_tightening: bool = True,
    branching: Branching = "auto",
    starts: int = 0,
    backend: str = "native",
    workers: int = 1,
    scheduler: str | None = None,
    solutions: bool = False,
    out: Path | None = None,
    certificate: Path | None = None,
    checkpoint: Path | None = None,
    progress: Callable[[BatchRow], None] | None = None,
    **problem: Unpack[ProblemOptions],
) -> Batch:
    """Solves each case as `solve` does, and returns a row for each.

    A case that fails gets a row with its `error`. Ctrl-C returns the rows so far. The other
    arguments are those of `solve`, and the limits apply to each case.

    Args:
        cases: Each as in `solve`. A generator is read only as far as there are free workers.
        workers: How many cases to solve at once, each in a process of its own.
        scheduler: The address of a Dask scheduler, whose workers are used instead.
        solutions: Whether each row keeps its `solution`. Memory then grows with the batch.
        out: A folder for the solved cases, or one `.npz` file for all solutions as arrays.
        certificate: A folder for the proofs.
        checkpoint: A file that keeps the finished rows, so that the same call goes on from them.
        progress: Called with each row as it is finished.
    """
    formulation = Formulation.of(problem)
    wanted = Gap(parse_gap(gap), absolute_gap)
    check_amount("the absolute gap", absolute_gap)
    (choice,) = choose_relaxations([relaxation], segments, tangents, rotation)
    check_count("the number of workers", workers)
    load_backend(backend)
    budget, sources = make_budget(time_limit, node_limit), sources_in(cases)
    strategy = choose_strategy(cuts, tighten, tree_tightening, branching, starts)
    check_coupled(formulation, choice, out, None)
    arrays = name_of(out) if out is not None and names_arrays(out) else None
    if arrays is not None:
        if checkpoint is not None and os.path.realpath(checkpoint) == os.path.realpath(arrays):
            raise refusal(arrays, "it is the checkpoint too; choose another name")
        check_file(arrays, ARRAYS)
    keeps = bool(solutions or arrays)
    settings = Settings(wanted, choice, backend, time_limit, node_limit, strategy, keeps)

    rows: dict[int, BatchRow] = {}
    vectors: dict[int, Vectors] = {}
    writes = Writes()
    with ExitStack() as stack:
        solvers = stack.enter_context(open_solvers(int(workers), scheduler, budget))
        folders = Folders(sources, out=None if arrays else out, certificate=certificate)
        journal = None
        if checkpoint is not None:
            check_file(checkpoint, JOURNAL)
            journal = stack.enter_context(open_journal(name_of(checkpoint), writes))
            budget.outlives_sigterm = True
        stack.enter_context(budget.catching_interrupts())
        queue = CaseQueue(
            formulation, settings, folders, journal, solvers, budget, vectors if arrays else None
        )
        for position, row in queue.rows(sources):
            rows[position] = row = row if solutions else replace(row, solution=None)
            if progress is not None:
                progress(row)
        order = sorted(rows)
        if arrays is not None:
            with writes.attempt("out", arrays):
                write_arrays(arrays, [rows[k] for k in order], [vectors.get(k, {}) for k in order])
    batch = Batch(
        rows=tuple(rows[position] for position in order),
        interrupted=budget.interrupted,
        warnings=(*gap_warnings(gap), *worker_warnings(workers, scheduler)),
        objective=formulation.objective,
    )
    return writes.checked(batch)
