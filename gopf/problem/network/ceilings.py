"""A finite limit for each voltage that the case leaves without one, implied by the power balance.

Take a connected group `U` of such buses, and its neighbours `B`, which have limits. For any angle
`φ`, the group injects `Σ (P cos φ + Q sin φ) = Vᴴ H V + Re(Vᴴ e^{jφ} Y_UB V_B)`, where `H` is the
Hermitian part of `e^{jφ} Y_UU`. The generators' limits bound the left side by some `K`. Where `H`
is positive definite, `n² = Vᴴ H V` therefore obeys `n² − β n ≤ K`, with `β` the most that
`Y_UB V_B` can measure in the norm of `H⁻¹`. And `|V_i| ≤ n √(H⁻¹)_ii`. No operating point is lost.
"""

import numpy as np
from scipy import sparse

from gopf.arrays import Complexes, Floats, Mask, sum_by
from gopf.formats.case.tables import CaseData
from gopf.formats.case.validate import LARGEST_VALUE, dc_lines_on
from gopf.problem.formulation import Formulation
from gopf.problem.network.graph import components

_HUGE = 100
"""A limit of so many p.u. stands for none."""
_ANGLES = np.radians([0, 10, 45, 90])
_LARGEST_GROUP = 2000
# `H` counts only if its least eigenvalue is at least this share of the terms that make up a row of
# `Y`. Their rounding then stays far below the margin, even where they cancel.
_LEAST_SHARE = 1e-9
_MARGIN = 1.01
_ROUNDING = 1e-12  # Of the terms of `K`, as a share of their size.
_GRID = 1 / 16  # Ceilings are rounded up to this, so that they are the same on any machine.


def voltage_ceilings(case: CaseData, formulation: Formulation) -> Floats:
    """`Vmax` by row, in p.u. Raises `CaseError` for a bus in service that nothing bounds."""
    given = case.bus["Vmax"]
    unlimited = case.bus_on & (given >= _HUGE)
    if not unlimited.any():
        return given
    (y, size), rows, ceilings = _admittances(case), np.flatnonzero(unlimited), given.copy()
    most, unknown = _most_injected(case, formulation), _at_a_decision(case, formulation)
    group = components(len(rows), *y[rows][:, rows].nonzero())
    for inside in np.split(rows[np.argsort(group)], np.cumsum(np.bincount(group))[:-1]):
        if len(inside) > _LARGEST_GROUP or unknown[inside].any():
            continue
        outside = np.setdiff1d(y[inside].nonzero()[1], inside)
        own, across = y[inside][:, inside].toarray(), y[inside][:, outside].toarray()
        for angle, injected in zip(_ANGLES, most[:, inside].sum(axis=1), strict=True):
            turned, floor = np.exp(1j * angle) * own, _LEAST_SHARE * size[inside].max()
            implied = _implied(turned, across, given[outside], injected, floor)
            implied = np.maximum(implied, _MARGIN * case.bus["Vmin"][inside]).clip(_GRID)
            ceilings[inside] = np.minimum(ceilings[inside], np.ceil(implied / _GRID) * _GRID)
    case.bus.refuse(
        case.bus_on & (ceilings > LARGEST_VALUE),
        "Vmax is {Vmax}, and gopf finds no bound on this voltage in the limits around it; give "
        "it a finite Vmax",
    )
    return ceilings


def _implied(
    turned: Complexes, across: Complexes, neighbours: Floats, injected: float, floor: float
) -> Floats:
    values, vectors = np.linalg.eigh((turned + turned.conj().T) / 2)
    if values[0] <= floor:
        return np.full(len(turned), np.inf)
    inverse = (vectors / values) @ vectors.conj().T
    beta = np.sqrt(neighbours @ np.abs(across.conj().T @ inverse @ across) @ neighbours)
    norm = (beta + np.sqrt(beta**2 + 4 * max(injected, 0))) / 2
    return _MARGIN * norm * np.sqrt(inverse.diagonal().real)


def _most_injected(case: CaseData, formulation: Formulation) -> Floats:
    """The most of `P cos φ + Q sin φ`, by angle and bus, in p.u."""
    at, on = case.bus_rows(case.gen["bus"][case.gen_on]), case.gen_on
    most = np.zeros((len(_ANGLES), len(case.bus)))
    for weights, limit, load in ((np.cos(_ANGLES), "Pmax", "Pd"), (np.sin(_ANGLES), "Qmax", "Qd")):
        least = np.minimum(case.bus[load], 0) if formulation.objective == "shed" else case.bus[load]
        supply = case.gen[limit][on] + _ROUNDING * np.abs(case.gen[limit][on])
        spare = sum_by(at, supply, len(case.bus)) - least + _ROUNDING * np.abs(least)
        counts = weights > np.finfo(float).eps
        most[counts] += weights[counts, None] * spare / case.base_mva
    return most


def _at_a_decision(case: CaseData, formulation: Formulation) -> Mask:
    """The buses at a tap that is chosen, or at a DC line."""
    tapped = np.isin(np.arange(len(case.branch)) + 1, [each.row for each in formulation.taps])
    links = [(case.branch, tapped), (case.dcline, dc_lines_on(case))]
    ends = [table[end][rows] for table, rows in links if table for end in ("fbus", "tbus")]
    return np.isin(case.bus["bus_i"], np.concatenate([[], *ends]))


def _admittances(case: CaseData) -> tuple[sparse.csr_array, Floats]:
    """`Y`, and for each of its rows the sum of the magnitudes of the terms in it."""

    def branch(column: str) -> Floats:
        return case.branch[column][case.branch_on]

    start, end = case.bus_rows(branch("fbus")), case.bus_rows(branch("tbus"))
    series, buses = branch("status") / (branch("r") + 1j * branch("x")), np.flatnonzero(case.bus_on)
    tap = case.turns_ratio[case.branch_on] * np.exp(1j * np.radians(branch("angle")))
    at_from, at_to = branch("status") * (0.5j * branch("b") + case.end_shunts[case.branch_on].T)
    shunts = (case.bus["Gs"][buses] + 1j * case.bus["Bs"][buses]) / case.base_mva

    # From a bus to itself, the series admittance carries no current unless there is a ratio.
    series = np.where((start == end) & (tap == 1), 0, series)
    terms = [
        (start, start, series / np.abs(tap) ** 2),
        (start, start, at_from / np.abs(tap) ** 2),
        (end, end, series),
        (end, end, at_to),
        (start, end, -series / tap.conj()),
        (end, start, -series / tap),
        (buses, buses, shunts),
    ]
    row, column, y = map(np.concatenate, zip(*terms, strict=True))
    size = sum_by(row, np.abs(y), len(case.bus))
    return sparse.csr_array((y, (row, column)), shape=(len(case.bus),) * 2), size
