"""The domain of a node."""

from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from gopf.arrays import Indices
from gopf.solver.box.interval import Interval

Kind = Literal["vm", "angle", "log_ratio", "pg", "qg", "side"]


class Coordinate(NamedTuple):
    """One interval of a box."""

    kind: Kind
    entry: int


@dataclass(frozen=True, eq=False)
class Box:
    """Intervals in per unit and radians. All are finite but `log_ratio`, where `vm` can be 0."""

    vm: Interval
    """By bus."""
    angle: Interval
    """By pair: `va[first] − va[second]`, up to whole turns unless the pair is anchored."""
    log_ratio: Interval
    """By pair: `log(vm[second] / vm[first])`."""
    pg: Interval
    """By generator, like `qg`."""
    qg: Interval
    side: Interval = field(default_factory=lambda: Interval(np.empty(0), np.empty(0)))
    """By side variable."""

    def __getitem__(self, kind: Kind) -> Interval:
        interval: Interval = getattr(self, kind)
        return interval

    @property
    def outputs(self) -> Interval:
        return self.pg.followed_by(self.qg)

    @property
    def x(self) -> Interval:
        """The variables: all `pg`, all `qg`, and then the side variables."""
        return self.pg.followed_by(self.qg, self.side)

    def with_x(self, x: Interval) -> "Box":
        count = len(self.pg.lower)
        return replace(self, pg=x[:count], qg=x[count : 2 * count], side=x[2 * count :])

    def is_empty(self) -> bool:
        return any(interval.any_empty() for interval in vars(self).values())

    def width(self, coordinate: Coordinate) -> float:
        return float(self[coordinate.kind][coordinate.entry].width)

    def narrowed(self, kind: Kind, index: Indices, interval: Interval) -> "Box":
        return replace(self, **{kind: self[kind].narrowed(index, interval)})

    def cut(self, coordinate: Coordinate, side: int, at: float) -> "Box":
        """The part of the box above `at` for side 1, or below it for side −1."""
        kind, entry = coordinate
        lower, upper = self[kind].lower.copy(), self[kind].upper.copy()
        if side > 0:
            lower[entry] = max(lower[entry], at)
        else:
            upper[entry] = min(upper[entry], at)
        return replace(self, **{kind: Interval(lower, upper)})
