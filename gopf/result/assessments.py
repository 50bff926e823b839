"""What `assess` returns for many points, and how it prints."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from statistics import median
from typing import Any

from gopf.errors import printable
from gopf.result import numbers, summary
from gopf.result.assessment import Completed, Violation
from gopf.result.search import Reason, Status
from gopf.result.table import Grid, Shown


@dataclass(frozen=True, kw_only=True)
class AssessedPoint:
    """One point of many. The fields are those of an `Assessment`, for the point's own loads."""

    point: str
    """Its file, or its place among the points, from 0."""
    feasible: bool = False
    cost: float | None = None
    gap: float | None = None
    lower_bound: float | None = None
    upper_bound: float | None = None
    max_violation: float | None = None
    status: Status | None = None
    reason: Reason | None = None
    error: str | None = None
    """Why the point could not be judged."""
    warnings: tuple[str, ...] = ()
    violations: tuple[Violation, ...] = field(default=(), compare=False, repr=False)
    completed: Completed | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, kw_only=True, repr=False)
class Assessments(Shown):
    """The verdicts on many points. It indexes and iterates as its `rows` do."""

    rows: tuple[AssessedPoint, ...]
    """In the order of the points."""
    interrupted: bool
    """Whether Ctrl-C cut the rows short."""
    warnings: tuple[str, ...]
    objective: str
    assumptions: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[AssessedPoint]:
        return iter(self.rows)

    def __getitem__(self, position: int) -> AssessedPoint:
        return self.rows[position]

    def __str__(self) -> str:
        lines = [points_grid(self).text(), tally(self)]
        return "\n".join([*lines, *summary.assumption_lines(self.assumptions)])

    def to_dict(self) -> dict[str, Any]:
        """The object that `gopf assess --json` prints."""
        return asdict(self)


def points_grid(assessments: Assessments) -> Grid:
    header = ["point", "feasible", assessments.objective, "lower bound", "gap", "worst violation"]
    rows = [
        [
            printable(row.point),
            "error" if row.error else "yes" if row.feasible else "no",
            numbers.cost(row.cost),
            "infeasible" if row.status == "infeasible" else numbers.lower_bound(row.lower_bound),
            numbers.gap(row.gap),
            "-" if not row.violations else _worst(row.violations[0]),
        ]
        for row in assessments
    ]
    return Grid([header, *rows], [True, True, False, False, False, True])


def tally(assessments: Assessments) -> str:
    feasible = [row for row in assessments if row.feasible]
    line = f"{len(feasible):,} of {numbers.count(len(assessments), 'point')} feasible."
    if gaps := [row.gap for row in feasible if row.gap is not None]:
        line += f" Their gaps to the proved bound: median {numbers.gap(median(gaps))}"
        line += f", widest {numbers.gap(max(gaps))}."
    return line + " Interrupted before the end." * assessments.interrupted


def _worst(violation: Violation) -> str:
    return f"{violation.amount:,.4g} {violation.unit}".strip() + f", {printable(violation.name)}"
