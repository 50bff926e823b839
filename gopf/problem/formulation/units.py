"""Which of the generators that may be off need a variable for that, and which are alike."""

from typing import TYPE_CHECKING

import numpy as np

from gopf.arrays import Floats, Indices, Mask
from gopf.formats.case.costs import POLYNOMIAL
from gopf.formats.case.tables import CaseData
from gopf.problem.formulation.constraints import constraints_of

if TYPE_CHECKING:
    from gopf.problem.formulation import Formulation

NO_LIMIT = 9999
"""In MW or MVAr. A limit of this size would make a useless row, so a product stands in for it."""

_LIMITS = ("Pmin", "Pmax", "Qmin", "Qmax", "Pc1", "Pc2", "Qc1min", "Qc1max", "Qc2min", "Qc2max")


def stoppable_units(case: CaseData, formulation: "Formulation") -> Mask:
    """By row. A generator that can run at no output, and pays nothing for that, just stays on."""
    assert case.committed is not None
    gen = case.gen
    can_idle = (gen["Pmin"] <= 0) & (gen["Pmax"] >= 0) & (gen["Qmin"] <= 0) & (gen["Qmax"] >= 0)
    can_idle &= gen["Pc1"] == gen["Pc2"]
    for k in np.flatnonzero(can_idle & case.committed).tolist():
        can_idle[k] = all(map(_is_free_at_zero, _cost_rows(case, formulation, k)))
    return case.committed & ~can_idle


def alike_units(case: CaseData, formulation: "Formulation", rows: Indices) -> Indices:
    """Two rows of generators, each of which could change places with the one above it. They have
    one bus, and the same limits and costs, and no constraint names them.
    """
    constraints = constraints_of(case, formulation.all_constraints)
    named = {t.row - 1 for each in constraints for t in each.terms if t.quantity in ("pg", "qg")}
    columns = np.transpose([case.gen[name] for name in ("bus", *_LIMITS)])
    last, pairs = dict[bytes, int](), []
    for k in (k for k in rows.tolist() if k not in named):
        key = np.append(columns[k], _cost_rows(case, formulation, k)).tobytes()
        if key in last:
            pairs.append((last[key], k))
        last[key] = k
    return np.array(pairs, int).reshape(-1, 2).T


def _cost_rows(case: CaseData, formulation: "Formulation", row: int) -> Floats:
    if formulation.objective != "cost" or case.gencost is None:
        return np.empty((0, 4))
    return case.gencost.values[row :: len(case.gen)]


def _is_free_at_zero(cost: Floats) -> bool:
    """Whether a row of a cost table plainly is a polynomial with no positive constant."""
    count = int(cost[3])
    return bool(cost[0] == POLYNOMIAL and (count == 0 or cost[3 + count] <= 0))
