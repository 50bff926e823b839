"""Transformers whose ratio is a decision."""

import numpy as np

from gopf.proof.checker.draft import Draft
from gopf.proof.checker.records import require


def tap_changers(draft: Draft) -> None:
    """Each gives its branch an inner bus."""
    in_service = (np.flatnonzero(draft.case.branch_on) + 1).tolist()
    branch_of = {row: branch for branch, row in enumerate(in_service)}
    for row, low, high, step in draft.formulation.taps:
        require(row in branch_of, "a tap is on a branch that the case does not have in service")
        draft.ratios[branch_of[row]] = low, high, step
