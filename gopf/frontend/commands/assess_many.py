"""Judges many points of one network. Those with the same loads share one search."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from gopf.errors import InputError
from gopf.frontend.case import source_of
from gopf.frontend.commands.assess import Judged, assessment_of, judged
from gopf.frontend.diagnosis.given_point import own_loads
from gopf.frontend.diagnosis.point_source import GivenPoint, read_point
from gopf.frontend.run.job import Job
from gopf.frontend.run.problem import load_problem
from gopf.frontend.tables.case_tables import with_column
from gopf.problem.formulation import Formulation
from gopf.problem.network import Point
from gopf.result import AssessedPoint, Result

Searcher = Callable[[Job, Point], Result]
"""Searches a job's problem from a point."""


@dataclass(frozen=True)
class Scenario:
    """The points that have the same loads, by their positions."""

    loads: dict[str, Any]
    """The columns of the bus table that differ from the case's."""
    points: dict[int, GivenPoint]


def scenarios_of(
    job: Job, sources: Sequence[Any]
) -> tuple[list[Scenario], dict[int, AssessedPoint]]:
    """Also returns the rows of the points that cannot be read."""
    scenarios: dict[tuple[bytes, ...], Scenario] = {}
    unread = {}
    for position, source in enumerate(sources):
        name = str(source) if isinstance(source, str) else getattr(source, "name", "")
        try:
            given = read_point(source_of(source), job)
            if given.name.endswith(">"):
                given = replace(given, name=f"{given.name}[{position}]")
            name, loads = given.name, own_loads(given, job)
        except InputError as error:
            unread[position] = AssessedPoint(point=name or f"[{position}]", error=str(error))
            continue
        key = tuple(column.encode() + values.tobytes() for column, values in loads.items())
        scenarios.setdefault(key, Scenario(loads, {})).points[position] = given
    return list(scenarios.values()), unread


def rows_of(
    job: Job, scenario: Scenario, stated: Formulation, tolerance: float | None, search: Searcher
) -> Iterator[tuple[int, AssessedPoint]]:
    """The search starts from the cheapest feasible point, or else from the most nearly feasible."""
    verdicts: dict[int, Judged] = {}
    try:
        job = _with_loads(job, scenario.loads, stated)
    except InputError as error:
        for position, given in scenario.points.items():
            yield position, AssessedPoint(point=given.name, error=str(error))
        return
    for position, given in scenario.points.items():
        if job.budget.interrupted:
            return
        try:
            verdicts[position] = judged(given, job, tolerance)
        except InputError as error:
            yield position, AssessedPoint(point=given.name, error=str(error))
    if not verdicts:
        return
    best = min(verdicts.values(), key=lambda v: (v.max_violation * bool(v.violations), v.cost))
    job.budget.restart()
    result = search(job, best.point)
    for position, verdict in verdicts.items():
        values: dict[str, Any] = vars(assessment_of(verdict, result)) | {
            "warnings": verdict.warnings
        }
        shared = {name: values[name] for name in AssessedPoint.__dataclass_fields__.keys() & values}
        yield position, AssessedPoint(point=scenario.points[position].name, **shared)


def _with_loads(job: Job, loads: dict[str, Any], stated: Formulation) -> Job:
    if not loads:
        return job
    document = job.case.document
    for column, values in loads.items():
        document = with_column(document, "bus", column, values)
    case, network = load_problem(document, stated)
    return replace(job, case=case, network=network)
