"""`python -m benchmarks taps`."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import click
import numpy as np

import gopf
from benchmarks.cases import CaseFile
from benchmarks.markdown import Table, print_table
from benchmarks.options import case_options, time_limit_option
from gopf.formats import read_case
from gopf.formats.case.tables import COLUMNS
from gopf.result import numbers

_FEW = 3
_COARSE = np.linspace(0.9, 1.1, 5)


def table(cases: list[CaseFile], time_limit: float) -> Table:
    yield ["Case", "Objective", "Taps", "Status", "Cost", "Seconds", "Best of every setting"]
    for case, objective in itertools.product(cases, ("cost", "loss")):
        rows = (np.flatnonzero(read_case(case.path).branch["ratio"]) + 1).tolist()
        for chosen, step in ((rows[:_FEW], 0.05), (rows, 0.0125)) if rows else ():
            taps = dict.fromkeys(chosen, (0.9, 1.1, step))
            result = gopf.solve(case.path, objective=objective, taps=taps, time_limit=time_limit)
            best = None if chosen is rows else min(_every_setting(case, objective, chosen))
            found = [result.status, numbers.cost(result.upper_bound), f"{result.seconds:.2f}"]
            yield [case.name, objective, f"{len(chosen)} by {step}", *found, numbers.cost(best)]


def _every_setting(case: CaseFile, objective: str, rows: list[int]) -> Iterator[float]:
    """Each setting is written into the branch table, so none of the code for taps is used."""
    read = read_case(case.path)
    tables: dict[str, Any] = {"version": "2", "baseMVA": read.base_mva}
    tables |= {
        name: getattr(read, name).values.copy() for name in ("bus", "gen", "branch", "gencost")
    }
    for ratios in itertools.product(_COARSE, repeat=len(rows)):
        tables["branch"][np.array(rows) - 1, COLUMNS["branch"].index("ratio")] = ratios
        cost = gopf.solve(tables, objective=objective, node_limit=1, gap=0.01).upper_bound
        yield math.inf if cost is None else cost


@click.command("taps")
@case_options("14:14")
@time_limit_option(60)
def command(cases: list[CaseFile], time_limit: float) -> None:
    """Sets three tap changers, beside every setting of them, and then all of them."""
    print_table(table(cases, time_limit))
