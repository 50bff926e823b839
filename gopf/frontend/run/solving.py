"""One search, from an open job to its result and its files."""

from collections.abc import Callable

from gopf.bnb.incumbent import Gap
from gopf.bnb.search import Search
from gopf.frontend.run.choices import Choice
from gopf.frontend.run.job import Job, Path, finite, relative_gap
from gopf.frontend.run.outputs import write_result
from gopf.frontend.run.recording import recording
from gopf.frontend.run.trace import History, trace_of
from gopf.frontend.tables.prices import priced_solution
from gopf.problem.network import Point
from gopf.result import Progress, Result
from gopf.result.trace import Invocation
from gopf.solver.local.ipopt import prices_at


def solve_job(
    job: Job,
    wanted: Gap,
    relaxation: Choice,
    invocation: Invocation,
    *,
    out: Path | None = None,
    certificate: Path | None = None,
    checkpoint: Path | None = None,
    progress: Callable[[Progress], None] | None = None,
    start: Point | None = None,
) -> Result:
    """The caller has checked the destinations. `start` is a point for the search to beat."""
    history = History()

    def state(search: Search) -> Progress:
        upper, lower = search.incumbent.cost, search.lower_bound
        return Progress(
            upper_bound=finite(upper),
            lower_bound=finite(lower),
            gap=relative_gap(upper, lower),
            nodes=search.nodes,
            seconds=job.budget.seconds,
            warnings=(*invocation.warnings, *job.warnings),
            objective=job.formulation.objective,
        )

    def watch(search: Search) -> None:
        history(search)
        record.save_if_due(search)
        if progress is not None:
            progress(state(search))

    with recording(job, wanted, certificate, checkpoint) as record:
        incumbent, plan = job.incumbent(wanted), job.plan(relaxation, cuts=True)
        if start is not None:
            incumbent.offer(start)
            incumbent.search_from(start, stay_near=True)
        search = Search(incumbent, plan, job.budget, job.workers, watch, record.log)
        status, reason = record.run(search)

    point, prices = incumbent.point, incumbent.prices
    if point is not None and prices is None:  # It came from a checkpoint, or not from Ipopt.
        prices = prices_at(job.network, point, job.budget.should_stop)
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
        trace=trace_of(job, search, history, solution, invocation),
    )
    if point is None or out is None:
        return result
    return write_result(job, point, prices, result, out)
