"""Writes a case in MATPOWER's version 2, as a `.m` or a `.mat` file."""

import io
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from gopf.errors import printable
from gopf.formats.case.document import RESULT_FIELDS
from gopf.formats.case.tables import CaseData
from gopf.formats.case.values import Array, Struct, Value, matrix
from gopf.formats.matpower import render
from gopf.formats.matpower.patch import patched


def lost_in_matpower(case: CaseData) -> list[str]:
    """What a MATPOWER case has no place for, as warnings."""
    gen, on, causes = case.gen, case.branch_on, []
    if (on & case.end_shunts.any(axis=1) & (case.branch["rateA"] != 0)).any():
        causes.append(
            "MATPOWER has no shunts at a branch's ends, so they are moved to its buses; the power "
            "flow is the same, but ratings no longer count them"
        )
    if case.document.dc_lines and case.dcline is not None:
        causes.append("in a MATPOWER case, its DC lines count only with --dc-lines")
    as_loads = (gen["Pmin"] < 0) & (gen["Pmax"] == 0) & ((gen["Qmin"] == 0) != (gen["Qmax"] == 0))
    if (case.gen_on & as_loads & ~case.holds_power_factor).any():
        causes.append("MATPOWER holds the power factor of a generator with Pmin < 0 = Pmax")
    if case.branch["pq_max"].any():
        causes.append("a MATPOWER case cannot hold the limits that c_rating_a sets on P and on Q")
    if case.branch["tap_max"].any():
        causes.append("a MATPOWER case cannot hold the ranges of its taps")
    return causes


def _with_shunts_at_buses(case: CaseData) -> CaseData:
    branch, shunts = case.branch, case.end_shunts
    if not shunts.any():
        return case
    start, end = shunts.T * branch["status"] * case.branch_on * case.base_mva
    columns = case.shunts_with(
        np.append(branch["fbus"], branch["tbus"]), np.append(start / case.turns_ratio**2, end)
    )
    return replace(case, bus=case.bus.with_columns(columns))


def write_matpower(
    file: BinaryIO, case: CaseData, notes: list[str], path: Path, fields: Mapping[str, float]
) -> None:
    """A plain file keeps its text. Any other source is written as the tables that it came to."""
    case = _with_shunts_at_buses(case)
    document = case.document
    changed = _changed_tables(case) | {name: matrix(value) for name, value in fields.items()}
    kept = {name: value for name, value in document.fields.items() if name not in RESULT_FIELDS}
    if path.suffix.lower() == ".mat":
        _write_mat(file, kept | changed)
        return
    function = path.stem if render.is_name(path.stem) else "gopf_case"
    if document.spans:
        text = patched(document, changed, function)
    else:
        opening = f"function mpc = {function}\n{_opening_comments(document.text)}\n"
        text = "".join([opening, *render.assignments("mpc", kept | changed)])
    comments = "".join(f"% {printable(note)}\n" for note in notes)
    file.write((comments + text).encode("utf-8", "surrogateescape"))


def _changed_tables(case: CaseData) -> Struct:
    return {
        name: Array(table.values)
        for name, table in case.tables.items()
        if not isinstance(old := case.document.fields.get(name), Array)
        or not np.array_equal(old.values, table.values, equal_nan=not old.is_cell)
    }


def _opening_comments(text: str) -> str:
    """The comments before the first statement, which say whose case it is."""
    lines, depth = [], 0
    for line in io.StringIO(text, newline="\n"):
        bare = line.strip()
        if bare in ("%{", "#{"):
            depth += 1
        elif bare in ("%}", "#}"):
            depth = max(depth - 1, 0)
        elif depth:
            lines.append(f"% {bare}\n")
        elif bare.startswith(("%", "#")):
            lines.append(f"%{bare[1:]}\n")
        elif bare and not bare.startswith("function"):
            break
    return "".join(lines)


def _write_mat(file: BinaryIO, fields: Struct) -> None:
    from scipy.io import savemat

    savemat(file, {"mpc": _for_scipy(fields)}, long_field_names=True, do_compression=True)


def _for_scipy(value: Value) -> Any:
    if isinstance(value, dict):
        return {
            name: _for_scipy(inner)
            for name, inner in value.items()
            if render.is_name(name) and len(name) < 64 and render.can_be_written(inner)
        }
    if isinstance(value, Array):
        return np.frompyfunc(_for_scipy, 1, 1)(value.values) if value.is_cell else value.values
    return str(value).encode("utf-8", "replace").decode()
