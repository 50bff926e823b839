"""The intact network's solution, with a row for each outage that it survives."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gopf.formats import CaseData
from gopf.frontend.tables.copies import State, point_in, prices_in
from gopf.frontend.tables.prices import priced_solution
from gopf.frontend.tables.problem import Problem
from gopf.problem.formulation.copies import Copies
from gopf.problem.network import Network, Point, build_network
from gopf.problem.network.features.feature import element
from gopf.problem.network.features.ties import reaches_of
from gopf.result import Solution, Table
from gopf.solver.local.check import max_violation

# A price below this share of the highest price of power is Ipopt's way of saying 0.
_NO_PRICE = 1e-5

# Without prices, a redispatch is at its limit within this, in p.u.
_BINDS = 1e-5


def secure_solution(problem: Problem, copies: Copies, states: Sequence[State]) -> Solution:
    """The first state has the intact network, and the outages that were solved along with it."""
    intact = priced_solution(problem, point_in(states[0], 0), prices_in(states[0], 0))
    base, reach, rows = problem.network.base_mva, reaches_of(copies), {}
    passed: list[dict[str, Any]] = [{"outage": None} | row for row in intact.passed]
    priced = _priced(states[0])
    worst = max(max_violation(each.network, point) for each, point, _ in states)
    for state, copy in ((each, k) for each in states for k in each[0].chosen if k):
        case, point = copies.case_of(copy), point_in(state, copy)
        network = build_network(case, replace(copies.formulation, constraints=()), base)
        row = element(problem.case, *copies.outages[copy - 1])
        own = [
            {"outage": row["name"]} | each
            for feature in network.features
            for each in feature.lists(case, network, point, None).get("passed", ())
        ]
        change, limit = (
            np.abs(point.pg * base - np.array(intact.pg)[case.gen_on]),
            reach[case.gen_on],
        )
        worst = max(worst, (change - limit).max(initial=0) / base)
        if priced is None:
            binds = state is states[0] and bool((change > limit - _BINDS * base).any())
        else:
            binds = copy in priced
        row |= {"binds": binds or bool(own), **_extremes(case, network, point)}
        row["redispatch"] = float(change.sum())
        if intact.penalty is not None:
            row["penalty"] = math.fsum(each["penalty"] for each in own)
        rows[copy], passed = row, passed + own
    penalty = None if intact.penalty is None else math.fsum(row["penalty"] for row in passed)
    outages = Table.of_rows([rows[copy] for copy in sorted(rows)])
    return replace(
        intact,
        outages=outages,
        passed=Table.of_rows(passed),
        penalty=penalty,
        max_violation=float(worst),
    )


def _priced(state: State) -> set[int] | None:
    """The copies in which power has a price, as a little more load there would raise the cost."""
    problem, _, prices = state
    if prices is None:
        return None
    worth = {k: np.abs(prices.power[problem.indices("bus", [k])]).max() for k in problem.chosen}
    return {copy for copy, each in worth.items() if each > _NO_PRICE * max(worth.values())}


def _extremes(case: CaseData, network: Network, point: Point) -> dict[str, Any]:
    """The highest loading of a branch, and the lowest and the highest voltage."""
    rows, numbers = np.flatnonzero(case.branch_on), case.bus["bus_i"][case.bus_on]
    rate, vm = case.branch["rateA"][rows], point.vm[: len(numbers)]
    flow = network.limited_flows(point).reshape(2, -1).max(axis=0) * network.base_mva
    rated, found = np.flatnonzero(rate), dict[str, Any](loading=None, most_loaded=None)
    if len(rated):
        k = rated[np.argmax(flow[rated] / rate[rated])]
        found = {"loading": float(flow[k] / rate[k]), "most_loaded": case.branch.title(rows[k])}
    for name, k in (("vm_min", vm.argmin()), ("vm_max", vm.argmax())):
        found |= {name: float(vm[k]), f"{name}_bus": int(numbers[k])}
    return found
