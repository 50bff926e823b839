"""What `bound` and `tighten` return."""

from dataclasses import asdict, dataclass
from typing import Any

from gopf.result import summary
from gopf.result.search import Reason, Status
from gopf.result.table import Shown


@dataclass(frozen=True, kw_only=True, repr=False)
class BoundResult(Shown):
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
    objective: str = "cost"
    """`cost` in $/h, or `loss` or `shed` in MW."""
    flow_limit: str = "apparent"
    """What the ratings limit: `apparent`, `current` or `active`."""
    assumptions: tuple[str, ...] = ()
    """What gopf left out of the case or held fixed. The verdict holds only with these."""

    def __str__(self) -> str:
        return summary.summarise_bound(self)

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


@dataclass(frozen=True, kw_only=True, repr=False)
class TightenResult(BoundResult):
    """A bound, with the limits that were written."""

    out: str | None
    """The file written. None if the case is infeasible, or the file could not be written."""
    cutoff: float | None
    """If not None, the new limits hold only for points that cost at most this."""
    before: Ranges
    after: Ranges | None

    def __str__(self) -> str:
        return summary.summarise_tightening(self)
