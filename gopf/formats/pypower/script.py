"""From the text of a `.py` case to the fields that its function returns."""

from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from gopf.errors import CaseError
from gopf.formats.case.document import Document, Extras
from gopf.formats.case.tables import COLUMNS, SOLVED_COLUMNS
from gopf.formats.case.values import Array, Opaque, Refusal, Struct, Value, cells, matrix
from gopf.formats.matpower.version1 import VERSION_1_OUTPUTS
from gopf.formats.parsing.limits import Allowance, check_nesting
from gopf.formats.pypower.evaluate import Evaluator, Returned
from gopf.formats.pypower.operations import as_array
from gopf.formats.pypower.parse import parse

_ANGLES = slice(COLUMNS["branch"].index("angmin"), len(COLUMNS["branch"]))
_GEN_INPUTS = SOLVED_COLUMNS["gen"].index("apf") + 1
# A field takes the time of this many numbers.
_FIELD = 1000


def read_pypower(name: str, text: str) -> Document:
    allowance = Allowance()
    module, tables = parse(name, text, allowance)
    machine = Evaluator(tables, allowance)
    try:
        with np.errstate(all="ignore"):
            machine.run(module.body)
            case = _returned(PurePath(name).stem, machine)
        fields = _struct(machine, case, 0)
    except Returned:
        raise CaseError(name, machine.line, "'return' stands outside a function") from None
    except KeyError as error:
        raise CaseError(name, machine.line, f"the key {str(error)[:60]} has not been set") from None
    except (Refusal, ValueError, TypeError, IndexError, OverflowError, RuntimeError) as error:
        raise CaseError(name, machine.line or None, str(error)[:300]) from None
    lines = {key: line for key, line in machine.set_on.items() if key in fields}
    return _as_pypower_reads(Document(name, fields, lines))


def _returned(stem: str, machine: Evaluator) -> dict[Any, Any]:
    """As in PYPOWER, the function has the file's name. An only function may have any."""
    functions = machine.functions
    function = functions.get(stem) or (
        next(iter(functions.values())) if len(functions) == 1 else None
    )
    if function is None and functions:
        raise Refusal(f"the file has several functions, and none is called {stem}")
    case = machine.call(function) if function else machine.variables.get("ppc")
    if isinstance(case, tuple) and len(case) in (4, 6):
        return {"version": "1", **dict(zip(VERSION_1_OUTPUTS, case, strict=False))}
    if not isinstance(case, dict):
        raise Refusal("the file returns neither a dictionary nor the tables of a case")
    return case


def _struct(machine: Evaluator, fields: dict[Any, Any], depth: int) -> Struct:
    check_nesting(depth)
    machine.allowance.work(_FIELD * len(fields))
    return {
        str(key): _value(machine, each, depth) for key, each in fields.items() if each is not None
    }


def _value(machine: Evaluator, value: Any, depth: int) -> Value:
    if isinstance(value, dict):
        return _struct(machine, value, depth + 1)
    if isinstance(value, str | Opaque):
        return value
    if isinstance(value, list | tuple) and value and all(isinstance(each, str) for each in value):
        machine.allowance.make(sum(len(each) + _FIELD // 10 for each in value) // 8)
        return cells([*value], (-1, 1))
    array = as_array(machine.allowance, value)
    machine.allowance.make(array.size)
    values = matrix(array if array.size else np.zeros((0, 0))).values
    lines = machine.row_lines.get(id(value), (None, None))[1]
    return Array(values, lines if lines is not None and len(lines) == len(values) else None)


def _as_pypower_reads(document: Document) -> Document:
    """There, a wide gen table is of version 2, an angle limit of 0 is none, and a bus may be 0."""
    bus, gen, branch = (_numbers(document, name) for name in ("bus", "gen", "branch"))
    if gen.shape[1] >= _GEN_INPUTS:
        document.fields["version"] = "2"
    if (document.fields.get("version") == "2") and branch.shape[1] >= _ANGLES.stop:
        angles = branch[:, _ANGLES]
        alone = (angles == 0) & (angles != 0).any(axis=1, keepdims=True)
        angles[:] = np.where(alone, (-360, 360), angles)
    if not (bus[:, :1] == 0).any():
        return document
    titles = tuple(f"bus row {row + 1}" for row in range(len(bus)))
    return replace(document, extras={"bus": Extras(titles)})


def _numbers(document: Document, name: str) -> Any:
    table = document.fields.get(name)
    return table.values if isinstance(table, Array) and not table.is_cell else np.zeros((0, 0))
