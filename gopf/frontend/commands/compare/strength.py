"""The rows of a comparison on the same boxes: how strong each relaxation is, depth by depth."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from statistics import fmean

from gopf.bnb.bounding import Bounder
from gopf.bnb.evaluation import share_closed
from gopf.bnb.incumbent import Incumbent
from gopf.bnb.same_boxes import Measured, grow, measure, proved_by
from gopf.bnb.search import Search
from gopf.frontend.commands.compare.entrants import Entrant
from gopf.frontend.run.job import Job, finite, relative_gap
from gopf.result import Depth, Row

# Two bounds tie if they differ by less than this share of the cost, which the solvers resolve.
_TIE = 1e-6


def rows_on_same_boxes(
    job: Job, incumbent: Incumbent, guide: Entrant, entrants: Sequence[Entrant], blanks: list[Row]
) -> list[Row]:
    """The tree may take the time limit, and so may each relaxation on average."""
    plan = job.plan(guide.choice, cuts=guide.strategy.cuts)
    relaxations = [job.plan(each.choice, cuts=each.strategy.cuts).main for each in entrants]
    budget, limit = job.budget, job.budget.time_limit
    budget.restart()
    search_with = partial(Search, incumbent, plan, budget, job.workers, lambda _: None, None)
    families, why = grow(search_with, guide.strategy), budget.reason_to_stop(0)
    try:
        budget.restart()
        budget.time_limit = None if limit is None else limit * len(entrants)
        bounders = [Bounder(each, incumbent, job.workers) for each in relaxations]
        measured = list(measure(families, bounders))
        why = budget.reason_to_stop(0) or why or "nodes"
    finally:
        budget.time_limit = limit

    # These two kinds of tightening drop the points that cost more than the cutoff.
    dropped = incumbent.cutoff if guide.strategy.tighten in ("go-obbt", "targeted") else math.inf
    cost, rows = incumbent.cost, []
    for k, blank in enumerate(blanks):
        bound = min(proved_by(measured, k) if families else math.inf, dropped, cost)
        root = min(measured[0].bounds[k], dropped, cost) if measured else -math.inf
        is_done = bound == math.inf or incumbent.gap.is_met(cost, bound)
        row = replace(
            blank,
            status="infeasible" if bound == math.inf else "optimal" if is_done else "stopped",
            reason=None if is_done and why != "interrupt" else why,
            lower_bound=finite(bound),
            upper_bound=finite(cost),
            gap=relative_gap(cost, bound),
            root_gap_after=relative_gap(cost, root),
            seconds=sum(each.seconds[k] for each in measured),
            nodes=len(measured),
            conic_solves=sum(each.solves[k] for each in measured),
            assumptions=job.case.assumptions,
            depths=_by_depth(measured, k, incumbent),
        )
        rows.append(row)
    return rows


def _by_depth(measured: list[Measured], k: int, incumbent: Incumbent) -> tuple[Depth, ...]:
    """The gap reaches from the weakest relaxation's bound of the root to the cutoff."""
    levels: dict[int, list[Measured]] = defaultdict(list)
    for each in measured:
        levels[each.member.depth].append(each)
    cutoff, tie = incumbent.cutoff, _TIE * incumbent.typical_cost
    weakest = min(measured[0].bounds) if measured else -math.inf

    def is_tightest(bounds: list[float]) -> bool:
        return bounds[k] >= min(max(bounds) - tie, cutoff)

    def closed(bound: float) -> float:
        return share_closed(weakest, bound, cutoff) if bound > weakest or bound >= cutoff else 0

    return tuple(
        Depth(
            depth=depth,
            boxes=len(level),
            gap_closed=fmean(closed(each.bounds[k]) for each in level),
            pruned=fmean(each.bounds[k] >= cutoff for each in level),
            tightest=fmean(is_tightest(each.bounds) for each in level),
            seconds=fmean(each.seconds[k] for each in level),
        )
        for depth, level in sorted(levels.items())
    )
