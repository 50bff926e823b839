"""Generators' capability curves, as in MATPOWER's `makeApq`."""

import numpy as np

from gopf.arrays import Indices, members
from gopf.problem.network.draft import Draft
from gopf.problem.network.features.feature import Feature
from gopf.problem.tables import Label, Linear, Symbol

# In p.u. A generator that is off has its lines at least so far beyond its output of 0.
_ROOM = 0.01


class CapabilityCurves(Feature):
    """`(pg, qg)` lies below the line through its two `Qcmax`, and above that through its `Qcmin`.

    Only a line that cuts into the generator's own limits gets a row, whose normal has length 1.
    """

    @classmethod
    def compile(cls, draft: Draft) -> None:
        gen = draft.case.gen
        if (gen["Pc1"] == gen["Pc2"]).all():
            return
        (capped, upper), (floored, lower) = _lines(draft, "max", 1), _lines(draft, "min", -1)
        label = Label(
            "capability_curves",
            "the capability curve of {}",
            "gen",
            np.flatnonzero(draft.case.gen_on)[np.append(capped, floored)],
            "Pc1",
            "MVA",
            draft.base,
            limit="capability",
            kept="those of generators with capability curves",
        )
        lines = Linear.joined([upper, lower])
        if units := draft.commitment:
            unit, line = members(np.append(capped, floored), units.generator)
            is_off = -Linear.of(Symbol.SIDE, units.variable[unit]) + 1
            eased = is_off * (np.maximum(lines.constant[line], 0) + _ROOM)
            lines -= eased.summed(line, len(lines))
        draft.nonpositive(label, lines)


def _lines(draft: Draft, limit: str, side: int) -> tuple[Indices, Linear]:
    """The generators whose upper or whose lower line counts, and how far each is beyond it."""
    names = ("Pc1", "Pc2", f"Qc1{limit}", f"Qc2{limit}", "Pmin", "Pmax", f"Q{limit}")
    p1, p2, q1, q2, p_min, p_max, q_limit = (draft.case.gen[k][draft.case.gen_on] for k in names)
    with np.errstate(all="ignore"):
        at_ends = q1 + (np.array([p_min, p_max]) - p1) * (q2 - q1) / (p2 - p1)
    cut = np.flatnonzero((p1 != p2) & (side * at_ends < side * q_limit).any(axis=0))
    normal = side * np.array([q1 - q2, p2 - p1])[:, cut]
    a, b = normal / np.hypot(*normal)
    level = (a * p1[cut] + b * q1[cut]) / draft.base
    return cut, Linear.of(Symbol.PG, cut) * a + Linear.of(Symbol.QG, cut) * b - level
