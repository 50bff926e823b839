"""The problem as a whole, and a point of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gopf.arrays import Complexes, Floats
from gopf.network.elements import Branches, Buses, Ends, Generators
from gopf.network.forest import Forest, spanning_forest
from gopf.network.pairs import Pairs, find_pairs


@dataclass(frozen=True)
class Point:
    """Voltages and generator outputs, in per unit and radians. It need not be feasible."""

    vm: Floats
    va: Floats
    pg: Floats
    qg: Floats

    @property
    def voltage(self) -> Complexes:
        return self.vm * np.exp(1j * self.va)


@dataclass(frozen=True, eq=False)
class Network:
    """An AC optimal power flow. `start` is the point that its file suggests."""

    buses: Buses
    generators: Generators
    branches: Branches
    start: Point

    def cost(self, point: Point) -> float:
        return float(self.generators.costs(point.pg).sum())

    @cached_property
    def ends(self) -> Ends:
        branches = self.branches
        series, tap = branches.series, branches.tap
        own = series + 0.5j * branches.charging
        return Ends(
            near=np.concatenate([branches.from_bus, branches.to_bus]),
            far=np.concatenate([branches.to_bus, branches.from_bus]),
            y_near=np.concatenate([own / np.abs(tap) ** 2, own]),
            y_far=np.concatenate([-series / tap.conj(), -series / tap]),
            rate=np.tile(branches.rate, 2),
        )

    @cached_property
    def pairs(self) -> Pairs:
        return find_pairs(self.buses, self.branches)

    @cached_property
    def forest(self) -> Forest:
        return spanning_forest(self.buses, self.pairs)
