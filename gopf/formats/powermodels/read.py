"""Reads a PowerModels network, as the problem of its `solve_ac_opf`."""

import math
import re
from collections.abc import Iterator
from typing import Any

from gopf.errors import CaseError
from gopf.formats.case import REFERENCE_BUS
from gopf.formats.costs import PIECEWISE_LINEAR, POLYNOMIAL
from gopf.formats.document import Document
from gopf.formats.json_text import JsonObject, number
from gopf.formats.powermodels.keys import KEYS, rescaled_cost, reversed_flows, units
from gopf.formats.translation import Element, Translation, tidy
from gopf.formats.values import Refusal

_INDEX = re.compile(r"-?\d{1,15}", re.ASCII)


def read_powermodels(name: str, data: JsonObject, text: str) -> Document:
    try:
        reader = _Reader(name, data)
    except Refusal as refusal:
        raise CaseError(name, data.line, str(refusal)) from None
    for table, add in (
        ("bus", reader.add_bus),
        ("load", reader.add_to_bus),
        ("shunt", reader.add_to_bus),
        ("gen", reader.add_generator),
        ("branch", reader.add_branch),
        ("dcline", reader.add_dc_line),
        ("storage", reader.refuse),
        ("switch", reader.refuse),
        ("ne_branch", reader.ignore),
    ):
        for element, entry in reader.entries(table):
            with reader.case.reading(element):
                add(table, element, entry)
    reader.level_references()
    return reader.case.document(powermodels=text, dc_lines=True, dispatchable_loads=False)


def split_charging(columns: dict[str, float]) -> dict[str, float]:
    """Makes `b` of `b_fr` and `b_to` where they are equal, as MATPOWER can then hold them."""
    if columns["b_fr"] != columns["b_to"]:
        return columns
    return columns | {"b": 2 * columns["b_fr"], "b_fr": 0, "b_to": 0}


