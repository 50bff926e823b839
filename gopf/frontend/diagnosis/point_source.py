"""Reads a point that a user brings, into the rows and units of its case."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gopf.arrays import Floats, Indices, Mask
from gopf.errors import InputError, located
from gopf.formats import CaseData, Source, read_case, source_name
from gopf.formats.case.document import Document
from gopf.formats.pandapower import is_network
from gopf.formats.parsing.json_text import parse_json
from gopf.formats.parsing.text import decode_text
from gopf.formats.pypower import numbered_from_one
from gopf.formats.read import case_from_bytes
from gopf.formats.source import read_bytes
from gopf.frontend.diagnosis.names import element_name
from gopf.frontend.diagnosis.stored_point import dc_reactive_powers
from gopf.frontend.tables.problem import Problem
from gopf.result import RecoveryResult, Result, Solution

PointSource = Source | Result | RecoveryResult | Solution | Sequence[Any]
"""A solved case, gopf's JSON or one of its results, or the arrays `vm`, `va`, `pg` and `qg`."""

ARRAYS = ("vm", "va", "pg", "qg")
_READING = ("full_transformers", "as_psse2mpc")
_FORMS = (
    "a solved case, the JSON or the result of a solve, or vm, va, pg and qg as a dictionary or "
    "a tuple of arrays, or a dictionary of pg and vm"
)

# An object, after any mark of the encoding.
JSON_OBJECT = re.compile(rb"[\s\0\xef\xbb\xbf\xfe\xff]*\{")

# What a point's own file says of the network, by table. Nothing else is worth a warning.
_COMPARED = {"bus": ("Pd", "Qd", "Gs", "Bs"), "branch": ("status", "r", "x", "b", "ratio", "angle")}

# Files round their numbers, to 6 digits at worst.
_SAME = 1e-5


@dataclass(frozen=True)
class GivenPoint:
    name: str
    values: Mapping[str, Any]
    """Under the names of `Solution`'s fields. They are not checked yet."""
    warnings: tuple[str, ...] = ()

    def fault(self, cause: str) -> InputError:
        return InputError(located(self.name, None, cause))


def read_point(source: PointSource | GivenPoint, problem: Problem) -> GivenPoint:
    if isinstance(source, GivenPoint):
        return source
    if isinstance(source, Result | RecoveryResult):
        return _from_mapping("<result>", source.to_dict(), problem)
    if isinstance(source, Solution):
        return _from_mapping("<solution>", source.to_dict(), problem)
    if isinstance(source, tuple | list) and len(source) == len(ARRAYS):
        return GivenPoint("<arrays>", dict(zip(ARRAYS, source, strict=True)))
    reading = {"dc_lines": problem.case.dcline is not None}
    reading |= {key: getattr(problem.formulation, key) for key in _READING}
    if isinstance(source, Mapping):
        if not is_case("<dictionary>", source):
            return _from_mapping("<dictionary>", source, problem)
    elif not isinstance(source, Document | str | os.PathLike):
        raise InputError(f"a point is {_FORMS}, not this {type(source).__name__}")
    if isinstance(source, Mapping | Document):
        return _from_case(read_case(source, **reading), problem)
    name, data = source_name(source), read_bytes(source)
    if JSON_OBJECT.match(data) and not is_case(
        name, parsed := parse_json(name, decode_text(name, data))
    ):
        return _from_mapping(name, parsed, problem)
    return _from_case(case_from_bytes(name, data, **reading), problem)


def is_case(name: str, mapping: Mapping[str, Any]) -> bool:
    if is_network(mapping) or "_class" in mapping:
        cause = f"gopf does not read the results of a pandapower network; give {_FORMS}"
        raise GivenPoint(name, {}).fault(cause)
    return "grid" in mapping or "branch" in mapping


def _from_mapping(name: str, mapping: Mapping[str, Any], problem: Problem) -> GivenPoint:
    values = mapping.get("solution", mapping)
    if not isinstance(values, Mapping):
        raise GivenPoint(name, {}).fault("this result has no operating point")
    if isinstance(values.get("bus"), Mapping):
        return _from_powermodels(GivenPoint(name, values), problem.case)
    return GivenPoint(name, {str(key).lower(): value for key, value in values.items()})


