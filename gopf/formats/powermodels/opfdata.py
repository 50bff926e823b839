"""Reads an example of the OPFData set (arXiv 2406.07234). Its solution is the case's point.

All is per unit and in radians. Nodes count from 0, so bus `k` of the file gets the number `k + 1`.
"""

import math
from collections.abc import Iterator
from typing import Any

from gopf.errors import CaseError
from gopf.formats.case.costs import POLYNOMIAL
from gopf.formats.case.document import Document
from gopf.formats.case.values import Refusal
from gopf.formats.parsing.json_text import JsonObject, number
from gopf.formats.parsing.translation import Element, Translation, tidy
from gopf.formats.powermodels.keys import rescaled_cost
from gopf.formats.powermodels.read import split_charging

_FEATURES = {
    "bus": "baseKV type Vmin Vmax",
    "generator": "mBase Pg Pmin Pmax Qg Qmin Qmax Vg c2 c1 c0",
    "load": "Pd Qd",
    "shunt": "Bs Gs",
    "ac_line": "angmin angmax b_fr b_to r x rateA rateB rateC",
    "transformer": "angmin angmax r x rateA rateB rateC ratio angle b_fr b_to",
}
_SOLUTION = {"bus": "Va Vm", "generator": "Pg Qg"}
_POWERS = ("Pg", "Pmin", "Pmax", "Qg", "Qmin", "Qmax", "Pd", "Qd", "Bs", "Gs")
_ANGLES = ("Va", "angmin", "angmax", "angle")


def read_opfdata(name: str, data: JsonObject) -> Document:
    try:
        return _Reader(name, data).document()
    except Refusal as refusal:
        raise CaseError(name, None, str(refusal)) from None


class _Reader:
    def __init__(self, name: str, data: JsonObject) -> None:
        self.data = data
        context: Any = self._list("grid", "context")
        while isinstance(context, list) and len(context) == 1:
            context = context[0]
        base_mva = number(context, "the base power in grid.context")
        if not 0 < base_mva < math.inf:
            raise Refusal("the base power in grid.context must be positive")
        self.case = Translation(name, base_mva)
        self.units = dict.fromkeys((*_POWERS, "rateA", "rateB", "rateC"), base_mva)
        self.units |= dict.fromkeys(_ANGLES, 180 / math.pi)

    def document(self) -> Document:
        case = self.case
        for k, (element, columns) in enumerate(self._nodes("bus"), 1):
            case.add("bus", element._replace(title=f"bus {k} (index {k - 1})"), bus_i=k, **columns)
        for kind in ("load", "shunt"):
            for (element, columns), bus in zip(self._nodes(kind), self._buses(kind), strict=True):
                case.add_to_bus(bus, element, **columns)
        generators = zip(self._nodes("generator"), self._buses("generator"), strict=True)
        for (element, columns), bus in generators:
            case.add("gen", element, bus=bus, **columns)
            cost = rescaled_cost(POLYNOMIAL, [columns[f"c{k}"] for k in (2, 1, 0)], case.base_mva)
            case.add_cost("gencost", element, [POLYNOMIAL, 0, 0, 3, *map(tidy, cost)])
        for kind in ("ac_line", "transformer"):
            rows = list(self._rows(kind, _FEATURES[kind], "grid", "edges", kind, "features"))
            for (element, columns), (start, end) in zip(
                rows, self._edges(kind, len(rows)), strict=True
            ):
                named = element._replace(labels={"element": kind, **element.labels})
                case.add("branch", named, fbus=start + 1, tbus=end + 1, **split_charging(columns))
        return case.document(dispatchable_loads=False)

    def _nodes(self, kind: str) -> list[tuple[Element, dict[str, float]]]:
        nodes = list(self._rows(kind, _FEATURES[kind], "grid", "nodes", kind))
        if kind in _SOLUTION and self.data.get("solution"):
            solved = list(self._rows(kind, _SOLUTION[kind], "solution", "nodes", kind))
            if len(solved) != len(nodes):
                raise Refusal(f"solution.nodes.{kind} has {len(solved)} rows, not {len(nodes)}")
            for (_, columns), (_, values) in zip(nodes, solved, strict=True):
                columns |= values
        return nodes

    def _buses(self, kind: str) -> list[float]:
        """The number of the bus of each node of this kind."""
        count = len(self._list("grid", "nodes", kind))
        links = sorted(self._edges(f"{kind}_link", count))
        if [node for node, _ in links] != list(range(count)):
            raise Refusal(f"grid.edges.{kind}_link must link each {kind} to one bus")
        return [bus + 1 for _, bus in links]

    def _edges(self, kind: str, count: int) -> list[tuple[float, float]]:
        ends = []
        for side in ("senders", "receivers"):
            where, nodes = f"grid.edges.{kind}.{side}", self._list("grid", "edges", kind, side)
            if len(nodes) != count:
                raise Refusal(f"{where} has {len(nodes)} entries, not {count}")
            ends.append([number(node, f"each entry of {where}") for node in nodes])
        return list(zip(*ends, strict=True))

    def _rows(
        self, kind: str, features: str, *path: str
    ) -> Iterator[tuple[Element, dict[str, float]]]:
        names = features.split()
        for index, row in enumerate(self._list(*path)):
            where = f"{'.'.join(path)}[{index}]"
            if not isinstance(row, list) or len(row) != len(names):
                raise Refusal(f"{where} must be a list of {len(names)} numbers")
            what = f"each entry of {where}"
            columns = {name: number(value, what) for name, value in zip(names, row, strict=True)}
            for name in columns.keys() & self.units.keys():
                columns[name] = tidy(columns[name] * self.units[name])
            yield Element(0, f"{kind} {index}", {"index": index}), columns

    def _list(self, *path: str) -> list[Any]:
        """Empty if the file lacks it, as a grid may have no shunts or no transformers."""
        value: Any = self.data
        for depth, key in enumerate(path):
            if not isinstance(value, dict):
                raise Refusal(f"{'.'.join(path[:depth])} must be an object")
            if (value := value.get(key)) is None:
                return []
        if not isinstance(value, list):
            raise Refusal(f"{'.'.join(path)} must be a list")
        return value
