"""`gopf.assess`."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any, Unpack

from gopf.bnb.incumbent import Gap
from gopf.errors import InputError, located
from gopf.frontend.api.keywords import problem_keywords
from gopf.frontend.api.write_report import with_report
from gopf.frontend.case import AnyCase, source_of
from gopf.frontend.commands.assess import assessment_of, judged
from gopf.frontend.commands.assess_many import rows_of, scenarios_of
from gopf.frontend.commands.diagnose import diagnosed
from gopf.frontend.commands.invocation import invocation_of
from gopf.frontend.commands.solve import solve_job
from gopf.frontend.diagnosis.given_point import own_loads
from gopf.frontend.diagnosis.many_points import many_points
from gopf.frontend.diagnosis.point_source import GivenPoint, PointSource, read_point
from gopf.frontend.outputs.destinations import Path, check_outputs
from gopf.frontend.run.choices import choose_relaxations
from gopf.frontend.run.job import Job, make_budget, open_job
from gopf.options import DEFAULT_ABSOLUTE_GAP, DEFAULT_GAP, check_amount, parse_gap
from gopf.problem.formulation import Formulation, ProblemOptions
from gopf.problem.network import Point
from gopf.relax import Relaxation
from gopf.relax.rotation import Rotation
from gopf.result import AssessedPoint, Assessments, Batch, Progress, Result


@problem_keywords
def assess(
    case: AnyCase,
    point: PointSource | AnyCase | Iterable[PointSource | AnyCase] | Batch,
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
) -> Any:
    """Judges points from elsewhere: what each violates, its cost, and its gap to the optimum.

    It returns an `Assessment` for one point, and `Assessments` for many. The bound comes from the
    search of `solve`. Points with the same loads share one search, and the limits apply to each.

    Args:
        case: As in `solve`, like the arguments that are not listed here.
        point: A solved case, the JSON or the result of a solve, or a dictionary or a tuple of `vm`
            (p.u.), `va` (degrees), `pg` (MW) and `qg` (MVAr), in the order of the case's rows. A
            dictionary of only `pg` and `vm` is completed by a power flow. Many points are a list
            of these, a dictionary or an `.npz` file of matrices with a row for each point, or a
            `Batch` with solutions. Each of many may bring its own loads, as `pd` and `qd`.
        tolerance: The most by which a feasible point may miss a constraint, in p.u. or radians.
            By default 1e-4, and for a flow as much as MATPOWER's `runopf` and `savecase` need.
        out: Where to write the best point that gopf knows.

    Raises:
        InputError: For a bad argument or a point that does not fit the case, or as `CaseError` for
            a bad file. A bad point among good ones only gets a row with its `error`.
    """
    case = source_of(case)
    formulation = Formulation.of(problem)
    wanted = Gap(parse_gap(gap), absolute_gap)
    check_amount("the absolute gap", absolute_gap)
    if tolerance is not None:
        check_amount("the tolerance", tolerance)
    (choice,) = choose_relaxations([relaxation], segments, tangents, rotation)
    points = many_points(point)
    if points is not None and report is not None:
        raise InputError("--report is for one point")
    sources: list[Any] = [case, source_of(point)]
    read = [*sources, *(point if isinstance(point, list | tuple) and points else ())]
    check_outputs(read, out=out, certificate=certificate, report=report)
    limits = {"absolute_gap": absolute_gap, "time_limit": time_limit, "node_limit": node_limit}
    options = {"tolerance": tolerance, "gap": gap, **limits}
    options |= {"backend": backend, "workers": workers, "scheduler": scheduler}
    invocation = invocation_of(assess, sources, [choice], formulation, **options)

    def search(job: Job, start: Point, doubts: tuple[str, ...] = ()) -> Result:
        told = replace(invocation, warnings=(*invocation.warnings, *doubts))
        files: dict[str, Any] = {"out": out, "certificate": certificate}
        return solve_job(job, wanted, choice, told, progress=progress, start=start, **files)

    budget = make_budget(time_limit, node_limit)
    with open_job(case, backend, workers, budget, formulation, scheduler) as job:
        if points is not None:
            scenarios, rows = scenarios_of(job, points)
            if len(scenarios) > 1 and not (out is None and certificate is None):
                raise InputError("--out and --certificate are for points with the same loads")
            for scenario in scenarios:
                rows.update(rows_of(job, scenario, formulation, tolerance, search))
            if len(rows) == len(points) and all(row.error for row in rows.values()):
                raise InputError(rows[0].error)
            return job.writes.checked(_assessments(job, rows, invocation.warnings))
        given = read_point(sources[1], job)
        verdict = judged(given, job, tolerance)
        result = search(job, verdict.point, (*verdict.warnings, *_on_loads(given, job)))
        assessment = assessment_of(verdict, diagnosed(job, result))
    return with_report(assessment, report, job.writes)


def _assessments(job: Job, rows: dict[int, AssessedPoint], doubts: tuple[str, ...]) -> Assessments:
    return Assessments(
        rows=tuple(rows[position] for position in sorted(rows)),
        interrupted=job.budget.interrupted,
        warnings=(*doubts, *job.warnings),
        objective=job.formulation.objective,
        assumptions=job.case.assumptions,
    )


def _on_loads(given: GivenPoint, job: Job) -> tuple[str, ...]:
    """A single point is always judged by the case's loads."""
    with suppress(InputError):
        if not own_loads(given, job):
            return ()
    cause = "its loads are not the case's, which it is judged by; in a list, it has its own"
    return (located(given.name, None, cause),)
