"""Gives a case's numbers the meaning that they have in MATPOWER's `runopf`."""

from dataclasses import replace

import numpy as np

from gopf.arrays import Floats, Mask
from gopf.errors import CaseError
from gopf.formats.case.tables import NO_COSTS, REFERENCE_BUS, CaseData
from gopf.problem.formulation import AS_WRITTEN, Formulation
from gopf.problem.formulation.stack import weights_of
from gopf.problem.network.base import working_base
from gopf.problem.network.ceilings import voltage_ceilings
from gopf.problem.network.draft import Draft, bus_index
from gopf.problem.network.elements import Branches, Buses
from gopf.problem.network.features import FEATURES
from gopf.problem.network.features.feature import Feature
from gopf.problem.network.graph import components
from gopf.problem.network.network import Network, Point
from gopf.problem.network.rounding import rounded
from gopf.problem.network.taps import Taps
from gopf.problem.tables import Label, Linear, Places, Symbol

_UNLIMITED_MVA = 1e10

# Any series admittance means the same in a branch that carries no current. Above this, 1 is used.
_STRONGEST_LOOP = 1e6

# The chords and triangles of a larger network would grow faster than it does, and narrow little.
_MOST_WITH_CHORDS = 3500


def build_network(
    case: CaseData, formulation: Formulation = AS_WRITTEN, base: float | None = None
) -> Network:
    """The part of the case that is in service, in the order of the file's rows.

    `base` is the power of 1 p.u., in MVA. By default it is one that suits the network.
    """
    formulation, base = formulation.for_case(case), base or working_base(case)
    branches = _branches(case, formulation, base)
    draft = Draft(case, formulation, base, _buses(case, branches, base), branches)
    _add_generators(draft)
    features = [feature.compile(draft) for feature in FEATURES]
    return _finished(draft, tuple(each for each in features if each is not None))


def _finished(draft: Draft, features: tuple[Feature, ...]) -> Network:
    case, taps, generators = draft.case, _taps(draft), draft.generators
    real = replace(draft.buses, vm_max=voltage_ceilings(draft))
    buses, branches = taps.with_inner_buses(real, draft.branches)
    vm, ratio = case.bus["Vm"][case.bus_on], np.abs(draft.branches.tap[taps.branch])
    vm = np.append(vm, vm[taps.bus] / np.clip(ratio, taps.low, taps.high))
    outputs = draft.start_outputs
    network = Network(
        buses=buses,
        generators=generators,
        branches=branches,
        taps=taps,
        has_chords=len(buses) <= _MOST_WITH_CHORDS,
        tables=draft.tables,
        costs=draft.costs(
            Places(len(generators), len(draft.start_side), len(buses), len(branches))
        ),
        start=Point(vm, buses.va, outputs.real, outputs.imag, draft.start_side),
        base_mva=draft.base,
        flow_limit=str(draft.formulation.flow_limit),
        features=features,
        switches=draft.switches,
        commitment=draft.commitment,
    )
    return replace(network, start=network.completed(rounded(network, network.start)))


def _add_generators(draft: Draft) -> None:
    """The file's own, with their costs. The loss is their output less the fixed load, in MW."""
    case, base, rows = draft.case, draft.base, np.flatnonzero(draft.case.gen_on)
    gen = {
        name: case.gen[name][rows] / base for name in ("Pg", "Qg", "Pmin", "Pmax", "Qmin", "Qmax")
    }
    units = draft.add_generators(
        Label("gen", "{}", "gen", rows, keys=(rows + 1).tolist()),
        draft.bus_index(case.gen["bus"][rows]),
        (gen["Pmin"], gen["Pmax"]),
        (gen["Qmin"], gen["Qmax"]),
        gen["Pg"] + 1j * gen["Qg"],
        regulates=True,
    )
    outputs = [Linear.of(Symbol.PG, units), Linear.of(Symbol.QG, units)]
    if draft.formulation.objective == "loss":
        draft.price_outputs(outputs[0], 1)
        draft.add_cost(Linear.fixed(-(case.bus["Pd"] * weights_of(case, "bus"))[case.bus_on]))
    elif draft.formulation.objective == "cost" and len(rows):
        if case.gencost is None:
            raise CaseError(case.bus.path, None, NO_COSTS)
        halves = len(case.gencost) // len(case.gen)
        draft.add_cost_rows(
            Linear.joined(outputs[:halves]), case.gencost, np.tile(case.gen_on, halves), base
        )


def _taps(draft: Draft) -> Taps:
    """A branch from a bus to itself gets a tap of its one ratio, and so two distinct ends."""
    branches, turns = draft.branches, np.abs(draft.case.turns_ratio[draft.case.branch_on])
    loops = np.flatnonzero(branches.from_bus == branches.to_bus).tolist()
    tapped = sorted({*loops, *draft.ratios, *draft.shifts})
    ratios = [draft.ratios.get(k, (turns[k], turns[k], 0)) for k in tapped]
    shifts = [draft.shifts.get(k, (0, 0)) for k in tapped]
    low, high, step = np.array(ratios, float).reshape(-1, 3).T
    shift_min, shift_max = np.array(shifts, float).reshape(-1, 2).T
    branch, inner = np.array(tapped, int), len(draft.buses) + np.arange(len(tapped))
    is_shifted = np.array([k in draft.shifts for k in tapped], bool)
    return Taps(
        branch, branches.from_bus[branch], inner, low, high, step, is_shifted, shift_min, shift_max
    )


def _buses(case: CaseData, branches: Branches, base: float) -> Buses:
    bus, on = case.bus, case.bus_on
    island = components(int(on.sum()), branches.from_bus, branches.to_bus)
    reference = bus["type"][on] == REFERENCE_BUS
    first_of_island = np.unique(island, return_index=True)[1]
    reference[first_of_island[np.bincount(island, reference) == 0]] = True
    return Buses(
        load=(bus["Pd"] + 1j * bus["Qd"])[on] / base,
        shunt=(bus["Gs"] + 1j * bus["Bs"])[on] / base,
        vm_min=bus["Vmin"][on],
        vm_max=bus["Vmax"][on],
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
        from_bus=bus_index(case, branch["fbus"][on]),
        to_bus=bus_index(case, branch["tbus"][on]),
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
