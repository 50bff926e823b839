"""Generators that may be off."""

import numpy as np

from gopf.arrays import Floats
from gopf.errors import InputError
from gopf.problem.formulation.units import NO_LIMIT, alike_units, stoppable_units
from gopf.proof.checker.balls import Ball
from gopf.proof.checker.costs import cost_at_zero
from gopf.proof.checker.draft import Draft
from gopf.proof.checker.linear import Linear, Symbol
from gopf.proof.checker.records import Rejected
from gopf.proof.checker.switches import Commitment


def commitment(draft: Draft) -> None:
    """Each has a variable `u`, the cost `(u − 1) f(0)` besides its `f`, and limits that reach 0.

    For the bound, its limits times `u` are rows, or `u · output = output` where it has none. Of two
    generators that are alike, the bound may also take the later to run only if the earlier does.
    """
    case, formulation = draft.case, draft.formulation
    if case.committed is None or not len(
        rows := np.flatnonzero(stoppable_units(case, formulation))
    ):
        return
    units = np.cumsum(case.gen_on)[rows] - 1
    u = draft.add_variables("the status of a generator", len(rows), 0.0, 1.0, whole=True)
    if formulation.objective == "cost":
        table = case.tables["gencost"].values
        for half in np.split(table, len(table) // len(case.gen)):
            draft.costs.add((u - 1) * Ball.joined(*map(cost_at_zero, half[rows])))

    when_on = [
        Ball.joined(*(draft.ranges[s][k][units] for s in (Symbol.PG, Symbol.QG))) for k in (0, 1)
    ]
    for symbol in (Symbol.PG, Symbol.QG):
        outputs, hull, has_none = Linear.of(symbol, units), [], np.zeros(len(rows), bool)
        for name, sign, end in zip(("min", "max"), (-1, 1), draft.ranges[symbol], strict=True):
            in_file: Floats = draft.gen(f"{symbol.name[0]}{name}")
            own = np.flatnonzero(is_limit := np.abs(in_file[units, 0]) < NO_LIMIT)
            draft.nonpositive((outputs[own] - u[own] * end[units[own]]) * sign, "bound")
            has_none |= ~is_limit
            stays = ~np.isin(np.arange(len(in_file)), units)[:, None] | (sign * in_file > 0)
            hull.append(end.where(stays, Ball(0.0)))
        draft.ranges[symbol] = hull[0], hull[1]
        if len(own := np.flatnonzero(has_none)):
            if_on = draft.product("a running generator", u[own], outputs[own])
            draft.zero(if_on - outputs[own], "bound")
    try:
        earlier, later = np.searchsorted(rows, alike_units(case, formulation, rows))
    except InputError as error:
        raise Rejected(str(error)) from None
    draft.nonpositive(u[later] - u[earlier], "bound")
    draft.commitment = Commitment(np.tile(units, 2), np.tile(u.index, 2), *when_on)
