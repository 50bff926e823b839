"""The shape of a search, kept for its report. It proves nothing."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, Literal

from gopf.solver.box import Box, Coordinate

# A longer search keeps only its first nodes, so that its memory stays flat.
MOST_VISITS = 2000


@dataclass
class Visit:
    """A node. It has a `split` if it has children."""

    parent: int | None
    bound: float
    fate: Literal["open", "closed", "split"] = "open"
    split: Coordinate | None = None


@dataclass
class Outline:
    visits: list[Visit] = field(default_factory=list)
    """The root is the first. A resumed search has a root for each box that it started from."""
    tightened: Box | None = None
    """The last box that the root had before it was split, closed or stopped."""
    untightened_bound: float = -math.inf
    """The root's bound before its first probe."""
    root_bound: float = -math.inf
    """The root's bound before it was split, closed or stopped."""
    seconds: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    """The time of the steps so far, by phase. Those below the root have `tree` before the name."""

    def note_step(self, phase: str, seconds: float, root_bound: float | None) -> None:
        """`root_bound` is the bound after a step on the root, and None for any other node."""
        is_below = root_bound is None and phase != "branching"
        self.seconds[f"tree {phase}" if is_below else phase] += seconds
        if root_bound is not None and phase != "branching":
            self.root_bound = root_bound
            if "tightening" not in self.seconds:
                self.untightened_bound = root_bound

    def add(self, parent: int | None, bound: float) -> int | None:
        """The new node's number, or None if the outline is full."""
        if len(self.visits) >= MOST_VISITS:
            return None
        self.visits.append(Visit(parent, bound))
        return len(self.visits) - 1

    def note(self, number: int | None, **news: Any) -> None:
        if number is not None:
            vars(self.visits[number]).update(news)
