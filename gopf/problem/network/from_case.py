"""Gives a case's numbers the meaning that they have in MATPOWER's `runopf`."""

import numpy as np

from gopf.arrays import Floats, Indices, Mask
from gopf.formats.case.tables import REFERENCE_BUS, CaseData
from gopf.problem.formulation import AS_WRITTEN, Formulation
from gopf.problem.network.base import working_base
from gopf.problem.network.ceilings import voltage_ceilings
from gopf.problem.network.costs import Costs
from gopf.problem.network.elements import Branches, Buses, Generators
from gopf.problem.network.from_generators import (
    build_costs,
    build_generators,
    build_loss,
    build_shed,
    generator_columns,
)
from gopf.problem.network.from_taps import build_taps, with_inner_buses
from gopf.problem.network.graph import components
from gopf.problem.network.network import Network, Point
from gopf.problem.network.shedding import sheddable

_UNLIMITED_MVA = 1e10

# Any series admittance means the same in a branch that carries no current. Above this, 1 is used.
_STRONGEST_LOOP = 1e6


def build_network(
    case: CaseData, formulation: Formulation = AS_WRITTEN, base: float | None = None
) -> Network:
    """The part of the case that is in service, in the order of the file's rows.

    `base` is the power of 1 p.u., in MVA. By default it is one that suits the network.
    """
    formulation, base = formulation.for_case(case), base or working_base(case)
    shed = sheddable(case, formulation)
    branches, columns = _branches(case, formulation, base), generator_columns(case, shed)
    buses = _buses(case, formulation, branches, base)
    generators = build_generators(case, columns, _bus_index(case, columns["bus"]), shed, base)
    taps = build_taps(case, formulation.taps, buses, branches)
    costs = _objective(case, formulation.objective, generators, base)
    start = Point(
        vm=case.bus["Vm"][case.bus_on],
        va=buses.va,
        pg=columns["Pg"] / base,
        qg=columns["Qg"] / base,
    )
    flow_limit = str(formulation.flow_limit)
    return with_inner_buses(
        Network(buses, generators, branches, taps, costs, start, base, flow_limit)
    )


def _objective(case: CaseData, name: str, generators: Generators, base: float) -> Costs:
    if name == "shed":
        return build_shed(generators, base)
    return (build_loss if name == "loss" else build_costs)(case, len(generators), base)


def _buses(case: CaseData, formulation: Formulation, branches: Branches, base: float) -> Buses:
    bus, on = case.bus, case.bus_on
    island = components(int(on.sum()), branches.from_bus, branches.to_bus)
    reference = bus["type"][on] == REFERENCE_BUS
    first_of_island = np.unique(island, return_index=True)[1]
    reference[first_of_island[np.bincount(island, reference) == 0]] = True
    return Buses(
        load=(bus["Pd"] + 1j * bus["Qd"])[on] / base,
        shunt=(bus["Gs"] + 1j * bus["Bs"])[on] / base,
        vm_min=bus["Vmin"][on],
        vm_max=voltage_ceilings(case, formulation)[on],
        reference=reference,
        va=np.radians(bus["Va"][on]),
        island=island,
    )


def _branches(case: CaseData, formulation: Formulation, base: float) -> Branches:
    """A branch's status multiplies its admittances, and so does a change of base."""
    branch, on = case.branch, case.branch_on
    rate, status = branch["rateA"][on], branch["status"][on] * (case.base_mva / base)
    angle_min, angle_max = _angle_limits(*(branch[x][on] for x in ("angmin", "angmax", "angle")))
    series = status / (branch["r"] + 1j * branch["x"])[on]
    series[_is_idle_loop(case, formulation)[on] & (np.abs(series) > _STRONGEST_LOOP)] = 1
    return Branches(
        from_bus=_bus_index(case, branch["fbus"][on]),
        to_bus=_bus_index(case, branch["tbus"][on]),
        series=series,
        charging=status * branch["b"][on],
        from_shunt=status * (branch["g_fr"] + 1j * branch["b_fr"])[on],
        to_shunt=status * (branch["g_to"] + 1j * branch["b_to"])[on],
        tap=case.turns_ratio[on] * np.exp(1j * np.radians(branch["angle"][on])),
        rate=np.where((rate != 0) & (rate < _UNLIMITED_MVA), rate / base, np.inf),
        angle_min=angle_min,
        angle_max=angle_max,
    )


def _is_idle_loop(case: CaseData, formulation: Formulation) -> Mask:
    """The branches from a bus to itself that have no ratio, and so no current through them."""
    branch, tapped = case.branch, [each.row - 1 for each in formulation.taps]
    plain = (case.turns_ratio == 1) & (branch["angle"] == 0)
    return (branch["fbus"] == branch["tbus"]) & plain & ~np.isin(np.arange(len(branch)), tapped)


def _angle_limits(low: Floats, high: Floats, shift: Floats) -> tuple[Floats, Floats]:
    """As in MATPOWER's `makeAang`, a single 0 is a real limit.

    Whole turns could meet a limit on one side only. So the other side is half a turn from the
    shift, or from the limit itself where that would leave no angle.
    """
    free = ((low == 0) & (high == 0)) | ((low <= -360) & (high >= 360))
    shift = shift - 360 * np.round(shift / 360)
    floor = np.where(high > shift - 180, shift, high) - 180
    ceiling = np.where(low < shift + 180, shift, low) + 180
    return (
        np.where(free, -np.inf, np.radians(np.where(low <= -360, floor, low))),
        np.where(free, np.inf, np.radians(np.where(high >= 360, ceiling, high))),
    )


def _bus_index(case: CaseData, numbers: Floats) -> Indices:
    return (np.cumsum(case.bus_on) - 1)[case.bus_rows(numbers)]
