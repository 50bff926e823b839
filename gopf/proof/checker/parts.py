"""Checks the proof of a problem that has several copies of the network.

The certificate shares the copies out among parts, gives a price for each tie, and then has an
ordinary proof for each part. The checker builds each part's problem by itself, with the prices in
place of the ties that leave it. Any prices give a true bound, as in `features/ties.py`.
"""

import math
from collections.abc import Callable

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.formats import CaseData
from gopf.problem.formulation import Formulation
from gopf.problem.formulation.copies import Copies
from gopf.problem.formulation.stack import stacked
from gopf.proof.checker.balls import Ball
from gopf.proof.checker.equations import Equations
from gopf.proof.checker.problem import read_problem
from gopf.proof.checker.records import Reader, require, whole
from gopf.proof.checker.walk import Proved, Walk, judge_point, read_base, read_domain, read_point


def check_parts(
    case: CaseData, formulation: Formulation, reader: Reader, progress: Callable[[float], None]
) -> Proved:
    """Like `walk.check`. The point is one of all the copies, whichever of them the parts have."""
    copies, proved, bounds = Copies(case, formulation), Proved(), []
    with np.errstate(all="ignore"):
        base, (point, fixed) = read_base(reader), read_point(reader)
        shape = len(copies) - 1, len(case.gen) + len(case.storage_on)
        prices = reader.next().of(b"V", math.prod(shape)).reshape(shape)
        owners = whole(reader.next().of(b"N", len(copies)), "a copy's part is no whole number")
        for part in np.unique(owners[owners > 0]):
            stack = stacked(copies, (chosen := np.flatnonzero(owners == part).tolist()), prices)
            problem = read_problem(stack, stack.formulation, read_base(reader))
            walk = Walk(read_domain(problem, reader), lambda *_: None)
            reader.next().of(b"X", 0)
            walk.follow(reader, reader.next())
            bounds.append(walk.proved.lower_bound)
            proved.leaves += walk.proved.leaves
            if bounds[-1] == math.inf:
                proved.impossible = copies.names(chosen)
        reader.finish()
        proved.lower_bound = _total(bounds, _leaves_out_no_cost(copies, owners, prices))
        if point.length:
            stack = stacked(copies, range(len(copies)))
            equations = Equations(read_problem(stack, stack.formulation, base), stack)
            judge_point(proved, equations, case, point, fixed, progress)
    return proved


def _leaves_out_no_cost(copies: Copies, owners: Indices, prices: Floats) -> bool:
    """Only the copy of an outage may be in no part, and only if its tie has no price. All that it
    can add to the cost are penalties, which are not negative.
    """
    left_out = np.flatnonzero(owners == 0)
    if not len(left_out):
        return True
    return bool(copies.formulation.has_outages and owners[0] and not prices[left_out - 1].any())


def _total(bounds: list[float], is_whole: bool) -> float:
    """One part that has no point is enough to show that the whole has none."""
    require(not np.isnan(bounds).any(), "a part's bound is NaN")
    if math.inf in bounds:
        return math.inf
    if not is_whole or -math.inf in bounds:
        return -math.inf
    return float(np.fmax(Ball(np.array(bounds)).sum().lower, -np.inf))
