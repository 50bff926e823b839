"""`gopf.assess`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from gopf.bnb.incumbent import Gap
from gopf.frontend.api.keywords import problem_keywords
from gopf.frontend.api.write_report import with_report
from gopf.frontend.case import AnyCase, source_of
from gopf.frontend.commands.diagnose import diagnosed
from gopf.frontend.commands.invocation import invocation_of
from gopf.frontend.commands.solve import solve_job
from gopf.frontend.diagnosis.given_point import candidate_of, unit_warnings
from gopf.frontend.diagnosis.point_source import PointSource, read_point
from gopf.frontend.diagnosis.violations import DEFAULT_TOLERANCE, violations_of
from gopf.frontend.outputs.destinations import Path, check_outputs
from gopf.frontend.run.choices import choose_relaxations
from gopf.frontend.run.job import finite, make_budget, open_job, relative_gap
from gopf.options import DEFAULT_ABSOLUTE_GAP, DEFAULT_GAP, check_amount, parse_gap
from gopf.problem.formulation import Formulation, ProblemOptions
from gopf.relax import Relaxation
from gopf.relax.rotation import Rotation
from gopf.result import Progress, Result
from gopf.result.assessment import Assessment, Violation

# Two solvers end within this share of the cost of each other at one optimum.
_SAME_COST = 1e-5


@problem_keywords
def assess(
    case: AnyCase,
    point: PointSource | AnyCase,
    *,
    tolerance: float | None = None,
    gap: float | str = DEFAULT_GAP,
    absolute_gap: float = DEFAULT_ABSOLUTE_GAP,
    time_limit: float | None = None,
    node_limit: int | None = None,
    relaxation: str | Relaxation = "auto",
    segments: int | None = None,
    tangents: int | None = None,
    rotation: Rotation | None = None,
    backend: str = "native",
    workers: int = 1,
    scheduler: str | None = None,
    out: Path | None = None,
    certificate: Path | None = None,
    report: Path | None = None,
    progress: Callable[[Progress], None] | None = None,
    **problem: Unpack[ProblemOptions],
) -> Assessment:
    """Judges a point from elsewhere: what it violates, its cost, and its gap to the optimum.

    The bound comes from the search of `solve`, which starts from the point.

    Args:
        case: As in `solve`, like the arguments that are not listed here.
        point: A solved case, the JSON or the result of a solve, or a dictionary or a tuple of `vm`
            (p.u.), `va` (degrees), `pg` (MW) and `qg` (MVAr), in the order of the case's rows.
        tolerance: The most by which a feasible point may miss a constraint, in p.u. or radians.
            By default 1e-4, and for a flow as much as MATPOWER's `runopf` and `savecase` need.
        out: Where to write the best point that gopf knows.

    Raises:
        InputError: For a bad argument or a point that does not fit the case, or as `CaseError` for
            a bad file.
    """
    case, point = source_of(case), source_of(point)
    formulation = Formulation.of(problem)
    wanted = Gap(parse_gap(gap), absolute_gap)
    check_amount("the absolute gap", absolute_gap)
    if tolerance is not None:
        check_amount("the tolerance", tolerance)
    (choice,) = choose_relaxations([relaxation], segments, tangents, rotation)
    sources: list[Any] = [case, point]
    check_outputs(sources, out=out, certificate=certificate, report=report)
    limits = {"absolute_gap": absolute_gap, "time_limit": time_limit, "node_limit": node_limit}
    options = {"tolerance": tolerance, "gap": gap, **limits}
    options |= {"backend": backend, "workers": workers, "scheduler": scheduler}

    budget = make_budget(time_limit, node_limit)
    with open_job(case, backend, workers, budget, formulation, scheduler) as job:
        given = read_point(point, job)
        candidate = candidate_of(given, job)
        allowed = DEFAULT_TOLERANCE if tolerance is None else float(tolerance)
        worst, violations = violations_of(job, candidate, tolerance)
        with np.errstate(all="ignore"):
            cost = job.network.cost(candidate.point)
        doubts = (*given.warnings, *(unit_warnings(given, candidate, job) if violations else ()))
        invocation = invocation_of(assess, sources, [choice], formulation, **options)
        invocation = replace(invocation, warnings=(*invocation.warnings, *doubts))
        files: dict[str, Any] = {"out": out, "certificate": certificate}
        search = solve_job(
            job, wanted, choice, invocation, progress=progress, start=candidate.point, **files
        )
        assessment = _assessment(diagnosed(job, search), cost, worst, allowed, violations)
    return with_report(assessment, report, job.writes)


def _assessment(
    search: Result, cost: float, worst: float, tolerance: float, violations: tuple[Violation, ...]
) -> Assessment:
    bound, best = search.lower_bound, search.upper_bound
    gap = None if bound is None else relative_gap(cost, bound)
    if gap is not None and not violations:
        gap = max(gap, 0.0)  # The point is feasible only to a tolerance, so it may be below.
    return Assessment(
        feasible=not violations,
        cost=finite(cost),
        gap=gap,
        lower_bound=bound,
        max_violation=worst,
        tolerance=tolerance,
        violations=violations,
        cheaper=best is not None and cost - best > _SAME_COST * max(abs(best), 1),
        upper_bound=best,
        solution=search.solution,
        status=search.status,
        reason=search.reason,
        objective=search.objective,
        seconds=search.seconds,
        warnings=search.warnings,
        diagnosis=search.diagnosis,
        assumptions=search.assumptions,
        search=search,
    )
