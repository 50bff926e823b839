"""What `compare` returns."""

from dataclasses import dataclass, field
from typing import Any

from gopf.result.comparison_text import comparison_grid, comparison_text
from gopf.result.search import Reason, Status
from gopf.result.table import Shown
from gopf.result.trace import Invocation, Moment, public


@dataclass(frozen=True, kw_only=True)
class Row:
    """One case under one relaxation. What does not apply, or failed, is None."""

    case: str
    relaxation: str
    status: Status | None = None
    reason: Reason | None = None
    lower_bound: float | None = None
    upper_bound: float | None = None
    gap: float | None = None
    seconds: float | None = None
    conic_solves: int | None = None
    nodes: int | None = None
    variables: int | None = None
    constraints: int | None = None
    distance_to_feasibility: float | None = None
    distance_to_optimum: float | None = None
    error: str | None = None
    assumptions: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """As in `Result`."""
    history: tuple[Moment, ...] = field(default=(), compare=False, repr=False)
    """Internal, for the report: the bounds of a search over time."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison(Shown):
    tree: bool
    interrupted: bool
    """Whether Ctrl-C cut the rows short."""
    rows: tuple[Row, ...]
    warnings: tuple[str, ...]
    objective: str = "cost"
    """`cost` in $/h, or `loss` or `shed` in MW."""
    invocation: Invocation | None = field(default=None, compare=False, repr=False)
    """Internal, for the report."""

    def __str__(self) -> str:
        return comparison_text(self)

    def to_dict(self) -> dict[str, Any]:
        """The object that `gopf compare --json` prints."""
        return public(self) | {"rows": tuple(map(public, self.rows))}

    def _repr_html_(self) -> str:
        return comparison_grid(self).html()
