"""A user's own linear constraints on outputs and flows."""

import numpy as np

from gopf.errors import InputError
from gopf.problem.formulation.constraints import constraints_of
from gopf.problem.formulation.expressions import TABLES
from gopf.proof.checker.balls import Ball
from gopf.proof.checker.draft import Draft
from gopf.proof.checker.linear import Linear, Symbol
from gopf.proof.checker.records import Rejected


def constraints(draft: Draft) -> None:
    """The upper ends, the lower ends, and then the equations. Each row is in p.u., and divided by
    its largest factor.
    """
    try:
        listed = constraints_of(draft.case, draft.formulation.all_constraints)
    except InputError as error:
        raise Rejected(str(error)) from None
    if not listed:
        return
    before = {"gen": np.cumsum(draft.case.gen_on), "branch": np.cumsum(draft.case.branch_on)}
    terms = [
        (k, Symbol[quantity.upper()], before[TABLES[quantity]][row - 1] - 1, [weight])
        for k, each in enumerate(listed)
        for quantity, row, weight in each.terms
    ]
    row, symbol, index, weight = map(np.array, zip(*terms, strict=True))
    largest = np.array([[max(abs(term.weight) for term in each.terms)] for each in listed])
    sums = Linear(row, symbol, index, Ball(weight), Ball(0 * largest))

    lower, upper = np.array([(each.lower, each.upper) for each in listed]).T
    for add, sign, ends, chosen in (
        (draft.nonpositive, 1, upper, (lower < upper) & (upper < np.inf)),
        (draft.nonpositive, -1, lower, (lower < upper) & (lower > -np.inf)),
        (draft.zero, 1, upper, lower == upper),
    ):
        own = np.flatnonzero(chosen)
        add((sums[own] - Ball(ends[own, None]) / draft.base) / (sign * largest[own]))
