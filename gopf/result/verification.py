"""What `verify` returns."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

from gopf.errors import printable
from gopf.result import numbers
from gopf.result.summary import VERBS, assumption_lines, infeasible
from gopf.result.table import Shown

# A sentence names this many taps, and counts any more.
_TAPS_NAMED = 3

_DIGITS = 8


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
    """The cost of the certificate's point, which meets the constraints only to a tolerance."""
    exact_upper_bound: float | None = None
    """Some point that meets every constraint exactly costs at most this."""
    exact_reason: str | None = None
    """Why a valid certificate has no `exact_upper_bound`."""
    gap: float | None = None
    """From `lower_bound` to `exact_upper_bound`, as a share of the latter.

    Without an exact bound it reaches to `upper_bound`, and is not proved. It is 0 if both ends are
    next to 0.
    """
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
    hours: float | None = None
    """With a profile, the length of all its periods. The bounds are then totals, in $ or MWh."""
    assumptions: tuple[str, ...] = ()
    """What gopf left out of the case or held fixed. The verdict holds only with these."""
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
        return {key: v for key, v in asdict(self).items() if key != "hours" or v}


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
    if result.hours:
        lines.append("The profile is the one that the certificate holds; pin it with --profile.")
    for tap in result.taps:
        row, low, high, *step = tap.replace("=", ":").split(":")
        how = f"in steps of {step[0]}" if step else "continuously"
        lines.append(f"The tap of branch row {row} ranges from {low} to {high}, {how}.")
    return lines


def _bound_lines(result: Verification) -> list[str]:
    changes = _changes(result)
    if result.infeasible:
        verdict = infeasible(result.assumptions).replace(":", f" with {changes}:", bool(changes))
        blame = ["Most to blame:", *(f"  {printable(each)}" for each in result.blame)]
        return [verdict, *_point_lines(result), *(blame if result.blame else [])]

    unit, verb = numbers.unit_of(result), VERBS[result.objective][1]
    proved = f"Proved{' of the changed case' * bool(changes)}:"
    lower, exact, lines = result.lower_bound, result.exact_upper_bound, _point_lines(result)
    if lower is None:
        lines.append("It proves no lower bound.")
    else:
        bound, gap = numbers.lower_bound(lower), "" if exact is None else _gap(result, lower, exact)
        lines.append(f"{proved} no operating point {verb} less than {bound} {unit}{gap}.")
    if exact is not None:
        least = "-inf" if lower is None else _outwards(lower, ROUND_FLOOR)
        lines.append(
            f"{proved} a point meets every constraint exactly, so the optimum lies in "
            f"[{least}, {_outwards(exact, ROUND_CEILING)}] {unit}."
        )
    elif result.upper_bound is not None:
        lines.append(f"No exactly feasible point is proved: {result.exact_reason}.")
        if lower is not None and (gap := _gap(result, lower, result.upper_bound)):
            lines.append(f"So its point shows{gap[1:]} only to that tolerance, which is no proof.")
    return [*lines, *assumption_lines(result.assumptions)]


def _point_lines(result: Verification) -> list[str]:
    cost, lower = result.upper_bound, result.lower_bound
    if cost is None or result.max_violation is None:
        return []
    cost = cost if abs(cost) >= numbers.ZERO_COST else 0
    lines = [
        f"Its point {VERBS[result.objective][1]} {numbers.cost(cost)} "
        f"{numbers.unit_of(result)}, and meets every constraint to "
        f"{numbers.violation(result.max_violation)} p.u."
    ]
    if result.infeasible:
        lines.append("No point meets them exactly.")
    elif lower is not None and cost < lower and numbers.cost(cost) != numbers.cost(lower):
        lines.append("It gets below the proved bound only by that tolerance.")
    return lines


def _gap(result: Verification, lower: float, upper: float) -> str:
    """The end of a sentence. Bounds that are next to 0 have their gap in the objective's unit."""
    if result.gap == 0 and lower < upper:
        return f", a gap of {numbers.absolute_gap(upper - lower)} {numbers.unit_of(result)}"
    return "" if result.gap is None else f", a gap of {numbers.gap(result.gap)}"


def _outwards(end: float, rounding: str) -> str:
    """Without commas, as an interval has one of its own."""
    return f"{float(Context(_DIGITS, rounding).create_decimal_from_float(end)):.{_DIGITS}g}"
