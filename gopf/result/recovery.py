"""What `recover` returns and reports."""

from dataclasses import asdict, dataclass
from typing import Any

from gopf.result import summary
from gopf.result.search import Reason, Solution, Status
from gopf.result.table import Shown


@dataclass(frozen=True, kw_only=True)
class RecoveryStep:
    """One iteration. Its point is an operating point only if its violation is at most 1e-6."""

    iteration: int
    cost: float
    slack: float
    """The sum of what the lines miss of the nonconvex equations, as power in p.u."""
    max_violation: float
    gap: float | None
    """From the cost to the relaxation's bound."""
    seconds: float


@dataclass(frozen=True, kw_only=True, repr=False)
class RecoveryResult(Shown):
    """The status `optimal` means that the work was finished and found a point."""

    status: Status
    reason: Reason | None
    """`numerics` if the iterations ended by themselves without a point."""
    upper_bound: float | None
    """The cost of the point."""
    lower_bound: float | None
    """The relaxation's bound."""
    gap: float | None
    iterations: int
    """The convex steps, without the relaxation."""
    seconds: float
    relaxation: str
    objective: str
    polished: bool
    """Whether the point is that of the local solve."""
    warnings: tuple[str, ...]
    history: tuple[RecoveryStep, ...]
    solution: Solution | None
    flow_limit: str = "apparent"
    """What the ratings limit: `apparent`, `current` or `active`."""
    assumptions: tuple[str, ...] = ()
    """What gopf left out of the case or held fixed. The verdict holds only with these."""

    def __str__(self) -> str:
        return summary.summarise_recovery(self)

    def to_dict(self) -> dict[str, Any]:
        """The object that `gopf recover --json` prints."""
        return asdict(self) | {"solution": self.solution and self.solution.to_dict()}
