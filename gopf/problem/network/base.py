"""Chooses the power that counts as 1 p.u.

A case means the same on any base, but solvers and tolerances suit numbers near 1. So a base that is
far from the power of the network's own buses gives way to one that is near.
"""

import math

import numpy as np

from gopf.formats.case.tables import CaseData

# The file's base stays if the mean power of a loaded bus is between so many p.u. of it.
_LEAST_POWER, _MOST_POWER = 1e-3, 100

# In MVA. On a base below this, the admittances could overflow.
_NO_POWER = 1e-15


def working_base(case: CaseData) -> float:
    """In MVA: the file's own, or else the next power of ten above the mean power of a bus."""
    loads = (np.abs(case.bus["Pd"]) + np.abs(case.bus["Qd"]))[case.bus_on]
    count = max(np.count_nonzero(loads), 1)
    least, most = loads.sum() / count, (loads.sum() + _other_power(case)) / count
    if least > _MOST_POWER * case.base_mva:
        return _power_of_ten_above(least)
    if _NO_POWER < most < _LEAST_POWER * case.base_mva:
        return _power_of_ten_above(most)
    return case.base_mva


def base_warnings(case: CaseData, base: float) -> list[str]:
    """Says so if the problem is solved on this base, and it is not the file's."""
    cause = (
        f"the base of {case.base_mva:g} MVA is far from the power of this network's buses, so gopf "
        f"works on {base:g} MVA; a point's violation and its tolerance are in p.u. of that"
    )
    return [] if base == case.base_mva else [case.document.warning("baseMVA", cause)]


def _other_power(case: CaseData) -> float:
    """Roughly what may flow besides the fixed loads, in MVA: the power of shunts and charging, the
    output that cannot be turned down, and what some generators may take from the others.
    """
    shunts = (np.abs(case.bus["Gs"]) + np.abs(case.bus["Bs"]))[case.bus_on]
    charging = case.base_mva * np.abs(case.branch["b"][case.branch_on])
    least, most = (case.gen[name][case.gen_on] for name in ("Pmin", "Pmax"))
    offered = np.delete(np.maximum(most, 0), np.argsort(least)[:1]).sum()
    traded = min(np.maximum(-least, 0).sum(), offered)
    return float(shunts.sum() + charging.sum() + np.maximum(least, 0).sum() + traded)


def _power_of_ten_above(power: float) -> float:
    return float(f"1e{math.ceil(math.log10(power))}")
