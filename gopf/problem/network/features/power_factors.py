"""Dispatchable loads that hold their power factor, as in MATPOWER's `makeAvl`."""

import numpy as np

from gopf.problem.network.draft import Draft
from gopf.problem.network.features.feature import Feature
from gopf.problem.tables import Label, Linear, Symbol

KEPT = "those of loads that may vary"


class PowerFactors(Feature):
    """`qg = tie · pg`, where the tie is the load's one nonzero reactive limit over its `Pmin`."""

    @classmethod
    def compile(cls, draft: Draft) -> None:
        gen, rows = draft.case.gen, np.flatnonzero(draft.case.holds_power_factor)
        if not len(rows):
            return
        tie = (gen["Qmin"][rows] + gen["Qmax"][rows]) / gen["Pmin"][rows]
        load, keys = np.cumsum(draft.case.gen_on)[rows] - 1, (rows + 1).tolist()
        phrase, base = "the power factor of {}", draft.base
        label = Label("power_factor", phrase, "gen", rows, "Qg", "MVAr", base, keys, kept=KEPT)
        draft.zero(label, Linear.of(Symbol.QG, load) - Linear.of(Symbol.PG, load) * tie)
