"""Limits on a branch's active and reactive power apart, as PowerModels' `c_rating_a` sets them."""

import numpy as np

from gopf.problem.network.draft import Draft
from gopf.problem.network.features.feature import Feature
from gopf.problem.tables import Label, Linear, Symbol


class FlowBoxes(Feature):
    """`|P| ≤ pq_max` and `|Q| ≤ pq_max`, at both ends."""

    @classmethod
    def compile(cls, draft: Draft) -> None:
        most = draft.case.branch["pq_max"][draft.case.branch_on]
        if not len(branches := np.flatnonzero(most)):
            return
        flows = [Linear.of(each, branches) for each in (Symbol.PF, Symbol.PT, Symbol.QF, Symbol.QT)]
        rows = [flow * sign - most[branches] / draft.base for sign in (1, -1) for flow in flows]
        label = Label(
            "current_ratings",
            "c_rating_a of {}",
            "branch",
            np.tile(np.flatnonzero(draft.case.branch_on)[branches], len(rows)),
            unit="MW or MVAr",
            scale=draft.base,
            kept="those that c_rating_a sets",
        )
        draft.nonpositive(label, Linear.joined(rows))
