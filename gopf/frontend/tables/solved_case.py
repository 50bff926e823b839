"""Writes an operating point into its case, in the columns and units of MATPOWER's `runopf`."""

import numpy as np

from gopf.arrays import Floats, Mask
from gopf.formats import Table, write_case
from gopf.frontend.tables.problem import Problem
from gopf.frontend.tables.solution import solution_of
from gopf.problem.network import Point
from gopf.problem.network.features.feature import both_ends
from gopf.solver.local.prices import Prices

Columns = dict[str, Floats]


def write_solved(
    problem: Problem, point: Point, prices: Prices | None, notes: list[str], out: str
) -> list[str]:
    """Returns what the file's format loses. Without prices, their columns are 0.

    `notes` become comments at the top of the file.
    """
    case = problem.case
    notes = [*notes, f"Options: {problem.formulation}"]
    if problem.formulation.objective == "shed":
        notes.append("Pd and Qd are the load that is served: the case's own, less what is shed.")
    if prices is None:
        notes.append("No prices are known for this point, so the lam and mu columns are 0.")
        bus, unit, branches = (
            np.zeros(len(point.vm)),
            np.zeros(len(point.pg)),
            len(problem.network.branches),
        )
        prices = Prices(bus, bus, unit, unit, np.zeros(2 * branches), np.zeros(branches))
    changes = solved_columns(problem, point, prices)
    fields = {"f": problem.network.cost(point), "success": 1.0}
    return write_case(case, changes, notes, out, fields)


def solved_columns(problem: Problem, point: Point, prices: Prices) -> dict[str, Columns]:
    """By table, the columns that a solve fills."""
    changes = {
        "bus": _buses(problem, point, prices),
        "gen": _generators(problem, point, prices),
        "branch": _branches(problem, point, prices),
    }
    for feature in problem.network.features:
        for table, columns in feature.solved(problem.case, problem.network, point, prices).items():
            changes[table] = changes.get(table, {}) | columns
    return changes


def _buses(problem: Problem, point: Point, prices: Prices) -> Columns:
    bus, on, power = problem.case.bus, problem.case.bus_on, prices.power / problem.network.base_mva
    settings = {"Vm": point.vm, "Va": np.degrees(point.va)}
    results = {"lam_P": power.real, "lam_Q": power.imag, **both_ends("mu_V", prices.vm)}
    return _spread(bus, on, settings, results)


def _generators(problem: Problem, point: Point, prices: Prices) -> Columns:
    case, base = problem.case, problem.network.base_mva
    results = {"Pg": point.pg * base, "Qg": point.qg * base}
    results |= both_ends("mu_P", prices.pg / base) | both_ends("mu_Q", prices.qg / base)
    if units := problem.network.commitment:
        is_off = np.isin(
            np.arange(len(point.pg)), units.generator[point.side[units.variable] < 0.5]
        )
        results = {name: np.where(is_off, 0, values) for name, values in results.items()}
    return _spread(case.gen, case.gen_on, {"Vg": point.vm[problem.network.generators.bus]}, results)


def _branches(problem: Problem, point: Point, prices: Prices) -> Columns:
    case, solution = problem.case, solution_of(problem, point)
    at_from, at_to = problem.network.flows(point).reshape(2, -1) * problem.network.base_mva
    results = {"Pf": at_from.real, "Qf": at_from.imag, "Pt": at_to.real, "Qt": at_to.imag}
    results["mu_Sf"], results["mu_St"] = (
        np.maximum(prices.rate, 0).reshape(2, -1) / problem.network.base_mva
    )
    results |= both_ends("mu_ang", prices.angle * np.pi / 180)
    chosen = np.isin(np.arange(len(case.branch)) + 1, solution.tap_rows)
    ratio = np.where(chosen, solution.tap, case.branch["ratio"])
    return _spread(case.branch, case.branch_on, {}, results) | {"ratio": ratio}


def _spread(table: Table, on: Mask, settings: Columns, results: Columns) -> Columns:
    """Rows out of service keep their settings, and their results are 0.

    Values beyond the table's rows, for inner buses and the generators of features, are left out.
    """
    columns = {name: table[name].copy() for name in settings}
    columns |= {name: np.zeros(len(table)) for name in results}
    for name, values in (settings | results).items():
        columns[name][on] = values[: on.sum()]
    return columns