def _from_powermodels(result: GivenPoint, case: CaseData) -> GivenPoint:
    """The `solution` of a PowerModels result: buses by number, and generators by index."""
    values: dict[str, Floats] = {}
    indices = case.gen.extras.labels.get("index", range(1, len(case.gen) + 1))
    for table, keys, names in (
        ("bus", case.bus["bus_i"], ("vm", "va")),
        ("gen", indices, ("pg", "qg")),
    ):
        try:
            rows = [result.values[table].get(f"{key:.0f}", {}) for key in keys]
            values |= {name: np.array([row.get(name) for row in rows], float) for name in names}
        except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
            raise result.fault(f"its '{table}' must give {' and '.join(names)} by number") from None
    if result.values.get("per_unit", True):
        values["va"] = np.degrees(values["va"])
        values |= {name: values[name] * case.base_mva for name in ("pg", "qg")}
    return GivenPoint(result.name, values)


def _from_case(solved: CaseData, problem: Problem) -> GivenPoint:
    """Its buses may come in any order. Only the point is taken from it, and no load or limit."""
    case, unread = problem.case, GivenPoint(solved.document.name, {})
    if (0 in solved.bus["bus_i"]) != (0 in case.bus["bus_i"]):  # A format without a bus 0 adds 1.
        case, solved = numbered_from_one(case), numbered_from_one(solved)
    numbers = case.bus["bus_i"]
    if len(missing := np.setdiff1d(numbers[case.bus_on], solved.bus["bus_i"])):
        raise unread.fault(f"it has no bus {missing[0]:.0f}, so it is not a point of this case")
    if not np.array_equal(solved.gen["bus"], case.gen["bus"]):
        raise unread.fault(_on_other_generators(solved, case))
    rows = solved.bus_rows(np.where(case.bus_on, numbers, solved.bus["bus_i"][0]))
    values = {"vm": solved.bus["Vm"][rows], "va": solved.bus["Va"][rows]}
    values |= {name.lower(): solved.gen[name] * solved.gen_on for name in ("Pg", "Qg")}
    if len(solved.branch) == len(case.branch):
        values |= {"tap": solved.turns_ratio, "shift": solved.branch["angle"]}
        values["closed"] = 1.0 * solved.branch_on
    values |= {"shunt": solved.bus["Bs"][rows], "running": 1.0 * solved.gen_on}
    if solved.dcline is not None:
        values |= {f"dc_{name.lower()}": solved.dcline[name] for name in ("Pf", "Pt")}
        values["dc_qf"], values["dc_qt"] = dc_reactive_powers(solved)
    values["shed"] = case.bus["Pd"] - solved.bus["Pd"][rows]
    return GivenPoint(unread.name, values, _differences(solved, rows, problem))


def _on_other_generators(solved: CaseData, case: CaseData) -> str:
    if len(solved.gen) != len(case.gen):
        return f"it has {len(solved.gen)} generators, and the case has {len(case.gen)}"
    row = int((solved.gen["bus"] != case.gen["bus"]).argmax())
    return f"it has {element_name(solved, 'gen', row)}, but the case has that one elsewhere"


def _differences(solved: CaseData, bus_rows: Indices, problem: Problem) -> tuple[str, ...]:
    """A point of another case misses many constraints, and they do not show why."""
    case, formulation = problem.case, problem.formulation

    def differs(table: str, column: str) -> Mask:
        own, theirs = (
            each.turns_ratio if column == "ratio" else each.tables[table][column]
            for each in (case, solved)
        )
        if table == "bus":
            decided = formulation.objective == "shed" and column in ("Pd", "Qd")
            shunts = [each.bus for each in case.shunts if column in ("Gs", "Bs")]
            counts = case.bus_on & ~np.isin(case.bus["bus_i"], shunts) & (not decided)
            return ~np.isclose(own, theirs[bus_rows], _SAME) & counts
        ranges = {"ratio": formulation.taps, "angle": formulation.shifts}.get(column, ())
        counts = ~np.isin(np.arange(len(own)) + 1, [each.row for each in ranges])
        if column == "status" and case.switched is not None:
            counts &= ~case.switched
        return ~np.isclose(own, theirs, _SAME) & counts

    tables = ["bus", "branch"][: 1 + (len(solved.branch) == len(case.branch))]
    for table, column in [(each, name) for each in tables for name in _COMPARED[each]]:
        if (rows := differs(table, column)).any():
            where = f"{column} of {element_name(case, table, int(rows.argmax()))}"
            cause = f"its {where} is not the case's, and the point is judged by the case's"
            return (located(solved.document.name, None, cause),)
    return ()
