"""Dispatchable loads that hold their power factor."""

import numpy as np

from gopf.proof.checker.balls import Ball
from gopf.proof.checker.draft import Draft
from gopf.proof.checker.linear import Linear, Symbol


def power_factors(draft: Draft) -> None:
    """`qg − tie · pg = 0` for each generator with `Pmin < 0 = Pmax` and one reactive limit of 0."""
    p_min, p_max, q_min, q_max = map(draft.gen, ("Pmin", "Pmax", "Qmin", "Qmax"))
    is_load = (p_min < 0) & (p_max == 0) & draft.case.document.dispatchable_loads
    if len(load := np.flatnonzero(is_load & ((q_min == 0) != (q_max == 0)))):
        tie = Ball(np.where(q_min == 0, q_max, q_min)[load]) / p_min[load]
        draft.zero(Linear.of(Symbol.QG, load) - Linear.of(Symbol.PG, load) * tie)
