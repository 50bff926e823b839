"""Generators' capability curves."""

import math
from fractions import Fraction

import numpy as np

from gopf.arrays import Indices, members
from gopf.proof.checker.balls import Ball
from gopf.proof.checker.draft import Draft, Use
from gopf.proof.checker.linear import Linear, Symbol

_ROOM = 0.01


def capability_curves(draft: Draft) -> None:
    """All the upper lines, and then all the lower, that cut into their generator's own limits.

    MATPOWER's test of that, in doubles, decides only which lines have a multiplier in a leaf. A
    point must also meet any other line that cuts into the limits in exact arithmetic.
    """
    p1, p2, p_min, p_max = map(draft.gen, ("Pc1", "Pc2", "Pmin", "Pmax"))
    if (p1 == p2).all():
        return
    for side, name in ((1, "max"), (-1, "min")):
        q1, q2, limit = map(draft.gen, (f"Qc1{name}", f"Qc2{name}", f"Q{name}"))
        at_ends = q1 + (np.array([p_min, p_max]) - p1) * (q2 - q1) / (p2 - p1)
        listed = ((p1 != p2) & (side * at_ends < side * limit).any(axis=0))[:, 0]
        lines = np.hstack([p1, p2, side * q1, side * q2, p_min, p_max, side * limit]).tolist()
        missed = ~listed & [_cuts(*line) for line in lines]

        length = side * np.hypot(q1 - q2, p2 - p1)  # Any length would do.
        a, b = (Ball(q1) - q2) / length, (Ball(p2) - p1) / length
        level = (a * p1 + b * q1) / draft.base
        chosen: dict[Use, np.ndarray] = {
            "both": np.flatnonzero(listed),
            "point": np.flatnonzero(missed),
        }
        for use, cut in chosen.items():
            pg, qg = Linear.of(Symbol.PG, cut), Linear.of(Symbol.QG, cut)
            draft.nonpositive(_eased(draft, cut, pg * a[cut] + qg * b[cut] - level[cut]), use)


def _eased(draft: Draft, generators: Indices, lines: Linear) -> Linear:
    """The line of a generator that may be off moves past its output of 0 when it is."""
    if (units := draft.commitment) is None:
        return lines
    unit, line = members(generators, units.output[: len(units.output) // 2])
    is_off = -Linear.of(Symbol.SIDE, units.variable[unit]) + 1
    shift = np.maximum(lines.constant[line].upper, 0) + _ROOM
    return lines - (is_off * shift).summed(line, len(lines))


def _cuts(
    p1: float, p2: float, q1: float, q2: float, p_min: float, p_max: float, most: float
) -> bool:
    """Whether the line through two points passes below `most` at either limit of `pg`.

    As in MATPOWER, a level line says nothing at an infinite limit.
    """
    if p1 == p2:
        return False
    slope = (Fraction(q2) - Fraction(q1)) / (Fraction(p2) - Fraction(p1))
    return any(
        Fraction(q1) + slope * (Fraction(p) - Fraction(p1)) < most
        if math.isfinite(p)
        else slope != 0 and (slope > 0) == (p < 0)
        for p in (p_min, p_max)
    )
