"""Refuses tables that make no sense, or that ask for something gopf does not model."""

from itertools import product

import numpy as np

from gopf.arrays import Mask
from gopf.errors import CaseError
from gopf.formats.case.costs import check_costs
from gopf.formats.case.shifts import check_columns, width_note
from gopf.formats.case.tables import REFERENCE_BUS, CaseData, Table

# No quantity of a real network comes near this, and products of larger ones could overflow.
LARGEST_VALUE = 1e15

# These are read in every row, and the others only in the rows that are in service.
_IDENTITIES = {
    "bus": ("bus_i", "type", "Pd", "Qd"),
    "gen": ("bus", "status"),
    "branch": ("fbus", "tbus", "status"),
    "gencost": ("model", "ncost"),
    "dcline": ("fbus", "tbus", "status"),
    "dclinecost": ("model", "ncost"),
}
_QUANTITIES = {
    "bus": ("Gs", "Bs", "Vmin"),
    "gen": ("Pc1", "Pc2", "Qc1min", "Qc1max", "Qc2min", "Qc2max"),
    "branch": ("r", "x", "b", "ratio", "angle"),
    "dcline": ("loss0", "loss1"),
}
_LIMITS = {
    "bus": ("Vmax",),
    "gen": ("Pmin", "Pmax", "Qmin", "Qmax"),
    "branch": ("angmin", "angmax"),
    "dcline": ("Pmin", "Pmax", "QminF", "QmaxF", "QminT", "QmaxT"),
}
_DIVISORS = {"bus": ("Vmax", "Vmin"), "branch": ("rateA", "ratio")}


def validate(case: CaseData) -> list[str]:
    """Raises `CaseError` for the first fault, and otherwise returns warnings."""
    for table in case.tables.values():
        _check_quantities(table, np.ones(len(table), bool), _IDENTITIES[table.name])
    _check_bus_numbers(case)
    doubts = check_columns(case)
    _check_numbers(case)
    _check_buses(case)
    _check_branches(case)
    _check_ranges(case.gen, case.gen_on)
    _check_capability_curves(case)
    if case.dcline is not None:
        _check_ranges(case.dcline, dc_lines_on(case))
    doubts += _check_angle_spans(case)
    return doubts + _check_cost_tables(case) + _check_dispatchable_loads(case) + _circuits(case)


def dc_lines_on(case: CaseData) -> Mask:
    """The rows of the DC line table that are modelled and in service."""
    if (table := case.dcline) is None:
        return np.zeros(0, bool)
    from_on, to_on = (case.bus_on[case.bus_rows(table[end])] for end in ("fbus", "tbus"))
    return (table["status"] > 0) & from_on & to_on


def _check_quantities(table: Table, on: Mask, columns: tuple[str, ...]) -> None:
    for column in columns:
        table.refuse(on & np.isnan(table[column]), f"{column} is NaN")
        too_large = np.abs(table[column]) > LARGEST_VALUE
        table.refuse(on & too_large, f"{column} is {{{column}}}, which is too large")


def _check_numbers(case: CaseData) -> None:
    for table, on in (
        (case.bus, case.bus_on),
        (case.gen, case.gen_on),
        (case.branch, case.branch_on),
        (case.dcline, dc_lines_on(case)),
    ):
        if table is None:
            continue
        _check_quantities(table, on, _QUANTITIES[table.name])
        for column in _LIMITS[table.name]:
            unlimited = "-Inf" if "min" in column else "Inf"
            table.refuse(on & np.isnan(table[column]), f"{column} is NaN; no limit is {unlimited}")
        for column in _DIVISORS.get(table.name, ()):
            too_small = (table[column] != 0) & (np.abs(table[column]) < 1 / LARGEST_VALUE)
            table.refuse(on & too_small, f"{column} is {{{column}}}, which is too small")


def _check_bus_numbers(case: CaseData) -> None:
    """A source that names its own rows may count them from 0."""
    numbers, first = case.bus["bus_i"], 0 if case.bus.extras.titles else 1
    malformed = (numbers < first) | (numbers % 1 != 0)
    case.bus.refuse(malformed, "{bus_i} is not a positive whole number")
    repeated = np.ones(len(numbers), dtype=bool)
    repeated[np.unique(numbers, return_index=True)[1]] = False
    case.bus.refuse(repeated, "bus {bus_i} is listed twice")
    links = filter(None, (case.branch, case.dcline))
    for table, column in ((case.gen, "bus"), *product(links, ("fbus", "tbus"))):
        unknown = ~np.isin(table[column], numbers)
        table.refuse(unknown, f"unknown bus {{{column}}}: it is not in the bus table")


