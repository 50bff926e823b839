"""`gopf.solve`."""

from collections.abc import Callable

import numpy as np

from gopf.api.choices import check_relaxation
from gopf.api.job import Path, finite, make_budget, open_job, relative_gap
from gopf.arrays import Floats, Mask
from gopf.bnb.incumbent import Gap
from gopf.bnb.search import Search
from gopf.io import Case
from gopf.local.check import max_violation
from gopf.network import Network, Point
from gopf.options import check_amount, parse_gap
from gopf.relax import Relaxation
from gopf.result import Progress, Result, Solution


def solve(
    case: Path,
    *,
    gap: float | str = 0.001,
    absolute_gap: float = 1e-6,
    time_limit: float | None = None,
    node_limit: int | None = None,
    relaxation: str | Relaxation = "auto",
    backend: str = "clarabel",
    workers: int = 1,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Finds the global optimum of a MATPOWER case, and proves it to within the gap.

    A limit or Ctrl-C ends the search with the best point so far and a true bound.

    Args:
        case: The path of the case file.
        gap: The relative gap to prove, as `0.001` or `"0.1%"`.
        absolute_gap: A gap in $/h that is enough too, for costs near zero.
        time_limit: In seconds.
        node_limit: The most nodes to process. The root is the first.
        relaxation: A name, or one from `gopf.relaxation`. The search adds gopf's cuts to it.
        backend: `clarabel` or `gurobi`.
        workers: How many cores bound tightening may use.
        progress: Called with the state of the search as it goes.

    Raises:
        InputError: For a bad argument, or as `CaseError` for a bad file.
    """
    wanted = Gap(parse_gap(gap), absolute_gap)
    check_amount("the absolute gap", absolute_gap)
    check_relaxation(relaxation)

    def report(search: Search) -> None:
        if progress is not None:
            progress(_progress(search, job.case))

    with open_job(case, backend, workers, make_budget(time_limit, node_limit)) as job:
        incumbent, plan = job.incumbent(wanted), job.plan(relaxation, cuts=True)
        search = Search(incumbent, plan, job.budget, job.workers, report)
        status, reason = search.run()

    point = incumbent.point
    return Result(
        **vars(_progress(search, job.case)),
        status=status,
        reason=reason,
        absolute_gap=finite(incumbent.cost - search.lower_bound),
        first_local_cost=incumbent.first_cost,
        relaxation=search.bounder.relaxation.name,
        conic_solves=job.workers.solves,
        solution=None if point is None else _solution(job.case, job.network, point),
    )


def _progress(search: Search, case: Case) -> Progress:
    upper, lower = search.incumbent.cost, search.lower_bound
    return Progress(
        upper_bound=finite(upper),
        lower_bound=finite(lower),
        gap=relative_gap(upper, lower),
        nodes=search.nodes,
        seconds=search.budget.seconds,
        warnings=case.warnings,
    )


def _solution(case: Case, network: Network, point: Point) -> Solution:
    return Solution(
        vm=_by_row(case.bus_on, point.vm),
        va=_by_row(case.bus_on, np.degrees(point.va)),
        pg=_by_row(case.gen_on, point.pg * case.base_mva),
        qg=_by_row(case.gen_on, point.qg * case.base_mva),
        tap=_by_row(case.branch_on, case.turns_ratio[case.branch_on]),
        max_violation=max_violation(network, point),
    )


def _by_row(in_service: Mask, values: Floats) -> tuple[float, ...]:
    rows = np.zeros(len(in_service))
    rows[in_service] = values
    return tuple(rows.tolist())
