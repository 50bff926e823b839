"""One search, from an open job to its result and its files."""

import os
from collections.abc import Callable

from gopf.bnb.incumbent import Gap, Incumbent, Optimum
from gopf.bnb.search import Search
from gopf.bnb.strategy import DEFAULT_STRATEGY, Strategy
from gopf.frontend.commands.coupled.solve import solve_copies
from gopf.frontend.commands.point_file import write_result
from gopf.frontend.commands.recording import recording, unproved_pieces
from gopf.frontend.commands.trace import History, trace_of
from gopf.frontend.outputs.destinations import Path
from gopf.frontend.run.choices import Choice
from gopf.frontend.run.job import Job, finite, relative_gap
from gopf.frontend.tables.prices import priced_solution
from gopf.problem.network import Point
from gopf.proof.recording.checkpoint import began_before_version_3
from gopf.result import LocalOptimum, Progress, Result, Solution
from gopf.result.trace import Invocation
from gopf.solver.local.check import max_violation
from gopf.solver.local.descent import prices_at

# A given point that misses no constraint by more than this is as good as a local solve's own.
_AS_A_LOCAL_SOLVE = 1e-8

_RESUMED = (
    "the search goes on from the checkpoint's boxes and bounds, so --no-cuts and --tighten hold "
    "only for the steps that are left"
)


def solve_job(
    job: Job,
    wanted: Gap,
    relaxation: Choice,
    invocation: Invocation,
    *,
    strategy: Strategy = DEFAULT_STRATEGY,
    out: Path | None = None,
    certificate: Path | None = None,
    checkpoint: Path | None = None,
    progress: Callable[[Progress], None] | None = None,
    start: Point | None = None,
) -> Result:
    """Searches for the optimum, and writes its files, whose destinations the caller has checked.

    `start` is a point for the search to beat. A file that fails is noted in `job.writes`.
    """
    if job.formulation.has_copies:
        return solve_copies(
            job, wanted, relaxation, invocation, strategy, out, certificate, progress
        )
    history = History()
    if checkpoint is not None and began_before_version_3(os.fspath(checkpoint)):
        job = job.as_in_version_2()

    def state(search: Search) -> Progress:
        upper, lower = search.incumbent.cost, search.lower_bound
        return Progress(
            upper_bound=finite(upper),
            lower_bound=finite(lower),
            gap=relative_gap(upper, lower),
            nodes=search.nodes,
            seconds=job.budget.seconds,
            warnings=(*invocation.warnings, *job.warnings, *record.warnings),
            objective=job.formulation.objective,
        )

    def watch(search: Search) -> None:
        history(search)
        record.save_if_due(search)
        if progress is not None:
            progress(state(search))

    with recording(job, wanted, certificate, checkpoint) as record:
        record.warnings += unproved_pieces(relaxation, certificate or checkpoint)
        if record.saved is not None and (not strategy.cuts or strategy.tighten != "targeted"):
            record.warnings += (_RESUMED,)
        incumbent, plan = job.incumbent(wanted), job.plan(relaxation, cuts=strategy.cuts)
        if start is not None:
            _start_from(start, incumbent)
        search = Search(incumbent, plan, job.budget, job.workers, watch, record.log, strategy)
        if plan.chosen.custom and record.log and progress is not None:
            progress(state(search))  # So that the warning about its proof comes before the work.
        status, reason = record.run(search)

    point, prices = incumbent.point, incumbent.prices
    if point is not None and prices is None:  # It came from a checkpoint, or from no local solve.
        prices = prices_at(job.network, point, job.budget.should_stop)
        if prices is not None:
            incumbent.note_optimum(Optimum(incumbent.cost, point, prices))
    solution = None if point is None else priced_solution(job, point, prices)
    result = Result(
        **vars(state(search)),
        status=status,
        reason=reason,
        absolute_gap=finite(incumbent.cost - search.lower_bound),
        first_local_cost=incumbent.first_cost,
        relaxation=search.bounder.relaxation.name,
        conic_solves=job.workers.solves,
        solution=solution,
        flow_limit=job.network.flow_limit,
        assumptions=job.case.assumptions,
        local_optima=_local_optima(job, incumbent, solution),
        trace=trace_of(job, search, history, solution, invocation),
    )
    if point is None or out is None:
        return result
    return write_result(job, point, prices, result, out)


def _local_optima(
    job: Job, incumbent: Incumbent, best: Solution | None
) -> tuple[LocalOptimum, ...]:
    def described(optimum: Optimum) -> LocalOptimum:
        known = best if optimum.point is incumbent.point else None
        solution = known or priced_solution(job, optimum.point, optimum.prices)
        return LocalOptimum(**vars(solution), cost=optimum.cost)

    return tuple(map(described, sorted(incumbent.optima, key=lambda each: each.cost)))


def _start_from(start: Point, incumbent: Incumbent) -> None:
    """A point that uses the whole tolerance can cost far less than the optimum, where a limit is
    dear. As the best point it would cap the lower bound, so a local solve from it goes first.
    """
    if max_violation(incumbent.network, start) <= _AS_A_LOCAL_SOLVE:
        incumbent.offer(start)
    incumbent.search_from(start, stay_near=True)
    if incumbent.point is None:
        incumbent.offer(start)
