"""Puts an operating point into a network's `res_*` tables, through pandapower's own code."""

import copy
import logging
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from gopf.errors import InputError
from gopf.formats.case.costs import POLYNOMIAL
from gopf.formats.pandapower.conversion import (
    Conversion,
    Origin,
    calling_pandapower,
    convert,
    origins_of,
)
from gopf.formats.pandapower.shunts import set_shunt
from gopf.formats.pandapower.switches import is_slack, set_closed
from gopf.formats.pandapower.taps import set_position, set_shift, tap_changer
from gopf.result import Solution, Table

# A solution balances each bus far better than this, in p.u., unless the network has changed.
_BALANCED = 1e-4
_OTHER_NETWORK = "the result is not of this network, or the network has changed since"


def write_results(name: str, net: Any, solution: Solution) -> None:
    """Changes nothing unless it succeeds."""
    from pandapower.auxiliary import _clean_up
    from pandapower.results import _copy_results_ppci_to_ppc, _extract_results

    branches = origins_of(solution.branches.columns)
    states = [
        (row["row"] - 1, row["value"]) for row in solution.decisions if row["decision"] == "switch"
    ]
    given, closed = net, {branches[row]: value == "closed" for row, value in states if branches}
    if closed:  # The flows are worked out with all of these closed, and then set to 0.
        net = copy.deepcopy(given)
        for origin in closed:
            if origin.row not in net[origin.table].index:
                raise InputError(_OTHER_NETWORK)
            set_closed(net, origin, True)
    converted = convert(name, net)
    if closed:
        solution = _in_converted_order(solution, converted)
    if [len(solution.vm), len(solution.tap)] != [len(converted.live[x]) for x in ("bus", "branch")]:
        raise InputError(_OTHER_NETWORK)
    positions, ratios = _chosen_taps(converted, solution)
    before, stopped = converted, _stopped(converted, solution)

    def decide(network: Any) -> None:
        for origin, position in positions.items():
            set_position(network, origin, position)
        for decision in solution.decisions:
            _set_decision(network, before, solution, decision)

    def switch(network: Any) -> None:
        for origin, is_closed in closed.items():
            set_closed(network, origin, is_closed)
        for origin in stopped:
            network[origin.table].at[origin.row, "in_service"] = False

    if positions or solution.decisions:
        with calling_pandapower(name, "take the decisions"):
            decide(moved := copy.deepcopy(net))
            switch(copy.deepcopy(net))  # If it fails, it does so before anything has changed.
        converted = convert(name, moved)
    _set_point(converted, solution, ratios)
    own, live = converted.net, converted.live
    with calling_pandapower(name, "take the results"):
        _extract_results(own, _copy_results_ppci_to_ppc(live, converted.whole, mode="opf"))
        _clean_up(own)
    for key in own:
        if key.startswith("res_"):
            given[key] = own[key]
    decide(given)
    switch(given)
    given["OPF_converged"], given["converged"] = True, False
    if ratios:
        logging.getLogger("gopf").warning(
            "no tap_pos gives the ratio that was chosen for branch row %d, so runpp will differ "
            "from the filled results",
            min(ratios) + 1,
        )


def _in_converted_order(solution: Solution, converted: Conversion) -> Solution:
    """A solution has the branches and generators last that only a closed switch brings in."""
    orders = {}
    for table, own, wanted in (
        ("gen", solution.generators, [at for at in converted.generators() if at.table != "dcline"]),
        ("branch", solution.branches, converted.branches()),
    ):
        places = {origin: k for k, origin in enumerate(origins_of(own.columns))}
        if places.keys() != set(wanted):
            raise InputError(_OTHER_NETWORK)
        orders[table] = [places[origin] for origin in wanted]
    rows = {
        table: {k + 1: new for new, k in enumerate(order, 1)} for table, order in orders.items()
    }
    moved: dict[str, Any] = {
        name: tuple(values[k] for k in orders[table])
        for table, names in (("gen", ("pg", "qg", "running")), ("branch", ("tap", "closed")))
        for name in names
        if (values := getattr(solution, name))
    }
    decisions = [
        each | {"row": rows.get(each["table"], {}).get(each["row"], each["row"])}
        for each in solution.decisions
    ]
    changes: dict[str, Any] = {
        "tap_rows": tuple(rows["branch"][row] for row in solution.tap_rows),
        "branches": Table.of_rows([solution.branches[k] for k in orders["branch"]]),
        "decisions": Table.of_rows(decisions),
    }
    return replace(solution, **moved, **changes)


def _stopped(converted: Conversion, solution: Solution) -> list[Origin]:
    """The generators that are off. A slack stays in service, as pandapower needs it."""
    units = [at for at in converted.generators() if at.table != "dcline"]
    return [
        at
        for at, is_on in zip(units, solution.running, strict=False)
        if not (is_on or is_slack(converted.net, at))
    ]


