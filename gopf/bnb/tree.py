"""The open nodes, and the lower bound that they and the closed ones prove."""

import heapq
import math
from dataclasses import dataclass, field

from gopf.bnb.bounding import Evaluation
from gopf.bnb.tighten import Hope


@dataclass(frozen=True)
class Node:
    evaluation: Evaluation
    hope: Hope


@dataclass
class Tree:
    """Every operating point lies in an open node or the active one, or costs at least `floor`."""

    floor: float = math.inf
    active_bound: float = -math.inf
    """The bound of the node in hand. The search starts with the whole domain in hand."""
    _open: list[tuple[float, int, Node]] = field(default_factory=list)
    _pushed: int = 0

    @property
    def open_bound(self) -> float:
        return self._open[0][0] if self._open else math.inf

    @property
    def lower_bound(self) -> float:
        return min(self.floor, self.active_bound, self.open_bound)

    def take(self) -> Node:
        """Takes the node with the least bound in hand."""
        self.active_bound, _, node = heapq.heappop(self._open)
        return node

    def replace_active(self, nodes: list[Node]) -> None:
        """The nodes must hold all of the active node that was not given up."""
        for node in nodes:
            self._pushed += 1
            heapq.heappush(self._open, (node.evaluation.bound, self._pushed, node))
        self.active_bound = math.inf

    def give_up(self, bound: float) -> None:
        """Records that points which cost at least `bound` have been dropped."""
        self.floor = min(self.floor, bound)
