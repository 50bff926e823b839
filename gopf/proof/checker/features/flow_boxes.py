"""Limits on a branch's active and reactive power apart."""

import numpy as np

from gopf.proof.checker.balls import Ball
from gopf.proof.checker.draft import Draft
from gopf.proof.checker.linear import Linear, Symbol


def flow_boxes(draft: Draft) -> None:
    """`pf`, `pt`, `qf` and `qt` are at most `pq_max`, and then their negatives are."""
    branches = np.flatnonzero(most := draft.branch("pq_max"))
    for sign in (1, -1) if len(branches) else ():
        for flow in (Symbol.PF, Symbol.PT, Symbol.QF, Symbol.QT):
            draft.nonpositive(Linear.of(flow, branches) * sign - Ball(most[branches]) / draft.base)
