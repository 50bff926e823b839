"""Makes the ratios of some of a network's branches decisions."""

from dataclasses import replace

import numpy as np

from gopf.errors import InputError
from gopf.formats.case.tables import CaseData
from gopf.problem.formulation import TapRange
from gopf.problem.network.elements import Branches, Buses
from gopf.problem.network.network import Network
from gopf.problem.network.taps import Taps

# The limits of an inner bus only repeat those of its real one. This keeps rounding from adding any.
_ROOM = 1e-12


def build_taps(
    case: CaseData, ranges: tuple[TapRange, ...], buses: Buses, branches: Branches
) -> Taps:
    """A branch from a bus to itself gets a tap of its one ratio, and so two distinct ends."""
    on = case.branch_on
    for row, *_ in ranges:
        if row > len(on):
            raise InputError(f"the tap on row {row}: the branch table has only {len(on)} rows")
        if not on[row - 1]:
            raise InputError(f"the tap on row {row}: that branch is out of service")
        if case.branch["ratio"][row - 1] < 0:
            raise InputError(f"the tap on row {row}: that branch's ratio is negative")
    loops = np.flatnonzero(on & (case.branch["fbus"] == case.branch["tbus"]))
    held = zip((loops + 1).tolist(), np.abs(case.turns_ratio[loops]).tolist(), strict=True)
    by_row = {row: TapRange(row, ratio, ratio, 0) for row, ratio in held}
    by_row |= {each.row: each for each in ranges}
    rows, low, high, step = np.array(sorted(by_row.values()), float).reshape(-1, 4).T
    branch = np.cumsum(on)[rows.astype(int) - 1] - 1
    inner = len(buses) + np.arange(len(rows))
    return Taps(branch, branches.from_bus[branch], inner, low, high, step)


def tap_warnings(case: CaseData, ranges: tuple[TapRange, ...]) -> list[str]:
    chosen = np.isin(np.arange(len(case.branch)) + 1, [each.row for each in ranges])
    return case.branch.warning(
        chosen & (case.branch["ratio"] == 0),
        "its ratio is 0, which marks a line, yet it was given a tap, at bus {fbus}",
    )


def with_inner_buses(network: Network) -> Network:
    buses, branches, taps, start = network.buses, network.branches, network.taps, network.start
    nothing, ratio = np.zeros(len(taps)), np.abs(branches.tap[taps.branch])
    inner = Buses(
        load=nothing,
        shunt=nothing,
        vm_min=buses.vm_min[taps.bus] / taps.high * (1 - _ROOM),
        vm_max=buses.vm_max[taps.bus] / taps.low * (1 + _ROOM),
        reference=nothing.astype(bool),
        va=buses.va[taps.bus],
        island=buses.island[taps.bus],
    )
    buses = Buses(*map(np.append, vars(buses).values(), vars(inner).values()))
    from_bus, shift = branches.from_bus.copy(), branches.tap.copy()
    from_bus[taps.branch] = taps.inner
    shift[taps.branch] /= ratio
    vm = np.append(start.vm, start.vm[taps.bus] / np.clip(ratio, taps.low, taps.high))
    return replace(
        network,
        buses=buses,
        branches=replace(branches, from_bus=from_bus, tap=shift),
        start=replace(start, vm=vm, va=buses.va),
    )
