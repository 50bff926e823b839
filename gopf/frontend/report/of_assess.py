"""The figures and the page of a verdict on a given point."""

from pathlib import PurePath

from gopf.frontend.report import of_diagnosis, of_solve, page
from gopf.frontend.report.network import Map, map_of
from gopf.frontend.report.style import Drawing
from gopf.result import Assessment
from gopf.result.assessment import on_cost, on_feasibility, violations_grid
from gopf.result.trace import Trace


def figures(assessment: Assessment, trace: Trace) -> dict[str, Drawing]:
    return of_solve.figures(assessment.search, trace, _map(assessment, trace))


def html(assessment: Assessment, trace: Trace) -> str:
    search, violations = assessment.search, assessment.violations
    verdict = " ".join([on_feasibility(assessment), *on_cost(assessment)])
    opening = [
        page.element("p", verdict, "verdict" if assessment.feasible else "verdict infeasible"),
        page.warnings(assessment.warnings),
    ]
    text = "From the worst in per unit." if violations else "None is beyond the tolerance."
    text += " The rest of this page is about gopf's own search, and the best point that it knows."
    sections = [
        page.section("Violations", text, page.table(violations_grid(violations))),
        *of_solve.sections(search, trace, _map(assessment, trace)),
    ]
    return page.page("gopf assess", PurePath(trace.case).name, opening, sections)


def _map(assessment: Assessment, trace: Trace) -> Map:
    worst = assessment.violations[: of_diagnosis.MOST_MARKED]
    marks = of_diagnosis.marks_of("violated by the given point", worst)
    return map_of(trace.tables, marks) if worst else of_solve.map_for(assessment.search, trace)
