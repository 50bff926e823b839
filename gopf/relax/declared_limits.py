"""Lets a certificate follow a search with a QC relaxation as published."""

from dataclasses import replace

import numpy as np

from gopf.relax import ratings
from gopf.relax.model import Model
from gopf.relax.relaxation import Relaxation


def with_declared_limits(relaxation: Relaxation) -> Relaxation:
    """The same rows. Those that limit the currents now tell a proof their multipliers."""
    swap = {ratings.current_limits: current_limits}
    pieces = (swap[each] if each is ratings.current_limits else each for each in relaxation.pieces)
    return replace(relaxation, pieces=tuple(pieces))


def current_limits(model: Model) -> ratings.CurrentRatings:
    """`|I|² ≤ (rate / vm_min)²` at each from end of limited apparent power.

    It follows from the rating and not from the box alone, so the checker needs its multipliers.
    """
    ends, end = model.network.all_on.ends, ratings._implying_currents(model)
    end = end[end < len(model.network.branches)]
    with np.errstate(divide="ignore"):
        most = ends.rate / model.box.vm.lower[ends.near]
    rows = model.nonnegative(1 - model.current_squared[end] * (1 / most[end]) ** 2)
    return ratings.CurrentRatings([rows], end, most)
