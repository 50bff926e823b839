"""Writes a case with some columns changed or added, as MATPOWER's version 2 or PowerModels JSON."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from gopf.arrays import Floats
from gopf.errors import located
from gopf.formats.case.tables import CaseData
from gopf.formats.files import write_whole
from gopf.formats.matpower.write import lost_in_matpower, write_matpower
from gopf.formats.powermodels import lost_in_powermodels, powermodels_json
from gopf.formats.pypower import numbered_from_one

Changes = Mapping[str, Mapping[str, Floats]]
"""New values by table and column, for all rows. Columns skipped on the way are filled with 0."""


def write_case(
    case: CaseData,
    changes: Changes,
    notes: list[str],
    destination: str,
    fields: Mapping[str, float] | None = None,
) -> list[str]:
    """Writes the format of the name's suffix, whole or not at all. Returns what that format loses.

    `notes` become comments at the top, and `fields` are further numbers such as the cost `f`.
    """
    path, fields = Path(destination), fields or {}
    tables: dict[str, Any] = {n: case.tables[n].with_columns(new) for n, new in changes.items()}
    case = replace(case, **tables)
    is_json = path.suffix.lower() == ".json"
    lost = lost_in_powermodels(case) if is_json else lost_in_matpower(case)
    if case.flow_limit != "apparent" and case.branch["rateA"].any():
        lost.append(f"its ratings mean the same only with --flow-limit {case.flow_limit}")
    if case.bus["bus_i"].min() == 0:
        case = numbered_from_one(case)
        lost.append("the format has no bus 0, so 1 is added to each bus number")
    notes = [*notes, *(f"Note: {cause}." for cause in lost)]
    with write_whole(destination) as file:
        if is_json:
            file.write(powermodels_json(case, notes, path.stem, fields.get("f")).encode())
        else:
            write_matpower(file, case, notes, path, fields)
    return [located(destination, None, cause) for cause in lost]
