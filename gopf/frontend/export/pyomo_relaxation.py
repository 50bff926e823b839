"""A relaxation without semidefinite cones, as a Pyomo model."""

from typing import Any

import pyomo.environ as pyo

from gopf.formats import CaseData
from gopf.frontend.export.keys import add_component, keys_of
from gopf.relax import Relaxed
from gopf.solver.conic.affine import Affine
from gopf.solver.conic.cones import Shape


def relaxation_model(case: CaseData, relaxed: Relaxed, name: str) -> Any:
    """Each kind of variable is one component, and so is each piece."""
    model, source = pyo.ConcreteModel(name), relaxed.model
    bus, gen, *_ = keys_of(case, source.network)
    line = [(bus[i], bus[j]) for i, j in zip(source.first, source.second, strict=True)]
    keys: dict[str, list[Any]] = {"pg": gen, "qg": gen, "theta": line}
    keys |= dict.fromkeys(("w", "vm", "va"), bus)

    x: list[Any] = []
    for label, variable, _ in source.variables:
        index = keys.pop(label, range(variable.constant.size))
        x += add_component(model, label, pyo.Var(index)).values()

    def expression(affine: Affine) -> Any:
        terms = zip(affine.weights.tolist(), affine.columns.tolist(), strict=True)
        return affine.constant.item() + pyo.quicksum(weight * x[k] for weight, k in terms if weight)

    for label, part in zip(("W_real", "W_imag"), source.line_products, strict=True):
        values = {key: expression(part[k]) for k, key in enumerate(line)}
        add_component(model, label, pyo.Expression(line, initialize=values))
    model.cost = pyo.Objective(expr=expression(relaxed.cost))
    _add_constraints(model, relaxed, x)
    return model


def _add_constraints(model: Any, relaxed: Relaxed, x: list[Any]) -> None:
    """A second-order cone gets a variable for each entry, which is the form solvers recognise."""
    program, labels = relaxed.program, relaxed.model.row_labels()
    A = program.A.tocsr()
    lists = {
        label: add_component(model, label, pyo.ConstraintList()) for label in dict.fromkeys(labels)
    }
    entries = add_component(model, "cone_entry", pyo.VarList())

    def slack(row: int) -> Any:
        terms = slice(A.indptr[row], A.indptr[row + 1])
        pairs = zip(A.data[terms].tolist(), A.indices[terms].tolist(), strict=True)
        return program.b[row].item() - pyo.quicksum(weight * x[k] for weight, k in pairs)

    start = 0
    for run in program.cones:
        for row in range(start, start + run.rows, run.order):
            constraints = lists[labels[row]]
            if run.shape is Shape.SECOND_ORDER:
                head, *rest = cone = [entries.add() for _ in range(run.order)]
                head.setlb(0)
                for k, entry in enumerate(cone):
                    constraints.add(entry == slack(row + k))
                constraints.add(sum(entry**2 for entry in rest) <= head**2)
            else:
                holds = slack(row) == 0 if run.shape is Shape.ZERO else slack(row) >= 0
                if holds is not True:  # A row without variables is plainly true or false.
                    constraints.add(pyo.Constraint.Infeasible if holds is False else holds)
        start += run.rows
