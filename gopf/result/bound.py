"""What `bound` and `tighten` return."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

from gopf.result import summary
from gopf.result.relaxed import RelaxedSolution
from gopf.result.search import Reason, Status
from gopf.result.table import Shown

# A cone solver leaves gaps of this size on a branch that is exact.
_EXACT_CONE, _EXACT_DEGREES = 1e-8, 1e-4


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
    relaxed: RelaxedSolution | None = field(default=None, repr=False)
    """Where the last relaxation that was solved has its least cost. None if it has no point, or if
    the work was stopped."""

    def __str__(self) -> str:
        return "\n".join([summary.summarise_bound(self), *_exactness(self.relaxed)])

    def to_dict(self) -> dict[str, Any]:
        """The object that the command prints with `--json`."""
        return asdict(replace(self, relaxed=None)) | {
            "relaxed": self.relaxed and self.relaxed.to_dict()
        }


def _exactness(relaxed: RelaxedSolution | None) -> list[str]:
    if relaxed is None or not relaxed.W:
        return []
    kinds = (
        (relaxed.cone_gap, _EXACT_CONE, "a cone gap of {:.1e}"),
        (relaxed.angle_gap, _EXACT_DEGREES, "an angle gap of {:.2g} degrees"),
    )
    worst = [
        f"branch {gaps.index(max(gaps)) + 1} with {words.format(max(gaps))}"
        for gaps, noise, words in kinds
        if max(gaps) > noise
    ]
    if not worst:
        return [
            f"No branch has a cone gap above {_EXACT_CONE:g}, "
            f"or an angle gap above {_EXACT_DEGREES:g} degrees."
        ]
    return [f"Furthest from exact: {', and '.join(worst)}."]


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
