"""The point in a network's `res_*` tables, by the rows of its case. NaN is what they lack."""

import math
from typing import Any

import numpy as np

from gopf.arrays import Floats
from gopf.formats.pandapower.conversion import Conversion

RESULT_TABLES = (
    "res_bus",
    "res_ext_grid",
    "res_gen",
    "res_sgen",
    "res_load",
    "res_storage",
    "res_dcline",
)

_CONSUMERS = ("load", "storage")


def stored_results(net: Any, converted: Conversion) -> dict[str, dict[str, Floats]]:
    def column(name: str, rows: list[tuple[str, int | None]]) -> Floats:
        tables = {table: net.get(f"res_{table}", {}) for table, _ in rows}
        cells = {table: dict(each[name]) if name in each else {} for table, each in tables.items()}
        return np.array([cells[table].get(index, math.nan) for table, index in rows], float)

    buses: list[tuple[str, int | None]] = [
        ("bus", fused[0] if fused else None) for fused in converted.buses()
    ]
    origins = converted.generators()
    units: list[tuple[str, int | None]] = [at[:2] for at in origins if at.table != "dcline"]
    lines: list[tuple[str, int | None]] = [at[:2] for at in origins if at.side == "from"]
    sign = np.array([-1 if table in _CONSUMERS else 1 for table, _ in units])
    return {
        "bus": {"Vm": column("vm_pu", buses), "Va": column("va_degree", buses)},
        "gen": {"Pg": sign * column("p_mw", units), "Qg": sign * column("q_mvar", units)},
        "dcline": {
            "Pf": column("p_from_mw", lines),
            "Pt": -column("p_to_mw", lines),
            "Qf": -column("q_from_mvar", lines),
            "Qt": -column("q_to_mvar", lines),
        },
    }
