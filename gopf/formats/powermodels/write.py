"""Writes a case as a PowerModels network. One that was read from such a file keeps its keys."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from gopf.formats.case.costs import PIECEWISE_LINEAR, not_convex
from gopf.formats.case.tables import EXTRA_COLUMNS, REFERENCE_BUS, SOLVED_COLUMNS, CaseData, Table
from gopf.formats.case.values import is_empty
from gopf.formats.parsing.translation import tidy
from gopf.formats.powermodels.keys import KEYS, rescaled_cost, reversed_flows, units

Entry = dict[str, Any]
Row = dict[str, float]

_WHOLE = {"bus_type", "area", "zone", "gen_bus", "gen_status", "f_bus", "t_bus", "br_status"}
_UNLIMITED_MVA = 1e10
# What only a solve gives, and would be stale beside another point.
_RESULTS = {"bus": ("lam_kcl_r", "lam_kcl_i"), "branch": ("pf", "qf", "pt", "qt")}


def powermodels_json(case: CaseData, notes: list[str], name: str, cost: float | None) -> str:
    original = json.loads(case.document.powermodels or "{}")
    per_unit = original.get("per_unit", False) if original else True
    earlier = original.get("description")
    described = [*notes, earlier] if isinstance(earlier, str) else notes
    data: Entry = {"description": "\n".join(described)} if notes else {}
    network = _Writer(case, per_unit).network(original)
    for key, value in ({"name": name} | original | network).items():
        data.setdefault(key, value)
    data.pop("objective", None)
    return json.dumps(data if cost is None else data | {"objective": cost}, indent=1) + "\n"


def lost_in_powermodels(case: CaseData) -> list[str]:
    """What PowerModels has no place for, as warnings."""
    gen, references = case.gen, case.bus["Va"][case.bus["type"] == REFERENCE_BUS]
    lost = {
        "capability curves": (case.gen_on & (gen["Pc1"] != gen["Pc2"])).any(),
        "costs of reactive power": case.gencost is not None and len(case.gencost) > len(gen),
        "power factor of a dispatchable load": case.holds_power_factor.any(),
        "angles between reference buses": len(set(references.tolist())) > 1,
        "range of a tap at a branch's to end": case.branch["tap_at_to"].any(),
        "steps of a tap range": case.branch["tap_step"].any(),
        "user constraints A, l and u": case.output_rows is not None,
    }
    causes = [f"PowerModels JSON cannot hold the {what}" for what, found in lost.items() if found]
    if case.gencost and not_convex(case.gencost, np.resize(case.gen_on, len(case.gencost))).any():
        causes.append("of a cost that is not convex, PowerModels takes the lower convex hull")
    is_reference = case.bus["type"] == REFERENCE_BUS
    idle = is_reference & ~np.isin(case.bus["bus_i"], gen["bus"][gen["status"] > 0])
    if is_reference.sum() > 1 and idle.any():
        causes.append("PowerModels frees the angle of a reference bus that has no generator")
    if case.dcline is not None and not case.document.dc_lines:
        causes.append("its DC lines count in PowerModels JSON, even without --dc-lines")
    elif case.dcline is None and not is_empty(case.document.fields.get("dcline", "")):
        causes.append("the case's DC lines are left out, as they count only with --dc-lines")
    return causes


class _Writer:
    def __init__(self, case: CaseData, per_unit: bool) -> None:
        self.case, self.units = case, units(case.base_mva, per_unit)
        self.network_keys = {"baseMVA": case.base_mva, "per_unit": per_unit}

    def network(self, original: Entry) -> Entry:
        case, network = self.case, dict[str, Any](self.network_keys)
        for name, table, entry, costs in (
            ("bus", case.bus, self._bus, None),
            ("gen", case.gen, self._generator, case.gencost),
            ("branch", case.branch, self._branch, None),
            ("dcline", case.dcline, self._dc_line, case.dclinecost),
        ):
            network[name], before = {}, original.get(name) or {}
            for k, (index, row) in enumerate(_rows(table, bool(original))):
                new = entry(row) | {"index": index} | self._cost(costs, k)
                named = _identity(table, k, index, case)
                network[name][str(index)] = _merged(name, before.get(str(index), named), new)
        for name in ("load", "shunt"):
            network[name] = self._at_buses(name, original.get(name) or {})
        for name in ("storage", "switch"):
            network[name] = original.get(name, {})
        if case.gencost is not None:  # PowerModels wants a cost on each DC line too.
            for line in network["dcline"].values():
                line |= {"model": 2, "ncost": 0, "cost": []} if "cost" not in line else {}
        return network

    def _entry(self, table: str, row: Row) -> Entry:
        entry: Entry = {}
        for name, key in KEYS[table].items():
            value, unit = row[key.column], self.units[key.unit]
            value = (key.default or 0.0) if math.isnan(value) else value
            if name in _WHOLE and math.isfinite(value):
                entry[name] = int(value)
            else:
                entry[name] = (
                    value / unit if key.unit == "angle" or unit == 1 else tidy(value / unit)
                )
        return entry

    def _bus(self, row: Row) -> Entry:
        entry = {"bus_i": int(row["bus_i"])} | self._entry("bus", row)
        if "lam_Q" in row:  # PowerModels' balance has the opposite sign.
            unit = self.units["power"]
            entry |= {"lam_kcl_r": -row["lam_P"] * unit, "lam_kcl_i": -row["lam_Q"] * unit}
        return entry

    def _generator(self, row: Row) -> Entry:
        return self._entry("gen", row | {"status": row["status"] > 0})

    def _branch(self, row: Row) -> Entry:
        circuits, half = row["status"] or 1, row["b"] / 2
        own = row | {"b_fr": row["b_fr"] + half, "b_to": row["b_to"] + half}
        own |= {name: own[name] * circuits for name in ("g_fr", "b_fr", "g_to", "b_to")}
        own |= {"r": row["r"] / circuits, "x": row["x"] / circuits, "status": row["status"] != 0}
        low, high = row.get("angmin", 0), row.get("angmax", 0)
        free = low == high == 0 or (low <= -360 and high >= 360)
        own |= {"angmin": -360 if free else low, "angmax": 360 if free else high}
        entry = self._entry("branch", own | {"ratio": row["ratio"] or 1})
        entry["transformer"] = bool(row["ratio"] or row["angle"])
        for letter in "abc":
            if not 0 < row[f"rate{letter.upper()}"] < _UNLIMITED_MVA:
                del entry[f"rate_{letter}"]
        if row["tap_max"] and not row["tap_at_to"]:
            entry |= {"tm_min": row["tap_min"], "tm_max": row["tap_max"]}
        if "Qt" in row:
            entry |= {k.lower(): row[k] / self.units["power"] for k in ("Pf", "Qf", "Pt", "Qt")}
        return entry

    def _dc_line(self, row: Row) -> Entry:
        idle, kept = row["loss0"], 1 - row["loss1"]
        # MATPOWER applies a negative limit at the to end.
        low, high = (p if p >= 0 else (p + idle) / (kept or 1) for p in (row["Pmin"], row["Pmax"]))
        limits = {
            "PminF": low,
            "PmaxF": high,
            "PminT": idle - kept * high,
            "PmaxT": idle - kept * low,
        }
        own = row | limits | reversed_flows(row) | {"status": row["status"] > 0}
        return self._entry("dcline", own)

    def _cost(self, table: Table | None, row: int) -> Entry:
        if table is None:
            return {}
        model, startup, shutdown, count, *rest = np.nan_to_num(table.values[row]).tolist()
        values = rest[: max(int(count), 0) * (2 if model == PIECEWISE_LINEAR else 1)]
        cost = list(map(tidy, rescaled_cost(model, values, 1 / self.units["power"])))
        switching = {"startup": startup, "shutdown": shutdown}
        return {"model": int(model), "ncost": int(count), "cost": cost, **switching}

    def _at_buses(self, name: str, before: Mapping[str, Entry]) -> Mapping[str, Entry]:
        """The file's own loads or shunts if they still add up, or else one for each bus."""
        totals = {
            int(row["bus_i"]): self._entry(name, row) for _, row in _rows(self.case.bus, True)
        }
        left = {bus: dict(total) for bus, total in totals.items()}
        for entry in before.values():
            for key in KEYS[name] if entry.get("status", 1) else ():
                left.setdefault(entry[f"{name}_bus"], dict.fromkeys(KEYS[name], 0))[key] -= entry[
                    key
                ]
        if all(abs(value) < 1e-11 for rest in left.values() for value in rest.values()):
            return before
        given = [(bus, total) for bus, total in totals.items() if any(total.values())]
        return {
            str(k): {
                f"{name}_bus": bus,
                **total,
                "status": 1,
                "index": k,
                "source_id": ["bus", bus],
            }
            for k, (bus, total) in enumerate(given, 1)
        }


