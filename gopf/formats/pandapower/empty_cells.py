"""Gives the empty cells of a network's tables their defaults, and its columns their types.

Converters such as SimBench's leave flags and numbers in columns of Python objects, on which
pandapower's own arithmetic fails.
"""

from numbers import Real
from typing import Any

import numpy as np

_ELEMENTS = (
    "bus", "load", "sgen", "motor", "asymmetric_load", "asymmetric_sgen", "storage", "gen",
    "switch", "shunt", "ext_grid", "line", "trafo", "trafo3w", "impedance", "dcline", "ward",
    "xward", "poly_cost",
)  # fmt: skip

# What pandapower's `create` functions put in a column that is not given.
_FLAGS = {
    **dict.fromkeys(("in_service", "closed"), True),
    **dict.fromkeys(("controllable", "slack", "reactive_capability_curve"), False),
    **dict.fromkeys(("tap_dependency_table", "step_dependency_table", "tap_at_star_point"), False),
}
_NUMBERS = {
    **dict.fromkeys(("scaling", "df", "parallel", "step"), 1),
    **dict.fromkeys(("g_us_per_km", "z_ohm", "shift_degree"), 0),
    **dict.fromkeys(("shift_mv_degree", "shift_lv_degree"), 0),
    **dict.fromkeys((f"const_{part}_{power}_percent" for part in "zi" for power in "pq"), 0),
    **dict.fromkeys(("cp0_eur", "cp2_eur_per_mw2", "cq0_eur", "cq1_eur_per_mvar"), 0),
    "cq2_eur_per_mvar2": 0,
}

# A column of numbers ends in its unit, or is a tap's position.
_QUANTITIES = (
    "_mw", "_mvar", "_mva", "_pu", "_percent", "_degree", "_kv", "_ka", "_kw", "_km", "_ohm",
    "_pos", "_neutral", "_min", "_max", "_weight",
)  # fmt: skip


def fill_empty_cells(net: Any) -> None:
    """Changes the network, so give it a copy."""
    for name in _ELEMENTS:
        for column in list(net[name].columns) if name in net and len(net[name]) else ():
            if (cells := _filled(name, str(column), net[name][column])) is not None:
                net[name][column] = cells


def _filled(table: str, column: str, cells: Any) -> Any:
    """The column with its type and its defaults. None if it can stay as it is."""
    empty = cells.isna().to_numpy()
    if cells.dtype != object and not empty.any():
        return None
    values = cells.to_numpy(object)
    if not all(isinstance(value, Real | np.bool_) for value in values[~empty]):
        return None
    if column in _FLAGS:
        default = _FLAGS[column] or (table, column) == ("gen", "controllable")
        return np.where(empty, default, values).astype(bool)
    if column in _NUMBERS or column.endswith(_QUANTITIES):
        return np.where(empty, _NUMBERS.get(column, np.nan), values).astype(float)
    return None