def _check_buses(case: CaseData) -> None:
    bus, on, note = case.bus, case.bus_on, width_note(case.bus)
    bus.refuse(~np.isin(bus["type"], (1, 2, 3, 4)), "the type is {type}, not 1, 2, 3 or 4" + note)
    if not on.any():
        raise CaseError(bus.path, None, "the case has no bus in service")
    bus.refuse(on & (bus["Vmin"] > bus["Vmax"]), "Vmin {Vmin} is above Vmax {Vmax}" + note)
    bus.refuse(on & (bus["Vmin"] < 0), "Vmin {Vmin} is negative" + note)
    bus.refuse(on & (bus["Vmax"] == 0), "Vmax is 0; give a dead bus type 4" + note)
    references = bus["type"] == REFERENCE_BUS
    if references.sum() > 1:  # Their angles are then more than starting values.
        _check_quantities(bus, references, ("Va",))


def _check_branches(case: CaseData) -> None:
    branch, on = case.branch, case.branch_on
    branch.refuse(
        on & (np.hypot(branch["r"], branch["x"]) < 1 / LARGEST_VALUE),
        "the branch from bus {fbus} to bus {tbus} has no impedance (r is {r} and x is {x})",
    )
    branch.refuse(on & (branch["rateA"] < 0), "rateA {rateA} is negative")
    branch.refuse(
        on & (branch["angmin"] > branch["angmax"]),
        "angmin {angmin} is above angmax {angmax}" + width_note(branch),
    )
    branch.refuse(
        on & ((branch["angmin"] > LARGEST_VALUE) | (branch["angmax"] < -LARGEST_VALUE)),
        "no angle lies between angmin {angmin} and angmax {angmax}",
    )


def _circuits(case: CaseData) -> list[str]:
    return case.branch.warning(
        case.branch_on & (case.branch["status"] != 1),
        "the status is {status}; as in MATPOWER it multiplies the admittances, but not the "
        "rating, of this branch and of any like it",
    )


def _check_angle_spans(case: CaseData) -> list[str]:
    low, high, on = case.branch["angmin"], case.branch["angmax"], case.branch_on
    return case.branch.warning(
        on & ((low <= -360) != (high >= 360)),
        "only one of angmin {angmin} and angmax {angmax} is a limit; so that a whole turn cannot "
        "meet it, the other is 180 degrees from the branch's shift, here and in any row like it",
    ) + case.branch.warning(
        on & (low > -360) & (high < 360) & (np.maximum(-low, high) > 270) & (high > low + 180),
        "angmin {angmin} and angmax {angmax} are so far apart that a whole turn can meet them; "
        "write -360 or 360 for a side without a limit",
    )


def _check_ranges(table: Table, on: Mask) -> None:
    limits = _LIMITS[table.name]
    for low, high in zip(limits[::2], limits[1::2], strict=True):
        table.refuse(
            on & (table[low] > table[high]),
            f"{low} {{{low}}} is above {high} {{{high}}}{width_note(table)}",
        )
        table.refuse(
            on & ((table[low] > LARGEST_VALUE) | (table[high] < -LARGEST_VALUE)),
            f"no output lies between {low} {{{low}}} and {high} {{{high}}}",
        )


def _check_capability_curves(case: CaseData) -> None:
    """As MATPOWER's `hasPQcap`, which lets a generator of one fixed reactive output pass."""
    gen = case.gen
    limits = np.array([gen[name] for name in ("Qmax", "Qc1min", "Qc1max", "Qc2min", "Qc2max")])
    given = case.gen_on & ((gen["Pc1"] != 0) | (gen["Pc2"] != 0))
    given &= (limits != gen["Qmin"]).any(axis=0)
    gen.refuse(
        given & (gen["Pc1"] >= gen["Pc2"]), "a capability curve needs Pc1 {Pc1} below Pc2 {Pc2}"
    )
    gen.refuse(
        given & (gen["Qc1max"] <= gen["Qc1min"]) & (gen["Qc2max"] <= gen["Qc2min"]),
        "the capability curve is empty: Qc1max is not above Qc1min, nor Qc2max above Qc2min",
    )


def _check_dispatchable_loads(case: CaseData) -> list[str]:
    gen = case.gen
    gen.refuse(
        case.holds_power_factor & np.isinf([gen["Pmin"], gen["Qmin"], gen["Qmax"]]).any(axis=0),
        "the limits of a dispatchable load set its power factor, so they must be finite",
    )
    return gen.warning(
        case.is_load & (gen["Qmin"] != 0) & (gen["Qmax"] != 0),
        "MATPOWER refuses a dispatchable load whose Qmin and Qmax are both nonzero; gopf reads "
        "the limits of this one, and of any like it, as plain ranges",
    )


def _check_cost_tables(case: CaseData) -> list[str]:
    """A second row for each generator prices its reactive power."""
    warnings = []
    for table, on, owners, repeats in (
        (case.gencost, case.gen_on, "generators", (1, 2)),
        (case.dclinecost, dc_lines_on(case), "DC lines", (1,)),
    ):
        if table is None:
            continue
        if len(table) not in [repeat * len(on) for repeat in repeats]:
            line = int(table.lines[min(len(on), len(table) - 1)]) if len(table) else 0
            cause = f"{table.name} has {len(table)} rows for {len(on)} {owners}"
            raise CaseError(table.path, line or None, cause)
        warnings += check_costs(table, np.resize(on, len(table)), LARGEST_VALUE)
    return warnings
