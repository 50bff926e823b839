"""A point in the case's own units and rows."""

from gopf.frontend.tables.problem import Problem
from gopf.frontend.tables.tables import tables_of
from gopf.problem.network import Point
from gopf.result.search import Solution
from gopf.solver.local.check import max_violation


def solution_of(problem: Problem, point: Point) -> Solution:
    tables = tables_of(problem, point)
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
    )
