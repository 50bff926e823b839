"""What the public functions return and report, in the case's own units."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

Status = Literal["optimal", "stopped", "infeasible"]
Reason = Literal["time", "nodes", "interrupt", "numerics"]


@dataclass(frozen=True, kw_only=True)
class Solution:
    """An operating point. Values follow the rows of the file, with 0 for what is out of service."""

    vm: tuple[float, ...]
    """Voltage magnitudes by bus, in p.u."""
    va: tuple[float, ...]
    """Voltage angles by bus, in degrees."""
    pg: tuple[float, ...]
    """Active power by generator, in MW."""
    qg: tuple[float, ...]
    """Reactive power by generator, in MVAr."""
    tap: tuple[float, ...]
    """Turns ratios by branch, 1 for a line."""
    max_violation: float
    """The most by which the point misses any constraint, in p.u. or radians."""


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The state of a search. Costs are in $/h, and a value that does not exist is None."""

    upper_bound: float | None
    """The cost of the best operating point found."""
    lower_bound: float | None
    """No operating point costs less."""
    gap: float | None
    """`(upper_bound − lower_bound) / |upper_bound|`."""
    nodes: int
    seconds: float
    warnings: tuple[str, ...]
    """What to know about how the case was read."""


@dataclass(frozen=True, kw_only=True)
class Result(Progress):
    """The end of a search. Both bounds are true whatever the status."""

    status: Status
    reason: Reason | None
    """Why the search stopped with the gap open."""
    absolute_gap: float | None
    """`upper_bound − lower_bound`."""
    first_local_cost: float | None
    """The cost of the first operating point found, which a local solver alone would report."""
    relaxation: str
    """The relaxation that the search ended with."""
    conic_solves: int
    solution: Solution | None

    def to_dict(self) -> dict[str, Any]:
        """The object that `gopf solve --json` prints."""
        return {"status": self.status, "reason": self.reason} | asdict(self)


@dataclass(frozen=True, kw_only=True)
class BoundResult:
    """One relaxation's bound. The status `optimal` means that the work was finished."""

    status: Status
    reason: Reason | None
    lower_bound: float | None
    upper_bound: float | None
    """The cost of a local optimum."""
    gap: float | None
    seconds: float
    """For building, tightening and solving the relaxation, without the local solves."""
    relaxation: str
    variables: int
    constraints: int
    """The rows of the cone program, counting each entry of a cone."""
    rounds: int
    conic_solves: int
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The object that the command prints with `--json`."""
        return asdict(self)


@dataclass(frozen=True, kw_only=True)
class Ranges:
    """How wide a case's limits are, over what is in service."""

    mean_voltage_range: float
    """In p.u."""
    mean_angle_range: float | None
    """In degrees, where no branch counts for more than 360."""
    fixed_sign_branches: int


@dataclass(frozen=True, kw_only=True)
class TightenResult(BoundResult):
    """A bound, with the limits that were written."""

    out: str | None
    """The file written. None if the case is infeasible."""
    cutoff: float | None
    """If not None, the new limits hold only for points that cost at most this, in $/h."""
    before: Ranges
    after: Ranges | None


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


@dataclass(frozen=True, kw_only=True)
class Comparison:
    tree: bool
    interrupted: bool
    """Whether Ctrl-C cut the rows short."""
    rows: tuple[Row, ...]
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The object that `gopf compare --json` prints."""
        return asdict(self)
