"""A point in the case's own units and rows."""

from collections import defaultdict
from typing import Any

from gopf.frontend.tables.problem import Problem
from gopf.frontend.tables.tables import tables_of
from gopf.problem.network import Point
from gopf.result.search import FEATURE_COLUMNS, Solution
from gopf.result.table import Table
from gopf.solver.local.check import max_violation
from gopf.solver.local.prices import Prices


def solution_of(problem: Problem, point: Point, prices: Prices | None = None) -> Solution:
    """The prices go only into its lists."""
    tables, rows = tables_of(problem, point), defaultdict[str, list[Any]](list)
    for feature in problem.network.features:
        for name, own in feature.lists(problem.case, problem.network, point, prices).items():
            rows[name] += own
    further: dict[str, Any] = {name: Table.of_rows(own) for name, own in rows.items()}
    if "passed" in rows:
        further["penalty"] = float(sum(row["penalty"] for row in rows["passed"]))
    for name, table in FEATURE_COLUMNS.items():
        further[name] = getattr(tables, table).columns.get(name, ())
    if problem.case.switched is not None:
        further["closed"] = tables.branches["in_service"]
    if problem.case.committed is not None:
        further["running"] = tables.generators["in_service"]
    return Solution(
        vm=tables.buses["vm"],
        va=tables.buses["va"],
        pg=tables.generators["pg"],
        qg=tables.generators["qg"],
        tap=tables.branches["tap"],
        max_violation=max_violation(problem.network, point),
        tap_rows=tuple(each.row for each in problem.formulation.taps),
        dc_pf=tables.dc_lines["pf"],
        dc_pt=tables.dc_lines["pt"],
        dc_qf=tables.dc_lines["qf"],
        dc_qt=tables.dc_lines["qt"],
        **tables._asdict(),
        **further,
    )
