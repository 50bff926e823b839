"""A finite limit for each voltage that the case leaves without one, implied by the power balance.

Take a connected group `U` of such buses, and its neighbours `B`, which have limits. For any angle
`φ`, the group injects `Σ (P cos φ + Q sin φ) = Vᴴ H V + Re(Vᴴ e^{jφ} Y_UB V_B)`, where `H` is the
Hermitian part of `e^{jφ} Y_UU`. The generators' limits bound the left side by some `K`. Where `H`
is positive definite, `n² = Vᴴ H V` therefore obeys `n² − β n ≤ K`, with `β` the most that
`Y_UB V_B` can measure in the norm of `H⁻¹`. And `|V_i| ≤ n √(H⁻¹)_ii`. No operating point is lost.
"""

from typing import TYPE_CHECKING

import numpy as np

from gopf.arrays import Complexes, Floats, Mask
from gopf.formats.case import Case
from gopf.formats.validate import LARGEST_VALUE, dc_lines_on
from gopf.problem.formulation import Formulation

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_HUGE = 100
"""A limit of so many p.u. stands for none."""
_ANGLES = np.radians([0, 10, 45, 90])
_LARGEST_GROUP = 2000
# At this condition number, rounding stays far below the margin.
_WORST_CONDITION = 1e9
_MARGIN = 1.01
_GRID = 1 / 16
"""Ceilings are rounded up to this, so that a proof finds the same ones on any machine."""


def voltage_ceilings(case: Case, formulation: Formulation) -> Floats:
    """`Vmax` by row, in p.u. Raises `CaseError` for a bus in service that nothing bounds."""
    given = case.bus["Vmax"]
    unlimited = case.bus_on & (given >= _HUGE)
    if not unlimited.any():
        return given
    from scipy.sparse.csgraph import connected_components

    y, rows, ceilings = _admittances(case), np.flatnonzero(unlimited), given.copy()
    most, unknown = _most_injected(case, formulation), _at_a_decision(case, formulation)
    count, group = connected_components(y[rows][:, rows] != 0, directed=False)
    for inside in np.split(rows[np.argsort(group)], np.cumsum(np.bincount(group))[: count - 1]):
        if len(inside) > _LARGEST_GROUP or unknown[inside].any():
            continue
        outside = np.setdiff1d(y[inside].nonzero()[1], inside)
        own, across = y[inside][:, inside].toarray(), y[inside][:, outside].toarray()
        for angle, injected in zip(_ANGLES, most[:, inside].sum(axis=1), strict=True):
            implied = _implied(np.exp(1j * angle) * own, across, given[outside], injected)
            implied = np.maximum(implied, _MARGIN * case.bus["Vmin"][inside])
            ceilings[inside] = np.minimum(ceilings[inside], np.ceil(implied / _GRID) * _GRID)
    case.bus.refuse(
        case.bus_on & (ceilings > LARGEST_VALUE),
        "Vmax is {Vmax}, and gopf finds no bound on this voltage in the limits around it; give "
        "it a finite Vmax",
    )
    return ceilings


def _implied(turned: Complexes, across: Complexes, neighbours: Floats, injected: float) -> Floats:
    values, vectors = np.linalg.eigh((turned + turned.conj().T) / 2)
    if values[0] * _WORST_CONDITION <= np.abs(turned).max():
        return np.full(len(turned), np.inf)
    inverse = (vectors / values) @ vectors.conj().T
    beta = np.sqrt(neighbours @ np.abs(across.conj().T @ inverse @ across) @ neighbours)
    norm = (beta + np.sqrt(beta**2 + 4 * max(injected, 0))) / 2
    return _MARGIN * norm * np.sqrt(inverse.diagonal().real)


def _most_injected(case: Case, formulation: Formulation) -> Floats:
    """The most of `P cos φ + Q sin φ`, by angle and bus, in p.u."""
    at, on = case.bus_rows(case.gen["bus"][case.gen_on]), case.gen_on
    most = np.zeros((len(_ANGLES), len(case.bus)))
    for weights, limit, load in ((np.cos(_ANGLES), "Pmax", "Pd"), (np.sin(_ANGLES), "Qmax", "Qd")):
        least = np.minimum(case.bus[load], 0) if formulation.objective == "shed" else case.bus[load]
        spare = np.bincount(at, case.gen[limit][on], len(case.bus)) - least
        counts = weights > np.finfo(float).eps
        most[counts] += weights[counts, None] * spare / case.base_mva
    return most


def _at_a_decision(case: Case, formulation: Formulation) -> Mask:
    """The buses at a tap that is chosen, or at a DC line."""
    tapped = np.isin(np.arange(len(case.branch)) + 1, [each.row for each in formulation.taps])
    links = [(case.branch, tapped), (case.dcline, dc_lines_on(case))]
    ends = [table[end][rows] for table, rows in links if table for end in ("fbus", "tbus")]
    return np.isin(case.bus["bus_i"], np.concatenate([[], *ends]))


def _admittances(case: Case) -> "csr_array":
    from scipy.sparse import csr_array

    def branch(column: str) -> Floats:
        return case.branch[column][case.branch_on]

    start, end = case.bus_rows(branch("fbus")), case.bus_rows(branch("tbus"))
    series, buses = branch("status") / (branch("r") + 1j * branch("x")), np.flatnonzero(case.bus_on)
    tap = case.turns_ratio[case.branch_on] * np.exp(1j * np.radians(branch("angle")))
    at_from, at_to = (
        series + branch("status") * (0.5j * branch("b") + shunt)
        for shunt in case.end_shunts[case.branch_on].T
    )
    shunts = (case.bus["Gs"][buses] + 1j * case.bus["Bs"][buses]) / case.base_mva
    entries = [at_from / np.abs(tap) ** 2, at_to, -series / tap.conj(), -series / tap, shunts]
    places = np.r_[start, end, start, end, buses], np.r_[start, end, end, start, buses]
    return csr_array((np.concatenate(entries), places), shape=(len(case.bus),) * 2)
