"""A solved relaxation in the rows and units of the file."""

from typing import Any

import numpy as np

from gopf.arrays import Mask, Numbers
from gopf.bnb.evaluation import Evaluation
from gopf.frontend.tables.problem import Problem
from gopf.frontend.tables.tables import tables_of
from gopf.relax.model import Model
from gopf.result import RelaxedSolution
from gopf.result.relaxed import RelaxedTable

# The columns of the file's tables that say which row is which.
_NAMING = ("row", "bus", "from_bus", "to_bus", "name", "id", "index", "element", "in_service")


def relaxed_solution(problem: Problem, solved: Evaluation, model: Model) -> RelaxedSolution | None:
    """`model` is the one that was solved. None if the solve left no numbers."""
    if not (np.isfinite(solved.x).all() and np.isfinite(solved.price).all()):
        return None
    case, network, point = problem.case, problem.network, solved.point
    base, w = network.base_mva, model.w.at(solved.x).real
    start, end = network.branches.from_bus, network.branches.to_bus
    W = solved.W[network.pairs.index(start, end)]
    W = np.where(start < end, W, W.conj())
    sent, received = base * model.flow.at(solved.x).reshape(2, -1)
    squares = w[start] * w[end]

    price = solved.price / base
    buses = _by_row(case.bus_on, w=w, va=np.degrees(point.va), lam_p=price.real, lam_q=price.imag)
    generators = _by_row(case.gen_on, pg=base * point.pg, qg=base * point.qg)
    branches = _by_row(
        case.branch_on,
        W=W,
        pf=sent.real,
        qf=sent.imag,
        pt=received.real,
        qt=received.imag,
        cone_gap=np.maximum(squares - np.abs(W) ** 2, 0) / np.where(squares > 0, squares, 1),
        angle_gap=np.abs(np.angle(W * np.exp(1j * (point.va[end] - point.va[start])), deg=True)),
    )
    parts = _by_row(case.branch_on, W_real=W.real, W_imag=W.imag)
    shown = buses, generators, parts | {k: v for k, v in branches.items() if k != "W"}
    tables = [
        RelaxedTable({k: v for k, v in table.columns.items() if k in _NAMING} | columns)
        for table, columns in zip(tables_of(problem, None), shown, strict=False)
    ]
    named: dict[str, Any] = dict(zip(("buses", "generators", "branches"), tables, strict=True))
    return RelaxedSolution(**buses | generators | branches | named)


def _by_row(on: Mask, **columns: Numbers) -> dict[str, Any]:
    """0 for what is out of service. Inner buses and the generators of features are left out."""
    filled = {name: np.zeros(len(on), column.dtype) for name, column in columns.items()}
    for name, column in columns.items():
        filled[name][on] = column[: on.sum()]
    return {name: tuple(column.tolist()) for name, column in filled.items()}
