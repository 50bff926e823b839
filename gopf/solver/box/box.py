"""The domain of a node."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from gopf.arrays import Indices
from gopf.solver.box.interval import Interval

Kind = Literal["vm", "angle", "log_ratio", "pg", "qg"]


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

    def __getitem__(self, kind: Kind) -> Interval:
        interval: Interval = getattr(self, kind)
        return interval

    @property
    def outputs(self) -> Interval:
        return self.pg.followed_by(self.qg)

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
