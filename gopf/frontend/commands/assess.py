"""Judges a given point by itself, and then beside the bound of a search."""

from dataclasses import dataclass

import numpy as np

from gopf.frontend.diagnosis.completion import completed
from gopf.frontend.diagnosis.given_point import unit_warnings
from gopf.frontend.diagnosis.point_source import GivenPoint
from gopf.frontend.diagnosis.violations import DEFAULT_TOLERANCE, violations_of
from gopf.frontend.run.job import finite, relative_gap
from gopf.frontend.tables.problem import Problem
from gopf.frontend.tables.tables import tables_of
from gopf.problem.network import Point
from gopf.result import Result
from gopf.result.assessment import Assessment, Completed, Violation

# Two solvers end within this share of the cost of each other at one optimum.
_SAME_COST = 1e-5


@dataclass(frozen=True)
class Judged:
    """What can be said of a point without a search."""

    point: Point
    cost: float
    max_violation: float
    tolerance: float
    violations: tuple[Violation, ...]
    completed: Completed | None
    warnings: tuple[str, ...]


def judged(given: GivenPoint, problem: Problem, tolerance: float | None) -> Judged:
    """Raises `InputError` for a point that does not fit the case."""
    candidate, has_flowed, warnings = completed(given, problem)
    worst, violations = violations_of(problem, candidate, tolerance)
    with np.errstate(all="ignore"):
        cost = problem.network.cost(candidate.point)
    filled = None
    if has_flowed:
        buses, generators, *_ = tables_of(problem, candidate.point)
        filled = {
            name: (buses.columns | generators.columns)[name] for name in ("vm", "va", "pg", "qg")
        }
    if violations and "va" in given.values:
        warnings += unit_warnings(given, candidate, problem)
    allowed = DEFAULT_TOLERANCE if tolerance is None else float(tolerance)
    warnings = (*given.warnings, *warnings)
    return Judged(candidate.point, cost, worst, allowed, violations, filled, warnings)


def assessment_of(point: Judged, search: Result) -> Assessment:
    bound, best, cost = search.lower_bound, search.upper_bound, point.cost
    gap = None if bound is None else relative_gap(cost, bound)
    if gap is not None and not point.violations:
        gap = max(gap, 0.0)  # The point is feasible only to a tolerance, so it may be below.
    return Assessment(
        feasible=not point.violations,
        cost=finite(cost),
        gap=gap,
        lower_bound=bound,
        max_violation=point.max_violation,
        tolerance=point.tolerance,
        violations=point.violations,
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
        completed=point.completed,
        search=search,
    )
