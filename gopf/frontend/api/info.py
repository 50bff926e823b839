"""`gopf.info`."""

import numpy as np

from gopf.arrays import Floats, Indices, Mask, sum_by
from gopf.errors import located
from gopf.formats import CaseData, source_name
from gopf.formats.case.tables import NO_COSTS, REFERENCE_BUS
from gopf.formats.case.validate import LARGEST_VALUE, dc_lines_on
from gopf.frontend.case import AnyCase, source_of
from gopf.frontend.diagnosis.stored_point import stored_point
from gopf.frontend.run.unused import read_with_warnings
from gopf.problem.formulation import Formulation
from gopf.problem.network import build_network
from gopf.problem.network.graph import components
from gopf.result.info import Info, Island

# Sums of rounded figures that are meant to be equal differ by less than this, in MW.
_ROUNDED_MW = 1e-6


def info(case: AnyCase, *, dc_lines: bool = False, as_psse2mpc: bool = False) -> Info:
    """The sizes, totals and islands of a case, and whether the voltages that it stores balance.

    Nothing is solved. The options are those of `solve`.
    """
    case = source_of(case)
    read = read_with_warnings(case, Formulation(dc_lines=dc_lines, as_psse2mpc=as_psse2mpc))
    bus, branch, on = read.bus, read.branch, read.branch_on
    ends = (read.bus_rows(branch[end][on]) for end in ("fbus", "tbus"))
    island = components(len(bus), *ends)
    limits = build_network(read, Formulation("loss", dc_lines=dc_lines)).branches
    return Info(
        case=source_name(case),
        buses=len(bus),
        generators=len(read.gen),
        branches=len(branch),
        base_mva=read.base_mva,
        load_mw=float(bus["Pd"].sum()),
        load_mvar=float(bus["Qd"].sum()),
        buses_in_service=int(read.bus_on.sum()),
        generators_in_service=int(read.gen_on.sum()),
        branches_in_service=int(on.sum()),
        dc_lines=int(dc_lines_on(read).sum()),
        capacity_mw=_unless_infinite(_limit(read, "Pmax").sum()),
        transformers=int((on & ((branch["ratio"] != 0) | (branch["angle"] != 0))).sum()),
        rated_branches=int(np.isfinite(limits.rate).sum()),
        angle_limited_branches=int(
            np.isfinite([limits.angle_min, limits.angle_max]).any(axis=0).sum()
        ),
        has_costs=read.gencost is not None,
        islands=_islands(read, island),
        warnings=(*read.warnings, *_balance_warnings(read, island), *_warnings(read, island)),
        stored_point=stored_point(read),
        assumptions=read.assumptions,
    )


def _islands(case: CaseData, island: Indices) -> tuple[Island, ...]:
    first = np.unique(island, return_index=True)[1]
    buses, references, load = (
        sum_by(island, values, len(first))
        for values in (case.bus_on, case.bus["type"] == REFERENCE_BUS, case.bus["Pd"])
    )
    generators = _sum_generators(case, island, case.gen_on)
    capacity, numbers = _sum_generators(case, island, _limit(case, "Pmax")), case.bus["bus_i"]
    return tuple(
        Island(
            first_bus=int(numbers[first[k]]),
            buses=int(buses[k]),
            generators=int(generators[k]),
            reference_buses=int(references[k]),
            load_mw=float(load[k]),
            capacity_mw=_unless_infinite(capacity[k]),
        )
        for k in np.lexsort((first, -buses))
        if buses[k]
    )


def _balance_warnings(case: CaseData, island: Indices) -> list[str]:
    """Compares load and generation in each part that can share power, over DC lines too."""
    part = island
    if case.dcline is not None:
        ends = (case.bus_rows(case.dcline[end][dc_lines_on(case)]) for end in ("fbus", "tbus"))
        part = components(island.max() + 1, *(island[end] for end in ends))[island]
    load = sum_by(part, case.bus["Pd"], part.max() + 1)[part]
    least, most = (_sum_generators(case, part, _limit(case, x))[part] for x in ("Pmin", "Pmax"))
    short = case.bus_on & (load > most + _ROUNDED_MW)
    spare = case.bus_on & (least > load + _ROUNDED_MW)
    i, j = short.argmax(), spare.argmax()
    return [
        *case.bus.warning(
            short,
            f"the island of bus {{bus_i}} has {load[i]:,.8g} MW of load but {most[i]:,.8g} MW of "
            f"capacity{_others(part, short)}; check the units, Pmax and the status columns",
        ),
        *case.bus.warning(
            spare,
            f"the island of bus {{bus_i}} must generate {least[j]:,.8g} MW for {load[j]:,.8g} MW "
            f"of load{_others(part, spare)}, so losses must take the rest; check Pmin",
        ),
    ]


def _warnings(case: CaseData, island: Indices) -> list[str]:
    bus, gen, branch = case.bus, case.gen, case.branch
    references = sum_by(island, bus["type"] == REFERENCE_BUS, island.max() + 1)[island]
    adrift = case.bus_on & (references == 0)
    return [
        *(
            [located(gen.path, None, NO_COSTS)]
            if case.gencost is None and case.gen_on.any()
            else []
        ),
        *bus.warning(
            adrift,
            f"the island of bus {{bus_i}} has no reference bus{_others(island, adrift)}; gopf "
            "fixes the angle here, but MATPOWER needs a bus of type 3",
        ),
        *bus.warning(
            (bus["type"] == REFERENCE_BUS) & (references > 1),
            "bus {bus_i} is one of several reference buses in its island, so the angles between "
            "them are fixed; give the others type 2 to free them",
        ),
        *bus.warning(
            ~case.bus_on & ((bus["Pd"] != 0) | (bus["Qd"] != 0)),
            "bus {bus_i} has type 4, so its load is not served, nor that of any bus like it",
        ),
        *branch.warning(
            case.branch_on & ((branch["angmin"] == 0) != (branch["angmax"] == 0)),
            "angmin is {angmin} and angmax is {angmax}, so the 0 is a real limit; for none, "
            "write -360 and 360",
        ),
    ]


def _limit(case: CaseData, column: str) -> Floats:
    """Each generator's limit, or 0 if it is off. One too large to add up is infinite."""
    limit = np.where(case.gen_on, case.gen[column], 0)
    return np.where(np.abs(limit) > LARGEST_VALUE, np.copysign(np.inf, limit), limit)


def _unless_infinite(mw: float) -> float | None:
    return float(mw) if np.isfinite(mw) else None


def _sum_generators(case: CaseData, part: Indices, values: Floats | Mask) -> Floats:
    return sum_by(part[case.bus_rows(case.gen["bus"])], values, part.max() + 1)


def _others(part: Indices, buses: Mask) -> str:
    count = len(np.unique(part[buses]))
    return f" (the first of {count:,} such islands)" if count > 1 else ""
