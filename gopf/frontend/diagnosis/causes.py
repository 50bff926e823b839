"""The causes of infeasibility that a case's tables show without a solve.

They explain a verdict and prove none. `verify` names them too, so this imports no solver.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from gopf.arrays import Floats, Indices, Mask, sum_by
from gopf.errors import InputError
from gopf.formats import CaseData
from gopf.frontend.diagnosis.crossing import crossing_limits
from gopf.frontend.diagnosis.names import element_name, limit_name, some_of
from gopf.problem.formulation import Formulation
from gopf.problem.network import Network, build_network

_MOST_CAUSES = 5

# Power below this, in p.u., is within the tolerance of an operating point.
_NEGLIGIBLE = 1e-6

# Lines may burn a surplus. One above this share of the generation is taken to be too much.
_MOST_LOSS = 0.1

# SciPy's maximum flow takes 32-bit whole numbers. This is the whole demand.
_WHOLE_FLOW = 2**29


@dataclass(frozen=True)
class Cause:
    text: str
    limits: tuple[str, ...] = ()
    """The names of the limits that it is made of."""
    buses: tuple[int, ...] = ()
    """The numbers of the buses that cannot be balanced."""
    curable: bool = True
    """False if no change of limits can help, as for a load that nothing supplies."""


@dataclass(frozen=True)
class _Balance:
    """By bus row, the least and the most of one kind of power, in MW or MVAr."""

    kind: str
    unit: str
    demand: Floats
    supply: Floats


def plain_causes(case: CaseData, formulation: Formulation) -> list[Cause]:
    crossing = (Cause(text) for text in crossing_limits(case))
    return [*islice(_imbalances(case, formulation), _MOST_CAUSES), *islice(crossing, _MOST_CAUSES)]


def _imbalances(case: CaseData, formulation: Formulation) -> Iterator[Cause]:
    """Of whole islands, and otherwise of the regions that their ratings hem in."""
    try:
        grid = _Grid(case, build_network(case, formulation))
    except InputError:  # A certificate may be about a problem that the solver would refuse.
        return
    found = False
    for island in grid.parts(case.bus_on):
        if cause := grid.dead(island) or grid.imbalance(island):
            found = True
            yield cause
    if not found:
        for side in (0, 1):
            yield from filter(None, map(grid.imbalance, grid.parts(grid.hemmed_in(side))))


class _Grid:
    """A case as a transport problem. Buses are rows of the bus table."""

    def __init__(self, case: CaseData, network: Network) -> None:
        self.case, self.network, base = case, network, network.base_mva
        self.negligible, self._row = _NEGLIGIBLE * base, np.flatnonzero(case.bus_on)[network.host]
        self.branches, self.generators = np.flatnonzero(case.branch_on), np.flatnonzero(case.gen_on)
        self.ends = self._row[network.ends.near].reshape(2, -1)
        self.vm = np.zeros((2, len(case.bus)))
        self.vm[:, case.bus_on] = np.array([network.buses.vm_min, network.buses.vm_max])[
            :, : case.bus_on.sum()
        ]
        highest = self.vm[1, self.ends].max(axis=0)
        self.capacity = network.rating.most_active(network.all_on.branches.rate, highest) * base
        self.unit_bus, is_source = self._row[network.generators.bus], network.generators.regulates
        self.generator_bus = self.unit_bus[: len(self.generators)]
        self.powered = np.isin(np.arange(len(case.bus)), self.unit_bus[is_source])
        self.may_vary = np.isin(np.arange(len(case.bus)), self.unit_bus[~is_source])
        self.active, self.reactive = self._balance("P", "MW"), self._balance("Q", "MVAr")

    def parts(self, chosen: Mask) -> list[Indices]:
        """The connected parts of these buses, from the smallest."""
        size, inside = len(chosen), chosen[self.ends].all(axis=0)
        links = sparse.coo_array((np.ones(inside.sum()), tuple(self.ends[:, inside])), (size, size))
        label = csgraph.connected_components(links, directed=False)[1][chosen]
        in_order = np.flatnonzero(chosen)[np.argsort(label, kind="stable")]
        parts = np.split(in_order, np.flatnonzero(np.diff(np.sort(label))) + 1)
        return sorted(filter(len, parts), key=len)

    def dead(self, island: Indices) -> Cause | None:
        """An island that has no generator, and something that needs one."""
        bus, least = self.case.bus, self.negligible
        active, reactive = bus["Pd"][island], bus["Qd"][island]
        if self.powered[island].any() or (active < 0).any():
            return None
        stays = ~switches.is_switched if (switches := self.network.switches) else True
        charged = self.case.branch["b"][self.branches[np.isin(self.ends[0], island) & stays]].any()
        shunts = charged or bus["Gs"][island].any() or bus["Bs"][island].any()
        lacks = "no branch or generator" if len(island) == 1 else "no generator"
        if active.sum() > least and not self.may_vary[island].any():
            has = f"{_amount(active.sum())} MW of load"
        elif np.abs(reactive).sum() > least and not self.may_vary[island].any():
            has = f"{_amount(reactive.sum())} MVAr of load"
        elif shunts and self.vm[0, island].any() and not self.may_vary[island].any():
            has = "line charging" if charged else "a shunt"
        else:
            return None
        text = f"{self._name(island, True)} is cut off: it has {has}, and {lacks} in service."
        return Cause(text, buses=self._numbers(island), curable=False)

    def imbalance(self, region: Indices) -> Cause | None:
        """Whether its demand is beyond what its generators and the branches into it can match."""
        inside = np.isin(self.ends, region)
        border = np.flatnonzero(inside[0] != inside[1])
        carried, bare = self.capacity[border].sum(), not inside.any()
        least = self.negligible
        for balance in (self.active, self.reactive)[: 1 + bare]:
            demand, supply = balance.demand[:, region].sum(1), balance.supply[:, region].sum(1)
            lost = _MOST_LOSS * abs(supply[0]) if inside.all(axis=0).any() else 0
            if demand[0] > supply[1] + carried + least:
                return self._described(region, border, balance, "max", demand[0], supply[1])
            if supply[0] > demand[1] + lost + carried + least:
                return self._described(region, border, balance, "min", demand[1], supply[0])
        return None

    def hemmed_in(self, side: int) -> Mask:
        """The fewest buses that a maximum flow leaves short of power (side 0), or with too much."""
        demand, supply, size = self.active.demand, self.active.supply, len(self.case.bus)
        need = demand[0] - supply[1] if side == 0 else supply[0] - demand[1]
        need = np.where(self.case.bus_on, need, 0)
        if not 0 < (total := need[need > 0].sum()) < np.inf:
            return np.zeros(size, bool)
        source, sink, each = size, size + 1, np.arange(size)
        start = np.concatenate([*self.ends, np.full(size, source), each])
        end = np.concatenate([*self.ends[::-1], each, np.full(size, sink)])
        room = np.concatenate([self.capacity, self.capacity, need, -need]) / total
        graph = sparse.csr_array((np.clip(room, 0, 1.5), (start, end)), (size + 2, size + 2))
        graph = sparse.csr_array(graph.minimum(1.5) * _WHOLE_FLOW, dtype=np.int32)
        graph.indices, graph.indptr = graph.indices.astype(np.int32), graph.indptr.astype(np.int32)
        spare = (graph - csgraph.maximum_flow(graph, source, sink).flow) > 0
        return np.isin(each, csgraph.breadth_first_order(spare, source, return_predecessors=False))

    def _described(
        self, region: Indices, border: Indices, balance: _Balance, end: str, load: float, own: float
    ) -> Cause:
        case, unit, rows = self.case, balance.unit, self.branches[border].tolist()
        generators = self.generators[np.isin(self.generator_bus, region)].tolist()
        shunts = case.bus["Gs" if balance.kind == "P" else "Bs"][region].any()
        has = "has" if rows or len(region) == case.bus_on.sum() else "is cut off: it has"
        demand = f"{_amount(load)} {unit} of load{' and shunts' if shunts else ''}"
        clauses = [f"{self._name(region, not rows)} {has} {demand}"]
        if self.powered[region].any():
            gives = "can give at most" if end == "max" else "must give at least"
            clauses.append(f"its generators {gives} {_amount(own)} {unit}")
        if rows:
            branches = some_of([element_name(case, "branch", row) for row in rows])
            carried = _amount(self.capacity[border].sum())
            clauses.append(f"only {carried} {unit} can pass {branches}")
        limits = [limit_name(case, "branch", row, "rateA") for row in rows]
        limits += [limit_name(case, "gen", row, balance.kind + end) for row in generators]
        text = ", and ".join([", ".join(clauses[:-1]), clauses[-1]] if clauses[1:] else clauses)
        curable = bool(rows) or self.powered[region].any()
        return Cause(f"{text}.", tuple(limits), self._numbers(region), bool(curable))

    def _balance(self, kind: str, unit: str) -> _Balance:
        """A shunt counts as load, at whichever voltage suits. What may be shed does not."""
        bus, generators = self.case.bus, self.network.generators
        ranges = generators.ranges["PQ".index(kind)] * self.network.base_mva
        supply, relief = (
            np.array([sum_by(self.unit_bus[own], end[own], len(bus)) for end in ranges])
            for own in (generators.regulates, ~generators.regulates)
        )
        shunt = bus["Gs"] if kind == "P" else -bus["Bs"]
        taken = np.sort(np.where(self.case.bus_on, shunt, 0) * self.vm**2, axis=0)
        return _Balance(kind, unit, bus[f"{kind}d"] - relief[::-1] + taken, supply)

    def _numbers(self, region: Indices) -> tuple[int, ...]:
        return tuple(map(int, self.case.bus["bus_i"][region]))

    def _name(self, region: Indices, is_island: bool) -> str:
        numbers = some_of([str(number) for number in self._numbers(region)])
        if len(region) == 1:
            return f"Bus {numbers}"
        if len(region) == self.case.bus_on.sum():
            return "The network"
        return f"The {'island' if is_island else 'group'} of buses {numbers}"


def _amount(value: float) -> str:
    return f"{value:z,.7g}"