def _set_decision(
    net: Any, converted: Conversion, solution: Solution, decision: dict[str, Any]
) -> None:
    from pandapower.pypower.idx_brch import SHIFT
    from pandapower.pypower.idx_bus import BS

    row = decision["row"] - 1
    if decision["decision"] == "shunt":
        if not (fused := converted.buses()[row]):
            raise InputError(f"{decision['name']} lies inside a branch, and cannot take a shunt")
        set_shunt(net, decision, fused[0], converted.live["bus"][row, BS])
    elif decision["decision"] == "shift":
        chosen = decision["value"] * (-1 if _is_turned(converted, solution, row) else 1)
        present = converted.live["branch"][row, SHIFT].real
        set_shift(net, converted.branches()[row], chosen - present)


def _is_turned(converted: Conversion, solution: Solution, row: int) -> bool:
    """Whether the solution has this branch the other way round, for its tap changer's sake."""
    start = int(converted.live["branch"][row, 0].real)
    return bool(solution.branches["from_bus"][row] != solution.buses["bus"][start])


def _chosen_taps(
    converted: Conversion, solution: Solution
) -> tuple[dict[Origin, float], dict[int, float]]:
    """The positions that give the chosen ratios, and by row from 0 the ratios that none gives."""
    from pandapower.pypower.idx_brch import TAP

    positions, ratios, origins = {}, {}, converted.branches()
    for row in (each - 1 for each in solution.tap_rows):
        branch, changer = (
            converted.live["branch"][row].real,
            tap_changer(converted.net, origins[row]),
        )
        if changer is not None and changer.at_to_end == _is_turned(converted, solution, row):
            positions[origins[row]] = changer.position_of(solution.tap[row], branch[TAP])
        else:
            ratios[row] = solution.tap[row]
    return positions, ratios


def _set_point(converted: Conversion, solution: Solution, ratios: dict[int, float]) -> None:
    from pandapower.pypower.idx_brch import BR_STATUS, PF, PT, QF, QT, TAP
    from pandapower.pypower.idx_bus import LAM_P, LAM_Q, PD, QD, VA, VM
    from pandapower.pypower.idx_gen import PG, QG, VG
    from pandapower.pypower.makeYbus import makeYbus

    live, base = converted.live, converted.live["baseMVA"]
    bus, gen, branch = live["bus"], live["gen"], live["branch"]
    outputs = _outputs(converted, solution)
    for row, ratio in ratios.items():
        branch[row, TAP] = ratio
    if solution.closed:
        branch[:, BR_STATUS] = solution.closed
    bus[:, VM], bus[:, VA], gen[:, PG], gen[:, QG] = solution.vm, solution.va, *outputs
    for column, price in ((LAM_P, "lam_p"), (LAM_Q, "lam_q")):
        bus[:, column] = np.array(solution.buses.columns.get(price, np.nan), float)
    at, start, end = (column.real.astype(int) for column in (gen[:, 0], *branch[:, :2].T))
    gen[:, VG], voltage = bus[at, VM], bus[:, VM] * np.exp(1j * np.radians(bus[:, VA]))

    of_buses, of_starts, of_ends = makeYbus(base, bus, branch)
    missing = voltage * (of_buses @ voltage).conj() * base + bus[:, PD] + 1j * bus[:, QD]
    np.subtract.at(missing, at, gen[:, PG] + 1j * gen[:, QG])
    if not np.abs(missing).max() < _BALANCED * base:
        raise InputError(_OTHER_NETWORK)
    for p, q, near, currents in ((PF, QF, start, of_starts), (PT, QT, end, of_ends)):
        flow = voltage[near] * (currents @ voltage).conj() * base
        branch[:, p], branch[:, q] = flow.real, flow.imag
    is_on = iter(solution.running)
    running = [at.table == "dcline" or next(is_on, True) for at in converted.generators()]
    costs = map(_cost_at, converted.costs(), np.concatenate(outputs))
    cost = sum(compress(costs, running * 2))
    live.update(f=cost, success=True, et=0.0)


def _cost_at(row: list[float], output: float) -> float:
    if row[0] == POLYNOMIAL:
        return float(np.polyval(row[4:], output))
    x, y = np.reshape(row[4:], (-1, 2)).T
    wide = np.flatnonzero(np.diff(x))
    return float(np.max(y[wide] + np.diff(y)[wide] / np.diff(x)[wide] * (output - x[wide])))


def _outputs(converted: Conversion, solution: Solution) -> tuple[list[float], list[float]]:
    """P and Q by converted row, with the ends of DC lines among the generators."""
    origins = converted.generators()
    given = {
        None: [*zip(solution.pg, solution.qg, strict=True)],
        "from": [*zip(np.negative(solution.dc_pf), solution.dc_qf, strict=True)],
        "to": [*zip(solution.dc_pt, solution.dc_qt, strict=True)],
    }
    if any(sum(at.side == side for at in origins) != len(each) for side, each in given.items()):
        raise InputError(_OTHER_NETWORK)
    left = {side: iter(each) for side, each in given.items()}
    pairs = [next(left[origin.side]) for origin in origins]
    return [p for p, _ in pairs], [q for _, q in pairs]
