"""From a point of several copies of the network to each copy's own, and to a table of periods."""

import math
from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import chain
from typing import Any

import numpy as np

from gopf.arrays import Floats, Indices, Mask
from gopf.frontend.tables.prices import priced_solution
from gopf.frontend.tables.problem import Problem
from gopf.problem.formulation.copies import Copies
from gopf.problem.network import Point, build_network
from gopf.problem.network.features.ties import reaches_of
from gopf.problem.network.stacked import Stacked
from gopf.problem.tables import Label
from gopf.result import Solution, Table
from gopf.solver.local.check import max_violation
from gopf.solver.local.prices import Prices

State = tuple[Stacked, Point, Prices | None]

# A ramp is at its limit within this, in p.u.
_BINDS = 1e-5


def point_in(state: State, copy: int) -> Point:
    """One copy's part of a point, for the network of that copy alone."""
    problem, point, _ = state
    bus, gen, side = (problem.indices(kind, [copy]) for kind in ("bus", "gen", "side"))
    return Point(point.vm[bus], point.va[bus], point.pg[gen], point.qg[gen], point.side[side])


def prices_in(state: State, copy: int) -> Prices | None:
    """Likewise for the prices, which are for one hour.

    A load, and a limit on a voltage or an output, is the same after every outage. So the intact
    network gets their prices in all the copies together.
    """
    problem, _, prices = state
    if prices is None:
        return None
    stack, hours = problem.stack, problem.stack.copies.hours[copy]
    bus, gen, branch = (problem.indices(kind, [copy]) for kind in ("bus", "gen", "branch"))
    power, vm, pg, qg = prices.power[bus], prices.vm[bus], prices.pg[gen], prices.qg[gen]
    if stack.formulation.has_outages:
        for own, values, on in (
            (power, prices.power, stack.bus_on),
            (vm, prices.vm, stack.bus_on),
            (pg, prices.pg, stack.gen_on),
            (qg, prices.qg, stack.gen_on),
        ):
            by_row = np.zeros(len(on), values.dtype)
            by_row[on] = values[: on.sum()]
            intact = on.reshape(len(stack.chosen), -1)[0]
            own[: intact.sum()] = by_row.reshape(len(stack.chosen), -1).sum(axis=0)[intact]
    rate, rows = prices.rate.reshape(2, -1)[:, branch].ravel(), _rows_in(problem, prices, copy)
    hourly = (each / hours for each in (power, vm, pg, qg, rate, prices.angle[branch]))
    return Prices(*hourly, rows={name: each / hours for name, each in rows.items()})  # type: ignore[misc]


def _rows_in(problem: Stacked, prices: Prices, copy: int) -> dict[str, Floats]:
    """The prices of the rows and norms that belong to one copy. A tie belongs to none."""
    stack, tables = problem.stack, problem.network.tables

    def owners(label: Label) -> Indices:
        if label.table:
            return stack.copy_of(label.table)[label.rows]
        if label.name != "user_constraints":
            return np.full(len(label), -1)
        sharing = 1 if stack.formulation.has_outages else len(stack.chosen)
        return stack.chosen[label.rows // (len(stack.formulation.constraints) // sharing)]

    by_name: dict[str, list[Indices]] = {}
    for each in chain(tables.rows, tables.norms):
        by_name.setdefault(each.label.name, []).append(owners(each.label))  # type: ignore[attr-defined]
    known = by_name.keys() & prices.rows.keys()
    return {name: prices.rows[name][np.concatenate(by_name[name]) == copy] for name in known}


def solution_over_periods(copies: Copies, states: Sequence[State]) -> Solution:
    """Each of its values and tables has the rows of one period after the other."""
    solutions, rows, before = [], [], None
    base, profile = states[0][0].network.base_mva, copies.formulation.profile
    reach = reaches_of(copies)[: len(copies.case.gen)]
    for state, period in ((each, k) for each in states for k in each[0].chosen):
        case, hours = copies.case_of(period), float(copies.hours[period])
        network, point = build_network(case, copies.formulation, base), point_in(state, period)
        problem = Problem(case, network, copies.formulation)
        solution = priced_solution(problem, point, prices_in(state, period))
        row: dict[str, Any] = {"period": period + 1}
        if profile is not None and profile.labels:
            row["name"] = profile.labels[period]
        row |= {"hours": hours, copies.formulation.objective: hours * network.cost(point)}
        row |= {"load": float(case.bus["Pd"][case.bus_on].sum()), "pg": math.fsum(solution.pg)}
        prices = np.array(solution.lam_p)[case.bus_on] if solution.lam_p else None
        row |= {
            f"lam_p_{end.__name__}": None if prices is None else float(end(prices))
            for end in (min, max)
        }
        if copies.formulation.ramp is not None:
            change = (
                0 * np.array(solution.pg) if before is None else np.subtract(solution.pg, before)
            )
            is_limited = (np.abs(change) > reach - _BINDS * base) & (before is not None)
            solution = replace(solution, generators=_with_ramps(solution.generators, is_limited))
            row["ramps_at_limit"], before = int(is_limited.sum()), solution.pg
        solutions.append(_over(solution, hours))
        rows.append(row)
    worst = max(max_violation(problem.network, point) for problem, point, _ in states)
    return replace(_joined(solutions), periods=Table.of_rows(rows), max_violation=worst)


def _with_ramps(generators: Table, is_limited: Mask) -> Table:
    words = zip(generators["binding"], is_limited, strict=True)
    binding = tuple(", ".join(filter(None, [text, "ramp" * bool(binds)])) for text, binds in words)
    return Table(generators.columns | {"binding": binding})


def _over(solution: Solution, hours: float) -> Solution:
    """With the penalties of the whole period."""
    if solution.penalty is None:
        return solution
    passed = Table.of_rows([row | {"penalty": row["penalty"] * hours} for row in solution.passed])
    return replace(solution, penalty=solution.penalty * hours, passed=passed)


def _joined(solutions: list[Solution]) -> Solution:
    values: dict[str, Any] = {}
    for name in (each.name for each in fields(Solution)):
        parts = [getattr(solution, name) for solution in solutions]
        if isinstance(parts[0], Table):
            rows = [{"period": k} | row for k, table in enumerate(parts, 1) for row in table]
            values[name] = Table.of_rows(rows) if rows else parts[0]
        elif None in parts or name in ("tap_rows", "max_violation"):
            values[name] = None if None in parts else parts[0]
        else:
            values[name] = math.fsum(parts) if name == "penalty" else tuple(chain(*parts))
    return Solution(**values)
