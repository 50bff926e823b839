"""The choices that a search is given: its cuts, tightening, branching rule and starts."""

from collections.abc import Callable
from dataclasses import dataclass

from gopf.bnb.branch import Rule, default_rule


@dataclass(frozen=True)
class Strategy:
    """How a search goes about its work. No choice can make a bound false."""

    cuts: bool = True
    """Whether gopf's cuts, its first box and interval propagation are added to the relaxation."""
    tighten: str = "targeted"
    """How the root is tightened: `targeted`, `obbt`, `go-obbt`, or `none` for no probe anywhere."""
    tree_tightening: bool = True
    """Whether the nodes below the root get targeted rounds of tightening."""
    branching: Callable[[], Rule] = default_rule
    """Makes the branching rule for one search. A rule may learn from that search's splits."""
    starts: int = 0
    """How many more local solves, from random points, follow the first bound."""

    @property
    def tighten_in_tree(self) -> str:
        return "targeted" if self.tree_tightening and self.tighten != "none" else "none"


DEFAULT_STRATEGY = Strategy()
