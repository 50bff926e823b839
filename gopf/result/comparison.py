"""What `compare` returns."""

from dataclasses import asdict, dataclass, field
from typing import Any

from gopf.result.comparison_text import comparison_grid, comparison_text
from gopf.result.cross_table import CrossTable, cross_table
from gopf.result.search import Reason, Status
from gopf.result.table import Shown
from gopf.result.trace import Invocation, Moment, public


@dataclass(frozen=True, kw_only=True)
class Depth:
    """One relaxation on the boxes at one depth of a tree. Each figure is a mean over the boxes."""

    depth: int
    """The number of splits above these boxes."""
    boxes: int
    gap_closed: float
    """The share of the way from the weakest relaxation's bound of the root to the cutoff."""
    pruned: float
    """The share of the boxes whose bound reaches the cutoff, so that a search would drop them."""
    tightest: float
    """The share of the boxes where no relaxation is tighter. All that prune a box tie."""
    seconds: float
    """To build and solve the relaxation of one box."""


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
    label: str = ""
    """Tells it from every other relaxation of the comparison, as `lrqc:segments=8`."""
    root_gap_before: float | None = None
    """The gap of the root before its tightening."""
    root_gap_after: float | None = None
    bounding_seconds: float | None = None
    """For the first bound of the root."""
    cuts_seconds: float | None = None
    """For the rounds that add current cuts."""
    tightening_seconds: float | None = None
    """At the root."""
    tree_tightening_seconds: float | None = None
    branching_seconds: float | None = None
    """For choosing the splits, and bounding their halves."""
    resumed: bool = False
    """Whether the row comes from the checkpoint."""
    depths: tuple[Depth, ...] = field(default=(), compare=False, repr=False)
    """Only on the same boxes."""
    assumptions: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """As in `Result`."""
    history: tuple[Moment, ...] = field(default=(), compare=False, repr=False)
    """Internal, for the report: the bounds of a search over time."""
    node_history: tuple[Moment, ...] = field(default=(), compare=False, repr=False)
    """Internal: the same, with the number of nodes in place of the seconds."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "label", self.label or self.relaxation)


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison(Shown):
    tree: bool
    interrupted: bool
    """Whether Ctrl-C cut the rows short."""
    rows: tuple[Row, ...]
    warnings: tuple[str, ...]
    objective: str = "cost"
    """`cost` in $/h, or `loss` or `shed` in MW."""
    guide: str | None = None
    """On the same boxes, the relaxation that grew the tree."""
    invocation: Invocation | None = field(default=None, compare=False, repr=False)
    """Internal, for the report."""

    def __str__(self) -> str:
        return comparison_text(self)

    @property
    def mode(self) -> str:
        """`root`, `tree` for whole searches, or `same boxes`."""
        return "same boxes" if self.guide else "tree" if self.tree else "root"

    def table(self, measure: str = "gap") -> CrossTable:
        """Cases against relaxations, with the best in bold and shifted geometric means.

        Args:
            measure: `gap`, `root_gap_before`, `root_gap_after`, `seconds`, `nodes` or
                `conic_solves`.
        """
        return cross_table(self, measure)

    def to_dict(self) -> dict[str, Any]:
        """The object that `gopf compare --json` prints."""
        rows = [public(row) for row in self.rows]
        for values, row in zip(rows, self.rows, strict=True):
            values |= {"depths": tuple(map(asdict, row.depths))} if self.guide else {}
        return public(self) | {"rows": tuple(rows)}

    def _repr_html_(self) -> str:
        return comparison_grid(self).html()
