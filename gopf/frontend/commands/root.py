"""The work at the root that `bound`, `tighten` and `compare` share."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from gopf.bnb.bounding import Bounder
from gopf.bnb.evaluation import Evaluation
from gopf.bnb.incumbent import Incumbent
from gopf.bnb.obbt.standalone import full_rounds, targeted_rounds
from gopf.bnb.separation import first_rounds
from gopf.frontend.commands.relaxed import relaxed_solution
from gopf.frontend.run.job import Job, finite, relative_gap
from gopf.relax import Relaxation
from gopf.result import BoundResult
from gopf.solver.box import file_box, root_box

# A cutoff lies this share above the local optimum, which is feasible only to a tolerance.
_CUTOFF_SLACK = 1e-6

_STALLED = "the cone solver stalled, so the bound is true but may be below the relaxation's own"


@dataclass(frozen=True)
class Root:
    result: BoundResult
    cutoff: float
    evaluation: Evaluation | None
    """Its box holds every operating point that costs at most the cutoff. None if there are none."""
    first_bound: float
    seconds: dict[str, float]
    """By phase: `bounding` for the first bound, `tightening`, and `cuts` for their separation."""


def bound_root(
    job: Job,
    incumbent: Incumbent,
    choice: str | Relaxation,
    tighten: str,
    cuts: bool,
    progress: Callable[[BoundResult], None] | None = None,
) -> Root:
    budget, network, cuts = job.budget, job.network, cuts or choice == "auto"
    relaxation = job.plan(choice, cuts=cuts).main
    started, solves = budget.seconds, job.workers.solves
    bounder = Bounder(relaxation, incumbent, job.workers)
    cutoff, size = math.inf, (0, 0)
    if tighten in ("go-obbt", "targeted"):
        cutoff = incumbent.cost + _CUTOFF_SLACK * incumbent.typical_cost

    bounds, spent = list[float](), dict.fromkeys(("bounding", "tightening", "cuts"), 0.0)

    def reached(evaluation: Evaluation | None, rounds: int, phase: str = "bounding") -> Root:
        bounds.append(proved := math.inf if evaluation is None else evaluation.bound)
        spent[phase] += budget.seconds - started - sum(spent.values())
        # What tightening dropped costs more than the cutoff, and so more than the incumbent.
        bound, reason = min(proved, incumbent.cost), budget.reason_to_stop(0)
        if reason is None and budget.failures_in_a_row:
            reason = "failure"
        stalled = evaluation is not None and evaluation.stalled and proved < incumbent.cutoff
        if reason is None and stalled:
            reason = "numerics"
        result = BoundResult(
            status="infeasible" if bound == math.inf else "stopped" if reason else "optimal",
            reason=None if bound == math.inf else reason,
            lower_bound=finite(bound),
            upper_bound=finite(incumbent.cost),
            gap=relative_gap(incumbent.cost, bound),
            seconds=sum(spent.values()),
            relaxation=relaxation.name,
            variables=size[0],
            constraints=size[1],
            rounds=rounds,
            conic_solves=job.workers.solves - solves,
            warnings=(*job.warnings, _STALLED) if stalled else job.warnings,
            objective=job.formulation.objective,
            flow_limit=network.flow_limit,
            assumptions=job.case.assumptions,
        )
        if progress is not None:
            progress(result)
        return Root(
            result, cutoff, evaluation if proved < math.inf else None, bounds[0], dict(spent)
        )

    box = root_box(network) if cuts else file_box(network)
    if box is None or box.is_empty():
        return reached(None, 0)
    first, program = bounder.evaluate(box, -math.inf), bounder.relax(box).program
    size = len(program.lower), len(program.b)
    root = reached(first, 0)
    if tighten != "none" and first.bound < math.inf:
        rounds_of = targeted_rounds if tighten == "targeted" else full_rounds
        for rounds, narrower in enumerate(rounds_of(bounder, first, cutoff), 1):
            root = reached(narrower, rounds, "tightening")
            if root.result.reason not in (None, "numerics"):
                break
    if root.evaluation is not None and root.result.reason in (None, "numerics"):
        for stronger in first_rounds(bounder, root.evaluation):
            root = reached(stronger, root.result.rounds, "cuts")
            if root.result.reason not in (None, "numerics"):
                break
    return root


def with_relaxed_solution(job: Job, root: Root) -> Root:
    """A solve that was cut short has a true bound, but no point that is worth reading."""
    if (solved := root.evaluation) is None or root.result.reason:
        return root
    model = solved.relaxation(job.network, solved.box).model
    return replace(root, result=replace(root.result, relaxed=relaxed_solution(job, solved, model)))
