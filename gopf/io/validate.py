"""Refuses tables that make no sense, or that ask for something gopf does not model."""

import numpy as np

from gopf.errors import CaseError
from gopf.io.case import COLUMNS, Case

# No quantity of a real network comes near this, and products of larger ones could overflow.
LARGEST_VALUE = 1e15

_QUANTITIES = {
    "bus": ("bus_i", "type", "Pd", "Qd", "Gs", "Bs", "Vm", "Va", "Vmax", "Vmin"),
    "gen": ("bus", "Pg", "Qg", "status", "Pc1", "Pc2", "Qc1min", "Qc1max", "Qc2min", "Qc2max"),
    "branch": ("fbus", "tbus", "r", "x", "b", "ratio", "angle", "status"),
    "gencost": ("model", "ncost"),
}
_LIMITS = {"gen": ("Qmax", "Qmin", "Pmax", "Pmin"), "branch": ("rateA", "angmin", "angmax")}
_DIVISORS = {"bus": ("Vmax", "Vmin"), "branch": ("rateA", "ratio")}


def validate(case: Case) -> list[str]:
    """Raises `CaseError` for the first fault, and otherwise returns warnings."""
    _check_numbers(case)
    _check_bus_numbers(case)
    _check_buses(case)
    _check_branches(case)
    _check_generators(case)
    _check_capability_curves(case)
    _check_costs(case)
    return _check_dispatchable_loads(case)


def _check_numbers(case: Case) -> None:
    for table in (case.bus, case.gen, case.branch, case.gencost):
        for column in _QUANTITIES[table.name] + _LIMITS.get(table.name, ()):
            table.refuse(np.isnan(table[column]), f"{column} is NaN")
        for column in _QUANTITIES[table.name]:
            too_large = np.abs(table[column]) > LARGEST_VALUE
            table.refuse(too_large, f"{column} is {{{column}}}, which is too large")
        for column in _DIVISORS.get(table.name, ()):
            too_small = (table[column] != 0) & (np.abs(table[column]) < 1 / LARGEST_VALUE)
            table.refuse(too_small, f"{column} is {{{column}}}, which is too small")


def _check_bus_numbers(case: Case) -> None:
    numbers = case.bus["bus_i"]
    case.bus.refuse((numbers < 1) | (numbers % 1 != 0), "{bus_i} is not a positive whole number")
    repeated = np.ones(len(numbers), dtype=bool)
    repeated[np.unique(numbers, return_index=True)[1]] = False
    case.bus.refuse(repeated, "bus {bus_i} is listed twice")
    for table, column in ((case.gen, "bus"), (case.branch, "fbus"), (case.branch, "tbus")):
        unknown = ~np.isin(table[column], numbers)
        table.refuse(unknown, f"unknown bus {{{column}}}: it is not in the bus table")


def _check_buses(case: Case) -> None:
    bus, on = case.bus, case.bus_on
    bus.refuse(~np.isin(bus["type"], (1, 2, 3, 4)), "the type is {type}, not 1, 2, 3 or 4")
    if not on.any():
        raise CaseError(bus.path, None, "the case has no bus in service")
    bus.refuse(on & (bus["Vmin"] > bus["Vmax"]), "Vmin {Vmin} is above Vmax {Vmax}")
    bus.refuse(on & (bus["Vmin"] < 0), "Vmin {Vmin} is negative")
    bus.refuse(on & (bus["Vmax"] == 0), "Vmax is 0; give a dead bus type 4")


def _check_branches(case: Case) -> None:
    branch, on = case.branch, case.branch_on
    branch.refuse(on & (branch["fbus"] == branch["tbus"]), "both ends are at bus {fbus}")
    branch.refuse(
        on & (np.hypot(branch["r"], branch["x"]) < 1 / LARGEST_VALUE),
        "the branch from bus {fbus} to bus {tbus} has no impedance (r is {r} and x is {x})",
    )
    branch.refuse(on & (branch["rateA"] < 0), "rateA {rateA} is negative")
    branch.refuse(
        on & (branch["angmin"] > branch["angmax"]), "angmin {angmin} is above angmax {angmax}"
    )
    branch.refuse(
        on & ((branch["angmin"] > LARGEST_VALUE) | (branch["angmax"] < -LARGEST_VALUE)),
        "no angle lies between angmin {angmin} and angmax {angmax}",
    )


def _check_generators(case: Case) -> None:
    gen, on = case.gen, case.gen_on
    for low, high in (("Pmin", "Pmax"), ("Qmin", "Qmax")):
        gen.refuse(on & (gen[low] > gen[high]), f"{low} {{{low}}} is above {high} {{{high}}}")
        gen.refuse(
            on & ((gen[low] > LARGEST_VALUE) | (gen[high] < -LARGEST_VALUE)),
            f"no output lies between {low} {{{low}}} and {high} {{{high}}}",
        )
    sources, sinks = on & (gen["Pmax"] == np.inf), on & (gen["Pmin"] == -np.inf)
    bus = case.bus_rows(gen["bus"])
    other_sinks = np.bincount(bus[sinks], minlength=len(case.bus))[bus] - sinks
    gen.refuse(
        sources & (other_sinks > 0),
        "Pmax is Inf and another generator at bus {bus} has Pmin -Inf, so nothing bounds their "
        "outputs; give one of them a finite limit",
    )


def _check_capability_curves(case: Case) -> None:
    """A curve is harmless if it leaves the generator's whole box free."""
    gen = case.gen
    has_curve = case.gen_on & (gen["Pc1"] != gen["Pc2"])
    for pg in (gen["Pmin"], gen["Pmax"]):
        with np.errstate(all="ignore"):
            along = (pg - gen["Pc1"]) / (gen["Pc2"] - gen["Pc1"])
            floor = gen["Qc1min"] + along * (gen["Qc2min"] - gen["Qc1min"])
            ceiling = gen["Qc1max"] + along * (gen["Qc2max"] - gen["Qc1max"])
        harmless = (floor <= gen["Qmin"]) & (ceiling >= gen["Qmax"])
        gen.refuse(has_curve & ~harmless, "capability curves (Pc1 to Qc2max) are not supported")


def _check_dispatchable_loads(case: Case) -> list[str]:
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


def _check_costs(case: Case) -> None:
    cost, generators = case.gencost, len(case.gen)
    if len(cost) != generators:
        cause = f"gencost has {len(cost)} rows for {generators} generators"
        if len(cost) == 2 * generators:
            cause += ": costs of reactive power are not supported"
        line = int(cost.lines[min(generators, len(cost) - 1)]) if len(cost) else None
        raise CaseError(cost.path, line, cause)
    on, count = case.gen_on, cost["ncost"]
    cost.refuse(on & (cost["model"] == 1), "piecewise linear costs are not supported")
    cost.refuse(on & (cost["model"] != 2), "the cost model is {model}, not 1 or 2")
    coefficients = cost.values[:, len(COLUMNS["gencost"]) :]
    room = coefficients.shape[1]
    cost.refuse(
        on & ((count < 0) | (count % 1 != 0) | (count > room)),
        f"ncost is {{ncost}}, but the row has {room} coefficients",
    )
    power = count[:, None] - 1 - np.arange(room)
    unusable = (power >= 0) & ~(np.abs(coefficients) <= LARGEST_VALUE)
    cost.refuse(on & unusable.any(axis=1), "a cost coefficient is NaN or too large")
    too_high = (power > 2) & (coefficients != 0)
    cost.refuse(on & too_high.any(axis=1), "costs of a degree above 2 are not supported")
