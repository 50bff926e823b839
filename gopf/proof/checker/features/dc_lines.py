"""DC lines."""

import numpy as np

from gopf.formats.case.tables import COLUMNS
from gopf.proof.checker.balls import Ball
from gopf.proof.checker.draft import Draft
from gopf.proof.checker.linear import Linear, Symbol


def dc_lines(draft: Draft) -> None:
    """The from ends and then the to ends are generators, with `(1 − loss1) pg_from + pg_to + loss0
    = 0`.

    A limit on the flow applies at the end where the power enters the line.
    """
    case = draft.case
    if (table := case.dcline) is None:
        return
    ends_on = case.bus_on[case.bus_rows(np.array([table["fbus"], table["tbus"]]))]
    on = (table["status"] > 0) & ends_on.all(axis=0)
    dc = {name: table[name][on, None] for name in COLUMNS["dcline"]}
    low, high = dc["Pmin"], dc["Pmax"]
    sent = np.where(high >= 0, -high, -np.inf), np.where(low >= 0, -low, np.inf)
    received = np.where(low < 0, low, -np.inf), np.where(high < 0, high, np.inf)
    start = draft.add_generators("a DC line", dc["fbus"], sent, (dc["QminF"], dc["QmaxF"]))
    end = draft.add_generators("a DC line", dc["tbus"], received, (dc["QminT"], dc["QmaxT"]))

    at_from, at_to = Linear.of(Symbol.PG, start), Linear.of(Symbol.PG, end)
    draft.zero(at_from * (Ball(1.0) - dc["loss1"]) + at_to + Ball(dc["loss0"]) / draft.base)
    if case.dclinecost is not None and draft.formulation.objective == "cost":
        draft.costs.add_rows(at_from, case.dclinecost.values[on], -draft.base)
