"""The section that says why a case has no operating point."""

from collections.abc import Iterable

from gopf.errors import printable
from gopf.frontend.report import page
from gopf.frontend.report.network import Marks
from gopf.result.assessment import Violation
from gopf.result.diagnosis import Diagnosis, Limit, on_conflict, on_remedies, on_the_rest
from gopf.result.table import Grid

MOST_MARKED = 50
"""More marks on the network would hide the first."""


def html(diagnosis: Diagnosis | None) -> str:
    if diagnosis is None:
        return ""
    parts = [page.element("p", text, "cause") for text in diagnosis.causes]
    if diagnosis.remedies:
        rows = [
            [printable(each.name), _number(each.value), _number(each.needed), each.unit]
            for remedy in diagnosis.remedies
            for each in remedy
        ]
        grid = Grid([["limit", "is", "has to be", ""], *rows], [True, False, False, True])
        parts += [page.element("p", f"{on_remedies(diagnosis)}:"), page.table(grid)]
    if diagnosis.conflict:
        rows = [
            [printable(each.name), _number(each.value), each.unit] for each in diagnosis.conflict
        ]
        grid = Grid([["limit", "is", ""], *rows], [True, False, True])
        parts += [page.element("p", f"{on_conflict(diagnosis)}:"), page.table(grid)]
    parts += [page.element("p", text) for text in on_the_rest(diagnosis)]
    return page.section("Why there is no operating point", "", *parts)


def marks(diagnosis: Diagnosis | None) -> Marks | None:
    if diagnosis is None:
        return None
    changes = (change for remedy in diagnosis.remedies for change in remedy)
    buses = diagnosis.buses if len(diagnosis.buses) <= MOST_MARKED else ()
    return marks_of("named above", [*changes, *diagnosis.conflict][:MOST_MARKED], buses)


def marks_of(
    meaning: str, elements: Iterable[Limit | Violation], buses: Iterable[int] = ()
) -> Marks:
    elements = list(elements)
    branches = [each for each in elements if each.table == "branch"]
    others = [bus for each in elements if each.table != "branch" for bus in each.buses]
    return Marks(
        meaning,
        buses=frozenset([*others, *buses]),
        branches=frozenset(each.row for each in branches),
        labelled=(*(bus for each in elements for bus in each.buses), *buses),
    )


def _number(value: float) -> str:
    return f"{value:z,.8g}"