def _rows(table: Table | None, keeps_indices: bool) -> Iterator[tuple[int, Row]]:
    """Each row's index, and its columns by name."""
    if table is None:
        return
    names = (
        *SOLVED_COLUMNS[table.name][: table.values.shape[1]],
        *EXTRA_COLUMNS.get(table.name, ()),
    )
    indices: Any = table.extras.labels.get("index") if keeps_indices else None
    indices = table["bus_i"] if table.name == "bus" else indices or range(1, len(table) + 1)
    for index, *values in zip(indices, *(table[name].tolist() for name in names), strict=True):
        yield int(index), dict(zip(names, values, strict=True))


def _identity(table: Table | None, row: int, index: int, case: CaseData) -> Entry:
    assert table is not None
    entry: Entry = {"source_id": [table.name, index]}
    names = case.bus_names if table.name == "bus" else table.extras.labels.get("name")
    return entry | {"name": names[row]} if names and names[row] else entry


def _merged(table: str, old: Entry, new: Entry) -> Entry:
    """A number that differs only by the rounding of its units keeps its digits."""
    dropped = {*KEYS[table], *_RESULTS.get(table, ())} - new.keys()
    kept = {key: value for key, value in old.items() if key not in dropped}
    return kept | {key: value for key, value in new.items() if not _same(old.get(key), value)}


def _same(old: Any, new: Any) -> bool:
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_same, old, new))
    return isinstance(old, float) and math.isclose(old, new, rel_tol=2e-14)
