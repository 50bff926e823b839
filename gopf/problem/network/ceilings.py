"""A finite limit for each voltage that the case leaves without one, implied by the power balance.

Take a connected group `U` of such buses, and its neighbours `B`, which have limits. For any angle
`φ`, the group injects `Σ (P cos φ + Q sin φ) = Vᴴ H V + Re(Vᴴ e^{jφ} Y_UB V_B)`, where `H` is the
Hermitian part of `e^{jφ} Y_UU`. The generators' limits bound the left side by some `K`. Where `H`
is positive definite, `n² = Vᴴ H V` therefore obeys `n² − β n ≤ K`, with `β` the most that
`Y_UB V_B` can measure in the norm of `H⁻¹`. And `|V_i| ≤ n √(H⁻¹)_ii`. No operating point is lost.
"""

import numpy as np
from scipy import sparse

from gopf.arrays import Complexes, Floats, sum_by
from gopf.formats.case.validate import LARGEST_VALUE
from gopf.problem.network.draft import Draft
from gopf.problem.network.elements import Branches, Buses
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


def voltage_ceilings(draft: Draft) -> Floats:
    """By bus, in p.u. Raises `CaseError` for a bus that nothing bounds."""
    buses, branches, given = draft.buses, draft.branches, draft.buses.vm_max
    if not len(rows := np.flatnonzero(given >= _HUGE)):
        return given
    (y, size), most, ceilings = _admittances(buses, branches), _most_injected(draft), given.copy()
    chosen = [*draft.ratios, *draft.shifts, *(draft.switches.ways.branch if draft.switches else ())]
    unknown = np.append(branches.from_bus[chosen], branches.to_bus[chosen])
    group = components(len(rows), *y[rows][:, rows].nonzero())
    for inside in np.split(rows[np.argsort(group)], np.cumsum(np.bincount(group))[:-1]):
        if len(inside) > _LARGEST_GROUP or np.isin(inside, unknown).any():
            continue
        outside = np.setdiff1d(y[inside].nonzero()[1], inside)
        own, across = y[inside][:, inside].toarray(), y[inside][:, outside].toarray()
        for angle, injected in zip(_ANGLES, most[:, inside].sum(axis=1), strict=True):
            turned, floor = np.exp(1j * angle) * own, _LEAST_SHARE * size[inside].max()
            implied = _implied(turned, across, given[outside], injected, floor)
            implied = np.maximum(implied, _MARGIN * buses.vm_min[inside]).clip(_GRID)
            ceilings[inside] = np.minimum(ceilings[inside], np.ceil(implied / _GRID) * _GRID)
    unbounded = draft.case.bus_on.copy()
    unbounded[unbounded] = ceilings > LARGEST_VALUE
    draft.case.bus.refuse(
        unbounded,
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


def _most_injected(draft: Draft) -> Floats:
    """The most of `P cos φ + Q sin φ`, by angle and bus."""
    generators, load = draft.generators, draft.buses.load
    outputs = generators.ranges[:, 1]
    most, directions = np.zeros((len(_ANGLES), len(load))), (np.cos(_ANGLES), np.sin(_ANGLES))
    for weights, supply, demand in zip(directions, outputs, (load.real, load.imag), strict=True):
        spare = sum_by(generators.bus, supply + _ROUNDING * np.abs(supply), len(load))
        counts = weights > np.finfo(float).eps
        most[counts] += weights[counts, None] * (spare - demand + _ROUNDING * np.abs(demand))
    return most


def _admittances(buses: Buses, branches: Branches) -> tuple[sparse.csr_array, Floats]:
    """`Y`, and for each of its rows the sum of the magnitudes of the terms in it."""
    start, end, series, tap = branches.from_bus, branches.to_bus, branches.series, branches.tap
    each, half = np.arange(len(buses)), 0.5j * branches.charging
    terms = [
        (start, start, series / np.abs(tap) ** 2),
        (start, start, (half + branches.from_shunt) / np.abs(tap) ** 2),
        (end, end, series),
        (end, end, half + branches.to_shunt),
        (start, end, -series / tap.conj()),
        (end, start, -series / tap),
        (each, each, buses.shunt),
    ]
    row, column, y = map(np.concatenate, zip(*terms, strict=True))
    size = sum_by(row, np.abs(y), len(buses))
    return sparse.csr_array((y, (row, column)), shape=(len(buses),) * 2), size
