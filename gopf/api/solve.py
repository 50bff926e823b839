"""`gopf.solve`."""

import os
from collections.abc import Callable
from typing import Unpack

from gopf.api.write_report import write_report
from gopf.bnb.incumbent import Gap
from gopf.bnb.search import Search
from gopf.convert.solution import solution_of
from gopf.formulation import Formulation, ProblemOptions
from gopf.io import Source, source_path
from gopf.options import DEFAULT_ABSOLUTE_GAP, DEFAULT_GAP, check_amount, parse_gap
from gopf.relax import Relaxation
from gopf.result import Progress, Result
from gopf.run.choices import check_relaxation
from gopf.run.invocation import invocation_of
from gopf.run.job import Job, Path, finite, make_budget, open_job, relative_gap
from gopf.run.outputs import write_result
from gopf.run.recording import check_files, recording
from gopf.run.trace import History, trace_of


def solve(
    case: Source,
    *,
    gap: float | str = DEFAULT_GAP,
    absolute_gap: float = DEFAULT_ABSOLUTE_GAP,
    time_limit: float | None = None,
    node_limit: int | None = None,
    relaxation: str | Relaxation = "auto",
    backend: str = "native",
    workers: int = 1,
    scheduler: str | None = None,
    out: Path | None = None,
    certificate: Path | None = None,
    checkpoint: Path | None = None,
    report: Path | None = None,
    progress: Callable[[Progress], None] | None = None,
    **problem: Unpack[ProblemOptions],
) -> Result:
    """Finds the global optimum of a MATPOWER case, and proves it to within the gap.

    A limit or Ctrl-C ends the search with the best point so far and a true bound.

    Args:
        case: A path, a PYPOWER dictionary or a pandapower network.
        gap: The relative gap to prove, as `0.001` or `"0.1%"`.
        absolute_gap: A gap in $/h or MW that is enough too, for costs near zero.
        time_limit: In seconds.
        node_limit: The most nodes to process. The root is the first.
        relaxation: A name, or one from `gopf.relaxation`. The search adds gopf's cuts to it.
        backend: `native`, `clarabel` or `gurobi`.
        workers: How many cores tightening and nodes may use.
        scheduler: The address of a Dask scheduler, whose workers are used instead.
        out: Where to write the solved case, if a point is found.
        certificate: Where to write the proof, for `verify`.
        checkpoint: A file to save the search in as it goes, and to resume it from.
        report: Where to write an HTML page that shows what was proved.
        progress: Called with the state of the search as it goes.
        problem: The options that state the problem, such as `objective`, `taps` and `dc_lines`.
            `ProblemOptions` lists them.

    Raises:
        InputError: For a bad argument, or as `CaseError` for a bad file.
    """
    formulation = Formulation.of(problem)
    wanted = Gap(parse_gap(gap), absolute_gap)
    check_amount("the absolute gap", absolute_gap)
    check_relaxation(relaxation)
    check_files(source_path(case), out, certificate, checkpoint, report)
    history = History()

    def watch(search: Search) -> None:
        history(search)
        record.save_if_due(search)
        if progress is not None:
            progress(_progress(search, job))

    budget = make_budget(time_limit, node_limit)
    with (
        open_job(case, backend, workers, budget, formulation, scheduler) as job,
        recording(job, wanted, certificate, checkpoint) as record,
    ):
        incumbent, plan = job.incumbent(wanted), job.plan(relaxation, cuts=True)
        search = Search(incumbent, plan, job.budget, job.workers, watch, record.log)
        status, reason = record.run(search)

    solution = None if incumbent.point is None else solution_of(job, incumbent.point)
    limits = {"absolute_gap": absolute_gap, "time_limit": time_limit, "node_limit": node_limit}
    means = {"backend": backend, "workers": workers, "scheduler": scheduler}
    invocation = invocation_of(solve, [case], [relaxation], formulation, gap=gap, **limits, **means)
    result = Result(
        **vars(_progress(search, job)),
        status=status,
        reason=reason,
        absolute_gap=finite(incumbent.cost - search.lower_bound),
        first_local_cost=incumbent.first_cost,
        relaxation=search.bounder.relaxation.name,
        conic_solves=job.workers.solves,
        solution=solution,
        trace=trace_of(job, search, history, solution, invocation),
    )
    if out is not None:
        result = write_result(job, incumbent, result, os.fspath(out))
    if report is not None:
        write_report(result, report)
    return result


def _progress(search: Search, job: Job) -> Progress:
    upper, lower = search.incumbent.cost, search.lower_bound
    return Progress(
        upper_bound=finite(upper),
        lower_bound=finite(lower),
        gap=relative_gap(upper, lower),
        nodes=search.nodes,
        seconds=search.budget.seconds,
        warnings=job.warnings,
        objective=job.formulation.objective,
    )
