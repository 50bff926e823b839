"""The network of some copies, and how a point passes between two such networks."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.problem.formulation.copies import Copies
from gopf.problem.formulation.stack import Stack, stacked
from gopf.problem.network.features.ties import CARRIED, Ties
from gopf.problem.network.from_case import build_network
from gopf.problem.network.network import Network, Point

_KINDS = {"vm": "bus", "va": "bus", "pg": "gen", "qg": "gen", "side": "side"}


@dataclass(frozen=True, eq=False)
class Stacked:
    """A copy's buses, generators and variables are in the same order in any network that has it."""

    stack: Stack
    network: Network

    @staticmethod
    def of(
        copies: Copies, chosen: Iterable[int], base: float, prices: Floats | None = None
    ) -> "Stacked":
        stack = stacked(copies, list(chosen), prices)
        return Stacked(stack, build_network(stack, stack.formulation, base))

    @property
    def chosen(self) -> list[int]:
        return self.stack.chosen.tolist()

    @property
    def ties(self) -> Ties:
        return next(each for each in self.network.features if isinstance(each, Ties))

    def indices(self, kind: str, copies: Sequence[int]) -> Indices:
        """Those of each `bus`, `gen`, `branch` or `side` variable of these copies, copy by copy."""
        order, owners = self._sorted[kind]
        starts, ends = (np.searchsorted(owners, copies, side) for side in ("left", "right"))
        return np.concatenate([order[a:b] for a, b in zip(starts, ends, strict=True)])

    def point_from(self, sources: Iterable[tuple["Stacked", Point]]) -> Point:
        """A point with each copy as the last source that has it, or else as in the case."""
        values = {name: getattr(self.network.start, name).copy() for name in _KINDS}
        for source, point in sources:
            fewer, more = sorted((source.stack.chosen, self.stack.chosen), key=len)
            shared = fewer[more[np.searchsorted(more, fewer).clip(max=len(more) - 1)] == fewer]
            for name, kind in _KINDS.items() if len(shared) else ():
                own, theirs = (each.indices(kind, shared.tolist()) for each in (self, source))
                values[name][own] = getattr(point, name)[theirs]
        return self.network.completed(Point(**values))

    @cached_property
    def _sorted(self) -> dict[str, tuple[Indices, Indices]]:
        """By kind, the order that sorts its members by their copies, and those copies."""
        stack, network = self.stack, self.network
        bus = stack.copy_of("bus")[stack.bus_on][network.host]
        side = (
            np.full(len(each), -1) if each.name == CARRIED else stack.copy_of(each.table)[each.rows]
            for each in network.tables.labels
        )
        owners = {
            "bus": bus,
            "gen": bus[network.generators.bus],
            "branch": bus[network.branches.to_bus],
            "side": np.concatenate([np.empty(0, int), *side]),
        }
        return {kind: (np.argsort(x, kind="stable"), np.sort(x)) for kind, x in owners.items()}
