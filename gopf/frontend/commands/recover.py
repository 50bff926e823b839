"""The convex steps from a relaxation's solution to an operating point, on an open job."""

import math
from collections.abc import Callable, Iterator

from gopf.bnb.bounding import Bounder
from gopf.bnb.evaluation import Evaluation
from gopf.bnb.incumbent import Incumbent
from gopf.frontend.commands.point_file import write_point
from gopf.frontend.outputs.destinations import Path
from gopf.frontend.run.choices import Choice, plan_for
from gopf.frontend.run.job import Job, finite, relative_gap
from gopf.frontend.tables.prices import priced_solution
from gopf.result.numbers import UNITS
from gopf.result.recovery import RecoveryResult, RecoveryStep
from gopf.solver.box import file_box, root_box
from gopf.solver.local.starts import flat_start
from gopf.solver.recovery import Iteration, convex_steps, recover_point

Listener = Callable[[RecoveryStep], None]


def recover_job(
    job: Job, relaxation: Choice, polish: bool, out: Path | None, progress: Listener | None
) -> RecoveryResult:
    network, incumbent = job.network, job.incumbent()
    chosen = plan_for(relaxation, network, job.workers.backend, cuts=relaxation == "auto").main
    box = root_box(network) if relaxation == "auto" else file_box(network)
    bound, history, polished = math.inf, list[RecoveryStep](), False
    if box is not None and not box.is_empty():
        relaxed = Bounder(chosen, incumbent, job.workers).evaluate(box, -math.inf)
        if (bound := relaxed.bound) < math.inf:
            history, polished = _descend(job, incumbent, relaxed, polish, progress)
    point, reason = incumbent.point, job.budget.reason_to_stop(0)
    if chosen.custom:  # A false piece may have left no relaxed point to start from.
        start, solver = flat_start(network), job.workers.backend
        job.audit(chosen, point or recover_point(network, start, solver, job.budget.should_stop))

    lost: list[str] = []
    if point is not None and out is not None:
        unit = UNITS[job.formulation.objective]
        note = f"Recovered by gopf, and not proved optimal: {incumbent.cost!r} {unit}."
        _, lost = write_point(job, point, incumbent.prices, [note], out)
    bound, reason = min(bound, incumbent.cost), reason or (None if point else "numerics")
    return RecoveryResult(
        status="infeasible" if bound == math.inf else "stopped" if reason else "optimal",
        reason=None if bound == math.inf else reason,
        upper_bound=finite(incumbent.cost),
        lower_bound=finite(bound),
        gap=relative_gap(incumbent.cost, bound),
        iterations=len(history),
        seconds=job.budget.seconds,
        relaxation=chosen.name,
        objective=job.formulation.objective,
        flow_limit=network.flow_limit,
        assumptions=job.case.assumptions,
        polished=polished,
        warnings=(*job.warnings, *lost),
        history=tuple(history),
        solution=None if point is None else priced_solution(job, point, incumbent.prices),
    )


def _descend(
    job: Job, incumbent: Incumbent, relaxed: Evaluation, polish: bool, progress: Listener | None
) -> tuple[list[RecoveryStep], bool]:
    """Offers each point to the incumbent. Returns the steps, and whether the local solve won."""

    def iterations() -> Iterator[Iteration]:
        """The relaxed point can lead to a dead end, so the file's own is a second start."""
        network, backend, should_stop = job.network, job.workers.backend, job.budget.should_stop
        yield from convex_steps(network, relaxed.point, backend, should_stop)
        if incumbent.point is None:
            yield from convex_steps(network, network.start, backend, should_stop, stay_near=True)

    history: list[RecoveryStep] = []
    last = relaxed.point
    for each in iterations():
        incumbent.offer(last := each.point)
        step = RecoveryStep(
            iteration=len(history) + 1,
            cost=each.cost,
            slack=each.slack,
            max_violation=each.violation,
            gap=relative_gap(each.cost, relaxed.bound),
            seconds=job.budget.seconds,
        )
        history.append(step)
        if progress is not None:
            progress(step)
    recovered = incumbent.point
    if polish:
        incumbent.search_from(recovered or last, stay_near=True)
    return history, incumbent.point is not recovered
