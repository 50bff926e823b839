"""Gives a case's numbers the meaning that they have in MATPOWER's `runopf`."""

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.io.case import REFERENCE_BUS, Case
from gopf.network.elements import Branches, Buses, Generators
from gopf.network.graph import components
from gopf.network.network import Network, Point

_UNLIMITED_MVA = 1e10


def build_network(case: Case) -> Network:
    """The part of the case that is in service, in the order of the file's rows."""
    branches = _branches(case)
    buses = _buses(case, branches)
    start = Point(
        vm=case.bus["Vm"][case.bus_on],
        va=buses.va,
        pg=case.gen["Pg"][case.gen_on] / case.base_mva,
        qg=case.gen["Qg"][case.gen_on] / case.base_mva,
    )
    return Network(buses, _generators(case), branches, start)


def _buses(case: Case, branches: Branches) -> Buses:
    bus, on = case.bus, case.bus_on
    island = components(int(on.sum()), branches.from_bus, branches.to_bus)
    reference = bus["type"][on] == REFERENCE_BUS
    first_of_island = np.unique(island, return_index=True)[1]
    reference[first_of_island[np.bincount(island, reference) == 0]] = True
    return Buses(
        load=(bus["Pd"] + 1j * bus["Qd"])[on] / case.base_mva,
        shunt=(bus["Gs"] + 1j * bus["Bs"])[on] / case.base_mva,
        vm_min=bus["Vmin"][on],
        vm_max=bus["Vmax"][on],
        reference=reference,
        va=np.radians(bus["Va"][on]),
        island=island,
    )


def _generators(case: Case) -> Generators:
    gen, on, base = case.gen, case.gen_on, case.base_mva
    tied = case.holds_power_factor
    return Generators(
        bus=_bus_index(case, gen["bus"][on]),
        pg_min=gen["Pmin"][on] / base,
        pg_max=gen["Pmax"][on] / base,
        qg_min=gen["Qmin"][on] / base,
        qg_max=gen["Qmax"][on] / base,
        quadratic=case.cost_coefficient(2)[on] * base**2,
        linear=case.cost_coefficient(1)[on] * base,
        constant=case.cost_coefficient(0)[on],
        tied=np.flatnonzero(tied[on]),
        tie=(gen["Qmin"][tied] + gen["Qmax"][tied]) / gen["Pmin"][tied],
    )


def _branches(case: Case) -> Branches:
    branch, on = case.branch, case.branch_on
    rate = branch["rateA"][on]
    angle_min, angle_max = _angle_limits(branch["angmin"][on], branch["angmax"][on])
    return Branches(
        from_bus=_bus_index(case, branch["fbus"][on]),
        to_bus=_bus_index(case, branch["tbus"][on]),
        series=1 / (branch["r"] + 1j * branch["x"])[on],
        charging=branch["b"][on],
        tap=case.turns_ratio[on] * np.exp(1j * np.radians(branch["angle"][on])),
        rate=np.where((rate == 0) | (rate >= _UNLIMITED_MVA), np.inf, rate / case.base_mva),
        angle_min=angle_min,
        angle_max=angle_max,
    )


def _angle_limits(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """As in MATPOWER's `makeAang`: beside a real limit, a 0 or a ±360 is a real limit too."""
    free = ((low == 0) & (high == 0)) | ((low <= -360) & (high >= 360))
    return (
        np.where(free | (low < -360), -np.inf, np.radians(low)),
        np.where(free | (high > 360), np.inf, np.radians(high)),
    )


def _bus_index(case: Case, numbers: Floats) -> Indices:
    return (np.cumsum(case.bus_on) - 1)[case.bus_rows(numbers)]
