"""A branching rule of the user's own. It only chooses, so it cannot make a bound false."""

import math
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.bnb.branch import Rule, Split, Splitter, split_worst
from gopf.bnb.scores import NARROWEST
from gopf.errors import InputError
from gopf.solver.box import Coordinate, Kind


class SolvedNode:
    """What a branching function is given: a node's box, and its relaxation's solution there.

    The arrays are by kind of interval, in per unit and radians: `vm` by bus, `angle` and
    `log_ratio` by line, `pg` and `qg` by generator, and `side` by any other decision. They count
    only what is in service, from 0, as a `Model` does. Changing them changes nothing.
    """

    def __init__(self, splitter: Splitter) -> None:
        self._splitter, self._tried = splitter, dict[tuple[Coordinate, float], Split]()
        pairs, box = splitter.bounder.network.pairs, splitter.parent.box
        self.bound: float = splitter.parent.bound
        """No operating point of the node costs less."""
        self.cutoff: float = splitter.cutoff
        """A node with this bound is closed."""
        self.first: Indices = pairs.first[: pairs.lines].copy()
        """The first bus of each line. Its angle is that of `first` less that of `second`."""
        self.second: Indices = pairs.second[: pairs.lines].copy()
        self.violation: dict[Kind, Floats] = splitter.scores()
        """Roughly what each interval costs the bound, in $/h."""
        self._sizes = {kind: len(score) for kind, score in self.violation.items()}
        spans = {kind: deepcopy(box[kind][:size]) for kind, size in self._sizes.items()}
        self.lower: dict[Kind, Floats] = {kind: span.lower for kind, span in spans.items()}
        self.upper: dict[Kind, Floats] = {kind: span.upper for kind, span in spans.items()}

    @cached_property
    def value(self) -> dict[Kind, Floats]:
        """Where the relaxed point lies in each interval."""
        parent, pairs = self._splitter.parent, self._splitter.bounder.network.pairs
        return {
            kind: np.array([parent.value(pairs, Coordinate(kind, k)) for k in range(size)])
            for kind, size in self._sizes.items()
        }

    def try_split(self, kind: Kind, index: int, at: float | None = None) -> tuple[float, ...]:
        """The bounds of the two halves of a split, the lower bound first. An empty one has `inf`.

        It takes two cone solves, which are not made again if the function then chooses this split.
        """
        split = self._split((kind, index, at))
        bounds = [self.bound] * 2 if split is None else [half.bound for half in split.halves]
        return tuple(sorted([*bounds, math.inf, math.inf])[:2])

    def _split(self, choice: Any) -> Split | None:
        """None if the interval is too narrow for a solver to tell its halves apart."""
        if not (isinstance(choice, tuple | list) and len(choice) in (2, 3)):
            raise _bad(choice, "give (kind, index), (kind, index, at) or None")
        kind, index, at = (*choice, None)[:3]
        if not (isinstance(kind, str) and kind in self._sizes):
            raise _bad(choice, f"the kinds are {', '.join(self._sizes)}")
        if not (isinstance(index, Integral) and 0 <= int(index) < self._sizes[kind]):
            raise _bad(choice, f"there are {self._sizes[kind]} intervals of {kind}, from 0")
        splitter, coordinate = self._splitter, Coordinate(kind, int(index))
        span = splitter.parent.box[kind][coordinate.entry]
        lower, upper = float(span.lower), float(span.upper)
        if upper - lower == math.inf:
            raise _bad(choice, "that interval is infinite")
        if upper - lower < NARROWEST:
            return None
        if at is None:
            at = splitter.usual_point(coordinate)
        elif not (isinstance(at, Real) and lower < float(at) < upper):
            raise _bad(choice, f"the point must lie inside the interval, {lower:g} to {upper:g}")
        key = coordinate, splitter.allowed_point(coordinate, float(at))
        if key not in self._tried:
            self._tried[key] = splitter.split(*key)
        return self._tried[key]


Chooser = Callable[[SolvedNode], Any]
"""Returns `(kind, index)`, or `(kind, index, at)`, or None to leave the choice to gopf."""


@dataclass(frozen=True)
class OwnRule:
    choose: Chooser

    def __call__(self) -> Rule:
        return self._split

    @property
    def name(self) -> str:
        return str(getattr(self.choose, "__name__", type(self.choose).__name__))

    def _split(self, splitter: Splitter) -> Split | None:
        choice = self.choose(node := SolvedNode(splitter))
        return (choice is not None and node._split(choice)) or split_worst(splitter)


def _bad(choice: object, cause: str) -> InputError:
    return InputError(f"the branching function chose {choice!r}; {cause}")
