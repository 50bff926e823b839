"""What `solve_many` returns."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Literal

from gopf.result import numbers
from gopf.result.comparison_text import qualified, short_names
from gopf.result.search import Reason, Solution, Status
from gopf.result.table import Grid, Shown


@dataclass(frozen=True, kw_only=True)
class BatchRow:
    """One case of many. The fields are those of a `Result`, and None where they do not exist."""

    case: str
    status: Status | Literal["error"]
    reason: Reason | None = None
    lower_bound: float | None = None
    upper_bound: float | None = None
    gap: float | None = None
    seconds: float | None = None
    nodes: int | None = None
    conic_solves: int | None = None
    out: str | None = None
    certificate: str | None = None
    resumed: bool = False
    """Whether the row comes from the checkpoint, and was not solved again."""
    error: str | None = None
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = field(default=(), compare=False)
    """As in `Result`. The CSV has no column for them, but its warnings name each."""
    solution: Solution | None = field(default=None, compare=False, repr=False)
    """Only if `solutions` were asked for."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Batch(Shown):
    rows: tuple[BatchRow, ...]
    """In the order of the cases."""
    interrupted: bool
    """Whether Ctrl-C or SIGTERM cut the rows short."""
    warnings: tuple[str, ...]
    """About the run as a whole. Each row has its own."""
    objective: str

    def __str__(self) -> str:
        return batch_grid(self).text()

    def to_dict(self) -> dict[str, Any]:
        """The object that `gopf solve --format json` prints."""
        return vars(self) | {"rows": tuple(map(_as_dict, self.rows))}

    def _repr_html_(self) -> str:
        return batch_grid(self).html()


def _as_dict(row: BatchRow) -> dict[str, Any]:
    values = {name: value for name, value in vars(row).items() if name != "solution"}
    return values if row.solution is None else values | {"solution": row.solution.to_dict()}


def batch_grid(batch: Batch) -> Grid:
    names = short_names(row.case for row in batch.rows)
    header = ["case", "status", "lower bound", "upper bound", "gap", "seconds"]
    rows = (
        [
            names[row.case],
            qualified(row.status, row.assumptions),
            numbers.lower_bound(row.lower_bound),
            numbers.cost(row.upper_bound),
            numbers.gap(row.gap),
            "-" if row.seconds is None else f"{row.seconds:.2f}",
        ]
        for row in batch.rows
    )
    return Grid([header, *rows], [name in ("case", "status") for name in header])


def tally(batch: Batch) -> str:
    """How the cases ended, in one line."""
    counts = Counter("failed" if row.error else row.status for row in batch.rows)
    parts = [numbers.count(len(batch.rows), "case")]
    parts += [", ".join(f"{count:,} {status}" for status, count in counts.most_common())]
    line = ": ".join(filter(None, parts)) + "."
    if resumed := sum(row.resumed for row in batch.rows):
        line += f" {resumed:,} came from the checkpoint."
    return line + " Interrupted before the end." * batch.interrupted
