"""Shunts that can be switched, as a source describes them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

Part = tuple[float, float, float]
"""The values from the first to the second, in steps of the third, or all of them for 0."""

HELD = "a switched shunt is held at its initial value, BINIT, unless --file-shunts is given"
ALL_HELD = "its switched shunts held (see --file-shunts)"
"""The warning and the assumption of a RAW file whose switched shunts are no decisions."""


@dataclass(frozen=True)
class SwitchedShunt:
    """It adds `admittance` times its *level* to its bus's `Gs + j Bs`, in MW and MVAr.

    The level is the sum of its parts. Of several, each is off until the one before is at its end.
    """

    bus: float
    title: str
    parts: tuple[Part, ...]
    present: float
    """The level that the bus's `Gs` and `Bs` hold already."""
    admittance: complex = 1j
    unit: str = "MVAr"
    """Of the level."""
    labels: Mapping[str, str | int] = field(default_factory=dict)
    """What identifies it in its source."""

    @property
    def span(self) -> tuple[float, float]:
        return sum(part[0] for part in self.parts), sum(part[1] for part in self.parts)

    def levels(self) -> list[float]:
        """All that it may take, or none if it is continuous."""
        (low, high, step), *rest = self.parts
        if rest:
            return [low, *accumulate(part[1] for part in self.parts)]
        return [low + k * step for k in range(round((high - low) / step) + 1)] if step else []


def parts_of(levels: Sequence[float]) -> tuple[Part, ...]:
    """Of a shunt with two or more ascending levels: one part if their steps are equal."""
    steps = [after - before for before, after in pairwise(levels)]
    if all(math.isclose(step, steps[0], rel_tol=1e-12) for step in steps):
        return ((levels[0], levels[-1], steps[0]),)
    return ((levels[0], levels[1], steps[0]), *((0, step, step) for step in steps[1:]))