class _Reader:
    def __init__(self, name: str, data: JsonObject) -> None:
        if data.get("multinetwork") or "nw" in data:
            raise Refusal("this is a multinetwork; save one network of 'nw' on its own")
        if data.get("conductors", 1) != 1:
            raise Refusal("this network has several conductors, and gopf models balanced ones")
        for key in ("baseMVA", "bus", "gen", "branch"):
            if key not in data:
                hint = "; this is a result, not a network" * ("solution" in data)
                raise Refusal(f"PowerModels JSON needs the key '{key}' at its top{hint}")
        base_mva, per_unit = number(data["baseMVA"], "baseMVA"), data.get("per_unit", False)
        if not 0 < base_mva < math.inf:
            raise Refusal("baseMVA must be positive")
        if per_unit not in (True, False):
            raise Refusal("per_unit must be true or false")
        self.data, self.units = data, units(base_mva, per_unit)
        self.case = Translation(name, base_mva)
        self.has_costs = any("cost" in entry for _, entry in self.entries("gen"))

    def entries(self, table: str) -> Iterator[tuple[Element, JsonObject]]:
        """In the order of their indices."""
        entries = self.data.get(table) or {}
        whole = Element(getattr(entries, "line", self.data.line), table)
        if not isinstance(entries, dict) or not all(
            _INDEX.fullmatch(key) and isinstance(entry, dict) for key, entry in entries.items()
        ):
            raise self.case.error(whole, 'it must hold one object for each index, as "1": {...}')
        for key in sorted(entries, key=int):
            entry = entries[key]
            labels: dict[str, Any] = {"index": int(key)}
            if isinstance(entry.get("name"), str):
                labels["name"] = entry["name"].strip()
            yield Element(entry.line, f"{table} {key}", labels), entry

    def columns(self, table: str, entry: JsonObject) -> dict[str, float]:
        columns = {}
        for name, key in KEYS[table].items():
            value = entry.get(name)
            if value is not None:
                value, unit = number(value, name), self.units[key.unit]
                value = value if unit == 1 else tidy(value * unit)
            elif (
                value := key.default if name not in entry or key.null is None else key.null
            ) is None:
                raise Refusal(f"'{name}' is missing")
            columns[key.column] = value
        if "status" in columns:
            columns["status"] = columns["status"] != 0
        return columns

    def add_bus(self, table: str, element: Element, entry: JsonObject) -> None:
        if "pd" in entry and "load" not in self.data:
            raise Refusal("it holds its own load, as in early PowerModels; save the case again")
        labels = dict(element.labels)
        bus = number(labels.pop("index"), "its index")
        self.case.add(
            table, element._replace(labels=labels), bus_i=bus, **self.columns(table, entry)
        )

    def add_to_bus(self, table: str, element: Element, entry: JsonObject) -> None:
        if number(entry.get("status", 1), "status"):
            bus = number(entry.get(f"{table}_bus"), f"{table}_bus")
            self.case.add_to_bus(bus, element, **self.columns(table, entry))

    def add_generator(self, table: str, element: Element, entry: JsonObject) -> None:
        columns = self.columns(table, entry)
        columns["mBase"] = columns["mBase"] or self.case.base_mva
        self.case.add(table, element, **columns)
        if self.has_costs:
            self.case.add_cost("gencost", element, self._cost(entry))
        if columns["status"] and self.has_costs and "cost" not in entry:
            self.case.warn(element, "it has no cost, so its power is free")
        if columns["status"] and entry.get("pc1", 0) != entry.get("pc2", 0):
            self.case.warn(element, "its capability curve is ignored, as by PowerModels")

    def add_branch(self, table: str, element: Element, entry: JsonObject) -> None:
        columns = split_charging(self.columns(table, entry))
        if columns["ratio"] <= 0:
            self.case.warn(element, "its tap is not positive, and is taken as 1, as by PowerModels")
            columns["ratio"] = 1
        if columns["ratio"] == 1 and not entry.get("transformer"):
            columns["ratio"] = 0
        low, high = columns["angmin"], columns["angmax"]
        if low <= -360 and high >= 360:
            columns |= {"angmin": -360, "angmax": 360}
        self.case.add(table, element, **columns, **_tap_range(entry))
        if columns["status"] and (low <= -90 or high >= 90 or low == high == 0):
            self.case.warn(
                element,
                "PowerModels would narrow its angle limits to 60 degrees; gopf keeps them as given",
            )
        if columns["status"] and entry.get("c_rating_a"):
            self.case.warn(element, "c_rating_a is ignored, as by PowerModels' solve_ac_opf")

    def add_dc_line(self, table: str, element: Element, entry: JsonObject) -> None:
        line = self.columns(table, entry)
        idle, kept = line["loss0"], 1 - line["loss1"]
        if not (idle >= 0 and 0 < kept <= 1):
            raise Refusal("loss0 must be 0 or more, and loss1 from 0 to below 1")
        low = max(line["PminF"], (idle - line["PmaxT"]) / kept)
        high = min(line["PmaxF"], (idle - line["PminT"]) / kept)
        # MATPOWER applies a negative limit at the to end.
        for name, flow in (
            ("Pmin", low),
            ("Pmax", max(high, low) if math.isclose(low, high) else high),
        ):
            line[name] = tidy(flow if flow >= 0 else flow * kept - idle)
        self.case.add(table, element, **line | reversed_flows(line))
        if self.has_costs:
            self.case.add_cost("dclinecost", element, self._cost(entry))

    def refuse(self, table: str, element: Element, entry: JsonObject) -> None:
        if entry.get("status", 1) and entry.get("state", 1):
            raise Refusal(f"it is in service, and gopf does not model a {table} element")

    def ignore(self, table: str, element: Element, entry: JsonObject) -> None:
        self.case.warn(element, "a candidate branch is ignored, as by PowerModels' solve_ac_opf")

    def level_references(self) -> None:
        """PowerModels holds each reference bus at angle 0, which matters if there are several."""
        references = [bus for bus in self.case.buses.values() if bus["type"] == REFERENCE_BUS]
        if len({bus["Va"] for bus in references}) > 1:
            for bus in references:
                bus["Va"] = 0

    def _cost(self, entry: JsonObject) -> list[float]:
        model, given = number(entry.get("model", POLYNOMIAL), "model"), entry.get("cost", [])
        if not isinstance(given, list) or (model == PIECEWISE_LINEAR and len(given) % 2):
            raise Refusal("cost must be a list of coefficients, or of outputs and costs in pairs")
        values = [number(value, "each entry of cost") for value in given] or [0]
        values = list(map(tidy, rescaled_cost(model, values, self.units["power"])))
        switching = (number(entry.get(key) or 0, key) for key in ("startup", "shutdown"))
        return [model, *switching, len(values) // (2 if model == PIECEWISE_LINEAR else 1), *values]


def _tap_range(entry: JsonObject) -> dict[str, float]:
    """The range of PowerModels' `solve_opf_oltc_pst`, in which a tap is continuous."""
    if entry.get("tm_min") is None or entry.get("tm_max") is None:
        return {}
    return {f"tap_{end}": number(entry[f"tm_{end}"], f"tm_{end}") for end in ("min", "max")}
