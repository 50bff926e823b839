"""The functions behind the commands."""

import math
import os
from collections.abc import Callable

import numpy as np

from gopf.arrays import Floats, Mask
from gopf.bnb.budget import Budget
from gopf.bnb.incumbent import Gap
from gopf.bnb.search import Search
from gopf.bnb.workers import start_workers
from gopf.conic import clarabel
from gopf.io import Case, read_case
from gopf.local.check import max_violation
from gopf.network import Network, Point, build_network
from gopf.options import check_amount, check_count, check_relaxation, parse_gap
from gopf.relax import plan_for
from gopf.result import Progress, Result, Solution


def solve(
    case: str | os.PathLike[str],
    *,
    gap: float | str = 0.001,
    absolute_gap: float = 1e-6,
    time_limit: float | None = None,
    node_limit: int | None = None,
    relaxation: str = "auto",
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
        relaxation: `auto`, `soc`, `qc-tlm`, `lrqc`, `sdp` or `sdp+lrqc`.
        workers: How many cores bound tightening may use.
        progress: Called with the state of the search as it goes.

    Raises:
        InputError: For a bad argument, or as `CaseError` for a bad file.
    """
    wanted = Gap(parse_gap(gap), absolute_gap)
    check_amount("the absolute gap", absolute_gap)
    if time_limit is not None:
        check_amount("the time limit", time_limit)
    if node_limit is not None:
        check_count("the node limit", node_limit)
    check_count("the number of workers", workers)
    check_relaxation(relaxation)

    def report(search: Search) -> None:
        if progress is not None:
            progress(_progress(search, tables))

    budget = Budget(time_limit, node_limit)
    tables = read_case(case)
    network = build_network(tables)
    plan = plan_for(relaxation, network)
    with budget.catching_interrupts(), start_workers(clarabel.solve, int(workers)) as pool:
        search = Search(network, plan, wanted, budget, pool, report)
        status, reason = search.run()

    point, first_cost = search.incumbent.point, search.incumbent.first_cost
    return Result(
        **vars(_progress(search, tables)),
        status=status,
        reason=reason,
        absolute_gap=_finite(search.incumbent.cost - search.lower_bound),
        first_local_cost=first_cost,
        relaxation=search.bounder.relaxation.name,
        conic_solves=pool.solves,
        solution=None if point is None else _solution(tables, network, point),
    )


def _progress(search: Search, case: Case) -> Progress:
    upper, lower = search.incumbent.cost, search.lower_bound
    gap = (upper - lower) / abs(upper) if upper else math.nan if lower else 0
    return Progress(
        upper_bound=_finite(upper),
        lower_bound=_finite(lower),
        gap=_finite(gap),
        nodes=search.nodes,
        seconds=search.budget.seconds,
        warnings=case.warnings,
    )


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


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
