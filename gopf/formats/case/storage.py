"""A case's storage: PowerModels' table, or the generators that are a pandapower network's."""

import math
from dataclasses import replace

import numpy as np

from gopf.errors import CaseError
from gopf.formats.case.document import Extras
from gopf.formats.case.tables import COLUMNS, CaseData, Table
from gopf.formats.case.validate import LARGEST_VALUE
from gopf.formats.case.values import Array

# These may be infinite, and the starting values anything.
_NOT_FINITE = ("thermal_rating", "qmin", "qmax", "ps", "qs")
_NOT_NEGATIVE = ("charge_rating", "discharge_rating", "thermal_rating", "r", "x")
_LEAST_EFFICIENCY = 1e-3


def with_storage_table(case: CaseData, table: Table) -> CaseData:
    """The case with PowerModels' table, checked, and with its `time_elapsed`."""
    known = np.isin(table["bus"], case.bus["bus_i"])
    table.refuse(~known, "unknown bus {bus}: it is not in the bus table")
    table.refuse(np.isnan(table["status"]), "status is NaN")
    case = replace(case, storage=table, hours=_hours(case))
    on = case.storage_on
    for column in COLUMNS["storage"]:
        if column not in _NOT_FINITE:
            is_sound = np.abs(table[column]) <= LARGEST_VALUE
            table.refuse(on & ~is_sound, f"{column} is {{{column}}}, and must be finite")
    for column in _NOT_NEGATIVE:
        table.refuse(on & ~(table[column] >= 0), f"{column} is {{{column}}}, and must be 0 or more")
    for column in ("charge_efficiency", "discharge_efficiency"):
        is_share = (table[column] >= _LEAST_EFFICIENCY) & (table[column] <= 1)
        cause = f"{column} is {{{column}}}, and must be from {_LEAST_EFFICIENCY} to 1"
        table.refuse(on & ~is_share, cause)
    rating = np.minimum(table["thermal_rating"], LARGEST_VALUE)
    table.refuse(
        on & ~(np.maximum(table["qmin"], -rating) <= np.minimum(table["qmax"], rating)),
        "no reactive power lies between qmin {qmin} and qmax {qmax} within its thermal_rating",
    )
    table.refuse(
        on & ((table["energy"] < 0) | (table["energy"] > table["energy_rating"])),
        "its energy {energy} is not between 0 and its energy_rating {energy_rating}",
    )
    table.refuse(on & (table["current_rating"] != 0), "gopf does not model its current_rating")
    return case


def _hours(case: CaseData) -> float:
    value, hours = case.document.fields.get("time_elapsed"), math.nan
    if value is None:
        return 1.0
    if isinstance(value, Array) and not value.is_cell and value.values.size == 1:
        hours = float(value.values.item())
    if not 0 < hours <= LARGEST_VALUE:
        raise case.document.error("time_elapsed", "time_elapsed must be one positive number")
    return hours


def with_storing_generators(case: CaseData) -> CaseData:
    """The case with a storage table of pandapower's controllable storage, which has no losses."""
    gen = case.gen
    is_storage = case.gen_on & (np.array(gen.extras.labels.get("element", "")) == "storage")
    if not len(rows := np.flatnonzero(is_storage)):
        cause = (
            "--storage finds none in service; it takes mpc.storage, PowerModels' storage, or a "
            "pandapower storage that is controllable"
        )
        raise CaseError(gen.path, None, cause)
    energy, low, high = gen["energy"], gen["energy_min"], gen["energy_max"]
    gen.refuse(is_storage & (high < 0), "--storage needs its max_e_mwh")
    gen.refuse(is_storage & (energy < 0), "--storage needs its soc_percent, to start from")
    gen.refuse(
        is_storage & ((energy < low * (1 - 1e-12)) | (energy > high * (1 + 1e-12)) | (low < 0)),
        "its soc_percent of max_e_mwh is not between min_e_mwh and max_e_mwh",
    )
    extras = Extras(
        titles=tuple(map(gen.title, rows.tolist())),
        labels={key: tuple(each[k] for k in rows) for key, each in gen.extras.labels.items()},
        columns={"energy_min": low[rows], "gen": rows + 1.0},
    )
    empty = np.zeros((len(rows), len(COLUMNS["storage"])))
    columns = {"bus": gen["bus"], "energy": energy.clip(low, high), "energy_rating": high}
    ones = dict.fromkeys(("charge_efficiency", "discharge_efficiency", "status"), rows * 0 + 1.0)
    table = Table(gen.path, "storage", empty, gen.lines[rows], extras)
    own = {name: column[rows] for name, column in columns.items()}
    return replace(case, storage=table.with_columns(own | ones))
