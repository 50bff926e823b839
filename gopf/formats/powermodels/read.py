"""Reads a PowerModels network, as the problem of its `solve_ac_opf`."""

import math
import re
from collections.abc import Iterator
from typing import Any

from gopf.errors import CaseError
from gopf.formats.case.costs import PIECEWISE_LINEAR, POLYNOMIAL
from gopf.formats.case.document import Document
from gopf.formats.case.tables import REFERENCE_BUS
from gopf.formats.case.validate import LARGEST_VALUE
from gopf.formats.case.values import Refusal, matrix
from gopf.formats.parsing.json_text import JsonObject, number
from gopf.formats.parsing.translation import Element, Translation, tidy
from gopf.formats.powermodels.costs import lower_hull
from gopf.formats.powermodels.keys import KEYS, rescaled_cost, reversed_flows, units

_INDEX = re.compile(r"-?\d{1,15}", re.ASCII)

# PowerModels extends a cost's outer segments this many p.u. beyond the range of its output.
_BEYOND = 0.01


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
        ("storage", reader.add_storage),
        ("switch", reader.refuse),
        ("ne_branch", reader.ignore),
    ):
        for element, entry in reader.entries(table):
            with reader.case.reading(element):
                add(table, element, entry)
    reader.correct_references()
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
        columns = self.columns(table, entry)
        if columns["type"] not in range(1, 5):
            self.case.warn(
                element, "its bus_type is not known, so as in PowerModels it is in service"
            )
            columns["type"] = 1
        self.case.add(table, element._replace(labels=labels), bus_i=bus, **columns)

    def add_to_bus(self, table: str, element: Element, entry: JsonObject) -> None:
        if number(entry.get("status", 1), "status"):
            bus = number(entry.get(f"{table}_bus"), f"{table}_bus")
            self.case.add_to_bus(bus, element, **self.columns(table, entry))

    def add_generator(self, table: str, element: Element, entry: JsonObject) -> None:
        columns = self.columns(table, entry)
        columns["mBase"] = columns["mBase"] or self.case.base_mva
        self.case.add(table, element, **columns)
        if self.has_costs:
            self._add_cost("gencost", element, entry, (columns["Pmin"], columns["Pmax"]))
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
        columns["pq_max"] = self._pq_max(element, entry, columns)
        low, high = columns["angmin"], columns["angmax"]
        if low <= -360 and high >= 360:
            columns |= {"angmin": -360, "angmax": 360}
        self.case.add(table, element, **columns, **_tap_range(entry))
        if columns["status"] and (low <= -90 or high >= 90 or low == high == 0):
            self.case.warn(
                element,
                "PowerModels would narrow its angle limits to 60 degrees; gopf keeps them as given",
            )

    def _pq_max(self, element: Element, entry: JsonObject, columns: dict[str, float]) -> float:
        """`c_rating_a` times the higher `vmax` of the two buses bounds both P and Q at each end."""
        if not (current := number(entry.get("c_rating_a") or 0, "c_rating_a")) >= 0:
            raise Refusal("c_rating_a must not be negative")
        if not current:
            return 0
        vmax = max(self.case.bus(columns[end], element)["Vmax"] for end in ("fbus", "tbus"))
        most = tidy(current * self.units["power"] * vmax)
        return most if 0 < most <= LARGEST_VALUE else 0

    def add_dc_line(self, table: str, element: Element, entry: JsonObject) -> None:
        line = self.columns(table, entry)
        room = line["PmaxF"] * (1 - line["loss1"]) + line["PmaxT"]
        is_too_large = line["loss0"] > room and not math.isclose(line["loss0"], room)
        for name, is_sound in (
            ("loss0", not (line["loss0"] < 0 or is_too_large)),
            ("loss1", not (line["loss1"] < 0 or line["loss1"] >= 1)),
        ):
            if line[name] and not is_sound:
                self.case.warn(element, f"its {name} is out of range, so as in PowerModels it is 0")
                line[name] = 0
        idle, kept = line["loss0"], 1 - line["loss1"]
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
            self._add_cost("dclinecost", element, entry, (line["PminF"], line["PmaxF"]))

    def add_storage(self, table: str, element: Element, entry: JsonObject) -> None:
        if number(entry.get("status", 1), "status"):
            self.case.add(table, element, **self.columns(table, entry))
            hours = number(self.data.get("time_elapsed", 1), "time_elapsed")
            self.case.fields["time_elapsed"] = matrix(hours)

    def refuse(self, table: str, element: Element, entry: JsonObject) -> None:
        if entry.get("status", 1) and entry.get("state", 1):
            raise Refusal(f"it is in service, and gopf does not model a {table} element")

    def ignore(self, table: str, element: Element, entry: JsonObject) -> None:
        cause = "a candidate branch is ignored, as by PowerModels' solve_ac_opf"
        self.case.warn(element, cause, assuming="its candidate branches left out")

    def correct_references(self) -> None:
        """PowerModels holds the angle at 0 at each reference bus that has a generator in service.

        That matters only if there are several, as one alone merely turns all angles.
        """
        found = [each for each in self.case.rows("bus") if each[1]["type"] == REFERENCE_BUS]
        supplied = {gen["bus"] for _, gen in self.case.rows("gen") if gen["status"]}
        for element, bus in found if supplied and len(found) > 1 else ():
            if bus["bus_i"] not in supplied:
                cause = (
                    "it has no generator in service, so as in PowerModels it is no reference bus"
                )
                self.case.warn(element, cause)
                bus["type"] = 1
        references = [bus for _, bus in found if bus["type"] == REFERENCE_BUS]
        if len({bus["Va"] for bus in references}) > 1:
            for bus in references:
                bus["Va"] = 0

    def _add_cost(
        self, table: str, element: Element, entry: JsonObject, outputs: tuple[float, float]
    ) -> None:
        model, given = number(entry.get("model", POLYNOMIAL), "model"), entry.get("cost", [])
        if not isinstance(given, list) or (model == PIECEWISE_LINEAR and len(given) % 2):
            raise Refusal("cost must be a list of coefficients, or of outputs and costs in pairs")
        values = [number(value, "each entry of cost") for value in given] or [0]
        values = list(map(tidy, rescaled_cost(model, values, self.units["power"])))
        if model == PIECEWISE_LINEAR:
            points = list(zip(values[::2], values[1::2], strict=False))
            if hull := lower_hull(points, *outputs, _BEYOND * self.case.base_mva):
                cause = "its cost is not convex, so as in PowerModels it is the points' lower hull"
                self.case.warn(element, cause)
                values = [value for point in hull for value in point]
        switching = (number(entry.get(key) or 0, key) for key in ("startup", "shutdown"))
        count = len(values) // (2 if model == PIECEWISE_LINEAR else 1)
        self.case.add_cost(table, element, [model, *switching, count, *values])


def _tap_range(entry: JsonObject) -> dict[str, float]:
    """The range of PowerModels' `solve_opf_oltc_pst`, in which a tap is continuous."""
    if entry.get("tm_min") is None or entry.get("tm_max") is None:
        return {}
    return {f"tap_{end}": number(entry[f"tm_{end}"], f"tm_{end}") for end in ("min", "max")}
