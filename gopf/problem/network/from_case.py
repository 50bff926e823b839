"""Gives a case's numbers the meaning that they have in MATPOWER's `runopf`."""

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.formats.case import REFERENCE_BUS, Case
from gopf.formats.voltages import voltage_ceilings
from gopf.problem.formulation import AS_WRITTEN, Formulation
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


def build_network(case: Case, formulation: Formulation = AS_WRITTEN) -> Network:
    """The part of the case that is in service, in the order of the file's rows."""
    formulation = formulation.for_case(case)
    shed = sheddable(case, formulation)
    branches, columns = _branches(case), generator_columns(case, shed)
    buses = _buses(case, formulation, branches)
    generators = build_generators(case, columns, _bus_index(case, columns["bus"]), shed)
    taps = build_taps(case, formulation.taps, buses, branches)
    costs = _objective(case, formulation.objective, generators)
    start = Point(
        vm=case.bus["Vm"][case.bus_on],
        va=buses.va,
        pg=columns["Pg"] / case.base_mva,
        qg=columns["Qg"] / case.base_mva,
    )
    flow_limit = str(formulation.flow_limit)
    return with_inner_buses(Network(buses, generators, branches, taps, costs, start, flow_limit))


def _objective(case: Case, name: str, generators: Generators) -> Costs:
    if name == "shed":
        return build_shed(case, generators)
    return (build_loss if name == "loss" else build_costs)(case, len(generators))


def _buses(case: Case, formulation: Formulation, branches: Branches) -> Buses:
    bus, on = case.bus, case.bus_on
    island = components(int(on.sum()), branches.from_bus, branches.to_bus)
    reference = bus["type"][on] == REFERENCE_BUS
    first_of_island = np.unique(island, return_index=True)[1]
    reference[first_of_island[np.bincount(island, reference) == 0]] = True
    return Buses(
        load=(bus["Pd"] + 1j * bus["Qd"])[on] / case.base_mva,
        shunt=(bus["Gs"] + 1j * bus["Bs"])[on] / case.base_mva,
        vm_min=bus["Vmin"][on],
        vm_max=voltage_ceilings(case, formulation)[on],
        reference=reference,
        va=np.radians(bus["Va"][on]),
        island=island,
    )


def _branches(case: Case) -> Branches:
    """A branch's status multiplies its admittances."""
    branch, on = case.branch, case.branch_on
    rate, status = branch["rateA"][on], branch["status"][on]
    angle_min, angle_max = _angle_limits(*(branch[x][on] for x in ("angmin", "angmax", "angle")))
    return Branches(
        from_bus=_bus_index(case, branch["fbus"][on]),
        to_bus=_bus_index(case, branch["tbus"][on]),
        series=status / (branch["r"] + 1j * branch["x"])[on],
        charging=status * branch["b"][on],
        from_shunt=status * (branch["g_fr"] + 1j * branch["b_fr"])[on],
        to_shunt=status * (branch["g_to"] + 1j * branch["b_to"])[on],
        tap=case.turns_ratio[on] * np.exp(1j * np.radians(branch["angle"][on])),
        rate=np.where((rate != 0) & (rate < _UNLIMITED_MVA), rate / case.base_mva, np.inf),
        angle_min=angle_min,
        angle_max=angle_max,
    )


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


def _bus_index(case: Case, numbers: Floats) -> Indices:
    return (np.cumsum(case.bus_on) - 1)[case.bus_rows(numbers)]
