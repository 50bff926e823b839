"""The ranges of the settings that a user makes decisions, such as ratios and phase shifts."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral
from typing import Any, NamedTuple

from gopf.errors import InputError
from gopf.problem.formulation.option import Option

Ranges = Mapping[int, Sequence[float | None]] | Iterable[str] | None
"""`{row: (min, max, step)}`, or texts `ROW=MIN:MAX:STEP`. Without a step, it is continuous."""

# A finer step, or more steps, are beyond what a point's check and the search can resolve.
FINEST_STEP = 1e-5
_MOST_STEPS = 10**6


class SettingRange(NamedTuple):
    row: int
    """Of the branch table, from 1. For a setting of a bus, it is that bus's number."""
    low: float
    high: float
    """The last position."""
    step: float
    """0 if the setting is continuous."""

    def __str__(self) -> str:
        return f"{self.row}={self.low:.12g}:{self.high:.12g}:{self.step:.12g}".removesuffix(":0")

    def exactly(self) -> str:
        """With every digit, so that it reads back as the same range."""
        return f"{self.row}={self.low!r}:{self.high!r}:{self.step!r}".removesuffix(":0.0")


@dataclass(frozen=True)
class Setting:
    """One kind of setting: how messages call it, and which ranges make sense for it."""

    noun: str
    unit: str
    limits: tuple[float, float]
    example: str
    of_bus: bool = False

    def option(self, help: str) -> Option:
        return Option(
            f"--{self.noun}",
            f"{help}; continuous without STEP. Repeatable.",
            self.parse,
            stored_as=list,
            store=lambda ranges: [each.exactly() for each in ranges],
            metavar=f"{'BUS' if self.of_bus else 'ROW'}=MIN:MAX:STEP",
            repeats=True,
            other=f"other {self.noun}s",
        )

    def parse(self, given: Ranges) -> tuple[SettingRange, ...]:
        """The ranges that a user gives, checked, and in the order of their rows or buses."""
        if isinstance(given, Mapping):
            ranges = [self.checked(f"{row!r}: {span!r}", row, span) for row, span in given.items()]
        else:
            texts = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
            ranges = [] if given is None else list(map(self._from_text, texts))
        ranges.sort()
        for one, following in pairwise(ranges):
            if one.row == following.row:
                raise self.fault(one, None)
        return tuple(ranges)

    def fault(self, given: SettingRange, cause: str | None) -> InputError:
        """The error for a range that does not fit the case, or without a cause is given twice."""
        where = f"the {self.noun} {'at bus' if self.of_bus else 'on row'} {given.row}"
        return InputError(f"{where}: {cause}" if cause else f"{where} is given twice")

    def checked(self, given: str, row: object, span: Any) -> SettingRange:
        """One range, whose errors quote it as `given`."""

        def fault(cause: str) -> InputError:
            return InputError(f"the {self.noun} {given}: {cause}")

        try:
            first, last, *rest = [span] if isinstance(span, str) else span
            (spacing,) = rest or [None]
            low, high, step = float(first), float(last), None if spacing is None else float(spacing)
        except (TypeError, ValueError, OverflowError):
            place = "a bus" if self.of_bus else "a row"
            raise fault(
                f"give {place} and its MIN:MAX:STEP or MIN:MAX, as in {self.example}"
            ) from None
        if not (isinstance(row, Integral) and int(row) >= (0 if self.of_bus else 1)):
            raise fault(
                "the bus must be given by its number"
                if self.of_bus
                else "the row must be a whole number that counts the branch table from 1"
            )
        if low > high:
            raise fault(f"MIN {low:g} is above MAX {high:g}; the order is MIN:MAX:STEP")
        if not self.limits[0] <= low <= high <= self.limits[1]:
            raise fault("MIN and MAX are {}, from {:g} to {:g}".format(self.unit, *self.limits))
        if step is None:
            return SettingRange(int(row), low, high, 0.0)
        if not (finest := max(FINEST_STEP, (high - low) / _MOST_STEPS)) <= step < math.inf:
            raise fault(
                f"STEP must be {finest:g} or more; leave it off for a continuous {self.noun}"
            )
        steps = math.floor((high - low) / step + 1e-9)  # The quotient may round to below a whole.
        if low < high and not steps:
            raise fault(f"STEP {step:g} is wider than the range")
        return SettingRange(int(row), low, low + steps * step, step)

    def _from_text(self, text: object) -> SettingRange:
        row, _, span = str(text).partition("=")
        is_number = row.strip().isdecimal() and len(row) < 30
        return self.checked(repr(text), int(row) if is_number else row, span.split(":"))
