"""The work at the root that `bound`, `tighten` and `compare` share."""

import math
from dataclasses import dataclass

from gopf.bnb.bounding import Bounder, Evaluation
from gopf.bnb.incumbent import Incumbent
from gopf.bnb.obbt.standalone import full_rounds, targeted_rounds
from gopf.box import file_box, root_box
from gopf.relax import Relaxation
from gopf.result import BoundResult
from gopf.run.job import Job, finite, relative_gap

# A cutoff lies this share above the local optimum, which is feasible only to a tolerance.
_CUTOFF_SLACK = 1e-6


@dataclass(frozen=True)
class Root:
    result: BoundResult
    cutoff: float
    evaluation: Evaluation | None
    """Its box holds every operating point that costs at most the cutoff. None if there are none."""


def bound_root(
    job: Job, incumbent: Incumbent, choice: str | Relaxation, tighten: str, cuts: bool
) -> Root:
    budget, network, cuts = job.budget, job.network, cuts or choice == "auto"
    relaxation = job.plan(choice, cuts=cuts).main
    started, solves = budget.seconds, job.workers.solves
    bounder = Bounder(relaxation, incumbent, job.workers)
    cutoff = math.inf
    if tighten in ("go-obbt", "targeted"):
        cutoff = incumbent.cost + _CUTOFF_SLACK * incumbent.typical_cost

    box = root_box(network) if cuts else file_box(network)
    evaluation, rounds, size = None, 0, (0, 0)
    if box is not None and not box.is_empty():
        evaluation, program = bounder.evaluate(box, -math.inf), bounder.relax(box).program
        size = len(program.lower), len(program.b)
        if tighten != "none" and evaluation.bound < math.inf:
            rounds_of = targeted_rounds if tighten == "targeted" else full_rounds
            for narrower in rounds_of(bounder, evaluation, cutoff):
                evaluation, rounds = narrower, rounds + 1
                if budget.should_stop():
                    break
    proved = math.inf if evaluation is None else evaluation.bound

    # What tightening dropped costs more than the cutoff, and so more than the incumbent.
    bound, reason = min(proved, incumbent.cost), budget.reason_to_stop(0)
    result = BoundResult(
        status="infeasible" if bound == math.inf else "stopped" if reason else "optimal",
        reason=None if bound == math.inf else reason,
        lower_bound=finite(bound),
        upper_bound=finite(incumbent.cost),
        gap=relative_gap(incumbent.cost, bound),
        seconds=budget.seconds - started,
        relaxation=relaxation.name,
        variables=size[0],
        constraints=size[1],
        rounds=rounds,
        conic_solves=job.workers.solves - solves,
        warnings=job.warnings,
        objective=job.formulation.objective,
    )
    return Root(result, cutoff, evaluation if proved < math.inf else None)
