"""The ranges of the taps that a user makes decisions."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple

from gopf.errors import CaseError, InputError

if TYPE_CHECKING:
    from gopf.formats import CaseData

Taps = Mapping[int, Sequence[float | None]] | Iterable[str] | None
"""`{row: (min, max, step)}`, or texts `ROW=MIN:MAX:STEP`. Without a step, a tap is continuous."""

# Ratios are per unit, so no real one comes near these. A finer step is below what a point's check
# and the search can resolve.
_TAP_LIMITS = (0.1, 10)
_FINEST_STEP = 1e-5


class TapRange(NamedTuple):
    row: int
    """Of the branch table, from 1."""
    low: float
    high: float
    """The last position."""
    step: float
    """0 if the tap is continuous."""

    def __str__(self) -> str:
        return f"{self.row}={self.low:.12g}:{self.high:.12g}:{self.step:.12g}".removesuffix(":0")

    def exactly(self) -> str:
        """With every digit, so that it reads back as the same range."""
        return f"{self.row}={self.low!r}:{self.high!r}:{self.step!r}".removesuffix(":0.0")


def parse_taps(taps: Taps) -> tuple[TapRange, ...]:
    """The ranges that a user gives, checked, and in the order of their rows."""
    if isinstance(taps, Mapping):
        ranges = [_tap_range(f"{row!r}: {span!r}", row, span) for row, span in taps.items()]
    else:
        texts = taps if isinstance(taps, Iterable) and not isinstance(taps, str) else [taps]
        ranges = [] if taps is None else list(map(_parse_tap, texts))
    ranges.sort()
    for one, following in pairwise(ranges):
        if one.row == following.row:
            raise InputError(f"the tap on row {one.row} is given twice")
    return tuple(ranges)


def with_file_taps(taps: tuple[TapRange, ...], case: "CaseData") -> tuple[TapRange, ...]:
    """Adds the case's own range for each other branch in service that has one."""
    branch, ranges = case.branch, {each.row: each for each in taps}
    low, high, step = (branch[f"tap_{name}"].tolist() for name in ("min", "max", "step"))
    rows = (case.branch_on & (branch["tap_min"] != branch["tap_max"])).nonzero()[0].tolist()
    if not rows:
        raise CaseError(
            branch.path,
            None,
            "--file-taps finds no tap range in service; a RAW transformer has one if its COD is "
            "1 or 2, a pandapower transformer if its tap changer steps only its ratio, and --tap "
            "gives one to any branch",
        )
    for k in (k for k in rows if k + 1 not in ranges):
        span = (low[k], high[k], step[k] if step[k] >= _FINEST_STEP else None)
        try:
            ranges[k + 1] = _tap_range(f"range {low[k]:g} to {high[k]:g}", k + 1, span)
        except InputError as error:
            cause = f"{branch.title(k)}: {error}; --tap {k + 1}=MIN:MAX replaces it"
            raise CaseError(branch.path, branch.line(k), cause) from None
    return tuple(sorted(ranges.values()))


def _parse_tap(text: object) -> TapRange:
    row, _, span = str(text).partition("=")
    return _tap_range(repr(text), int(row) if row.strip().isdecimal() else row, span.split(":"))


def _tap_range(given: str, row: object, span: Any) -> TapRange:
    def fault(cause: str) -> InputError:
        return InputError(f"the tap {given}: {cause}")

    try:
        first, last, *rest = span
        (spacing,) = rest or [None]
        low, high, step = float(first), float(last), None if spacing is None else float(spacing)
    except (TypeError, ValueError):
        raise fault("give a row and its MIN:MAX:STEP or MIN:MAX, as in 8=0.9:1.1:0.0125") from None
    if not (isinstance(row, Integral) and int(row) >= 1):
        raise fault("the row must be a whole number that counts the branch table from 1")
    if low > high:
        raise fault(f"MIN {low:g} is above MAX {high:g}; the order is MIN:MAX:STEP")
    if not _TAP_LIMITS[0] <= low <= high <= _TAP_LIMITS[1]:
        raise fault("MIN and MAX are per-unit ratios, from {:g} to {:g}".format(*_TAP_LIMITS))
    if step is None:
        return TapRange(int(row), low, high, 0.0)
    if not _FINEST_STEP <= step < math.inf:
        raise fault(f"STEP must be {_FINEST_STEP:g} or more; leave it off for a continuous tap")
    steps = math.floor((high - low) / step + 1e-9)  # The quotient may round to just below a whole.
    if low < high and not steps:
        raise fault(f"STEP {step:g} is wider than the range")
    return TapRange(int(row), low, low + steps * step, step)
