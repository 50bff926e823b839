"""Load that may be shed."""

import numpy as np

from gopf.proof.checker.balls import Ball
from gopf.proof.checker.draft import Draft
from gopf.proof.checker.linear import Linear, Symbol


def shedding(draft: Draft) -> None:
    """Shed load is generation at 1 for each MW, from none of a bus's load to all of it, at that
    load's power factor.
    """
    if draft.formulation.objective != "shed":
        return
    sheds = draft.bus("Pd")[:, 0] > 0
    numbers, pd, qd = (draft.bus(column)[sheds] for column in ("bus_i", "Pd", "Qd"))
    free, tied = np.where(qd == 0, 0, np.inf), np.flatnonzero(qd)
    units = draft.add_generators("the load shed", numbers, (0 * pd, pd), (-free, free))
    draft.costs.add_one_per_mw(Linear.of(Symbol.PG, units), draft.base)
    tie = Ball(qd[tied]) / pd[tied]
    draft.zero(Linear.of(Symbol.QG, units[tied]) - Linear.of(Symbol.PG, units[tied]) * tie)
