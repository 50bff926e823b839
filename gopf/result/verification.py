"""What `verify` returns."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

from gopf.errors import printable
from gopf.result import numbers
from gopf.result.shown import Shown
from gopf.result.summary import INFEASIBLE, VERBS

# A sentence names this many taps, and counts any more.
_TAPS_NAMED = 3

_DIGITS = 8

ZERO_COST = 1e-100
"""The checker's bound on a cost of exactly 0 is above 0, but below this."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Verification(Shown):
    """What the checker itself derived. A value that does not exist is None."""

    valid: bool
    """Whether every step follows, and the proof reaches the bounds that it claims."""
    reason: str | None = None
    """Why the certificate was rejected. Then no bound is given."""
    infeasible: bool = False
    """Whether it proves that the case has no operating point."""
    lower_bound: float | None = None
    """No operating point costs less."""
    upper_bound: float | None = None
    """The cost of the certificate's operating point."""
    exact_upper_bound: float | None = None
    """Some point that meets every constraint exactly costs at most this."""
    exact_reason: str | None = None
    """Why a valid certificate has no `exact_upper_bound`."""
    gap: float | None = None
    max_violation: float | None = None
    """The most by which that point misses any constraint, in p.u. or radians."""
    objective: str
    """With the next four, the problem that the certificate is about."""
    taps: tuple[str, ...]
    """As `ROW=MIN:MAX:STEP`."""
    dc_lines: bool
    flow_limit: str = "apparent"
    options: tuple[str, ...] = ()
    """The flags by which that problem differs from the case as written, such as `--dc-lines`."""
    blame: tuple[str, ...] = ()
    """For an infeasible case, its plain cause, or else what the proof leans on most."""
    leaves: int = 0
    seconds: float
    warnings: tuple[str, ...]

    def __str__(self) -> str:
        if not self.valid:
            return f"Rejected: {printable(self.reason or '')}."
        work = f"Checked {numbers.count(self.leaves, 'bound')} in {self.seconds:.2f} s."
        return "\n".join([*_problem_lines(self), *_bound_lines(self), work])

    def to_dict(self) -> dict[str, Any]:
        """The object that `gopf verify --json` prints."""
        return asdict(self)


def in_short(options: Sequence[str]) -> str:
    taps = [each for each in options if each.startswith("--tap ")]
    if len(taps) > _TAPS_NAMED:
        options = [*(each for each in options if each not in taps), f"--tap on {len(taps):,} rows"]
    return printable(" ".join(options))


def _changes(result: Verification) -> str:
    """The options, but for an objective that the sentence names or that cannot matter to it."""
    said = () if result.objective == "shed" and result.infeasible else ("--objective",)
    return in_short([each for each in result.options if not each.startswith(said)])


def _problem_lines(result: Verification) -> list[str]:
    changes = _changes(result)
    changed = f" of the case as changed by {changes}" if changes else ""
    lines = [f"Valid, for the least {result.objective}{changed}."]
    if any(each.startswith("--costs ") for each in result.options):
        lines.append("The costs are those that the certificate holds; pin them with --costs.")
    for tap in result.taps:
        row, low, high, *step = tap.replace("=", ":").split(":")
        how = f"in steps of {step[0]}" if step else "continuously"
        lines.append(f"The tap of branch row {row} ranges from {low} to {high}, {how}.")
    return lines


def _bound_lines(result: Verification) -> list[str]:
    changes = _changes(result)
    if result.infeasible:
        verdict = INFEASIBLE.replace(":", f" with {changes}:") if changes else INFEASIBLE
        blame = ["Most to blame:", *(f"  {printable(each)}" for each in result.blame)]
        return [verdict, *(blame if result.blame else [])]

    unit, verb, lines = numbers.UNITS[result.objective], VERBS[result.objective][1], []
    proved, lower = f"Proved{' of the changed case' * bool(changes)}:", result.lower_bound
    if result.upper_bound is not None:
        cost = result.upper_bound if abs(result.upper_bound) >= ZERO_COST else 0
        lines.append(
            f"Its point {verb} {numbers.cost(cost)} {unit}, and meets every "
            f"constraint to {result.max_violation:.1e} p.u."
        )
    if lower is None:
        lines.append("It proves no lower bound.")
    else:
        gap = "" if result.gap is None else f", a gap of {numbers.gap(result.gap)}"
        bound = numbers.lower_bound(lower)
        lines.append(f"{proved} no operating point {verb} less than {bound} {unit}{gap}.")
    if result.exact_upper_bound is not None:
        least = "-inf" if lower is None else _outwards(lower, ROUND_FLOOR)
        lines.append(
            f"{proved} a point meets every constraint exactly, so the optimum lies in "
            f"[{least}, {_outwards(result.exact_upper_bound, ROUND_CEILING)}] {unit}."
        )
    elif result.upper_bound is not None:
        lines.append(f"No exactly feasible point is proved: {result.exact_reason}.")
    return lines


def _outwards(end: float, rounding: str) -> str:
    """Without commas, as an interval has one of its own."""
    return f"{float(Context(_DIGITS, rounding).create_decimal_from_float(end)):.{_DIGITS}g}"
