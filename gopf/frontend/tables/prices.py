"""A solution with its prices, under the names and in the units of MATPOWER's solved cases."""

from dataclasses import replace
from typing import Any

from gopf.frontend.tables.problem import Problem
from gopf.frontend.tables.solution import solution_of
from gopf.frontend.tables.solved_case import solved_columns
from gopf.problem.network import Point
from gopf.result import Solution, Table
from gopf.solver.local.prices import Prices

_COLUMNS = {
    "bus": ("lam_P", "lam_Q", "mu_Vmin", "mu_Vmax"),
    "gen": ("mu_Pmin", "mu_Pmax", "mu_Qmin", "mu_Qmax"),
    "branch": ("mu_Sf", "mu_St", "mu_angmin", "mu_angmax"),
    "dcline": ("mu_Pmin", "mu_Pmax", "mu_QminF", "mu_QmaxF", "mu_QminT", "mu_QmaxT"),
}
_TABLES = {"bus": "buses", "gen": "generators", "branch": "branches", "dcline": "dc_lines"}


def priced_solution(problem: Problem, point: Point, prices: Prices | None) -> Solution:
    """Without prices, their fields and their cells are None."""
    solution = solution_of(problem, point, prices)
    solved = {} if prices is None else solved_columns(problem, point, prices)
    changes: dict[str, Any] = {}
    for name, columns in _COLUMNS.items():
        table: Table = getattr(solution, _TABLES[name])
        if name in solved:
            added = {each.lower(): tuple((solved[name][each] + 0.0).tolist()) for each in columns}
        else:
            added = {each.lower(): (None,) * len(table) for each in columns}
        changes[_TABLES[name]] = _with_columns(table, added)
        if prices is not None:
            prefix = "dc_" if name == "dcline" else ""
            changes |= {prefix + each: values for each, values in added.items()}
    return replace(solution, **changes)


def _with_columns(table: Table, added: dict[str, tuple[Any, ...]]) -> Table:
    """The text of `binding` reads best at the end."""
    columns = table.columns | added
    return Table({name: columns[name] for name in sorted(columns, key="binding".__eq__)})
