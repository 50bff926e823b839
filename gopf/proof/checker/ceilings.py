"""Derives an upper limit for each voltage that the case leaves without one.

Take a connected group `U` of such buses, whose neighbours `B` have limits. For any number
`u = c + js`, the group injects `Σ (c P + s Q) = Vᴴ H V + Re(Vᴴ u Y_UB V_B)`, where `H` is the
Hermitian part of `u Y_UU`. The outputs' ranges bound the left side by some `K`.

Now write `V = R z`, for any matrix `R`. If `Rᴴ H R` is within `ε < 1` of the identity, then `R` has
an inverse, and `(1 − ε) |z|² − β |z| ≤ K`, where `β` bounds `|Rᴴ u Y_UB V_B|`. That bounds `|z|`,
and each `|V_i|` is at most `|z|` times the length of its row of `R`. So `R` is only a guess.
"""

import numpy as np

from gopf.arrays import Floats, Indices, Mask
from gopf.proof.checker.balls import Ball, Sums
from gopf.proof.checker.problem import Problem, components

_HUGE = 100  # A limit of so many p.u. is worth improving on.
_LARGEST_GROUP = 2000
_DIRECTIONS = (1j, *np.exp(1j * np.radians([45, 10])), 1 + 0j)


def voltage_ceilings(problem: Problem, most: Floats, wanted: Floats) -> Floats:
    """By bus, the case's limit or a lower one that follows. `most` bounds the outputs from above.

    No work is spent on getting below the `wanted` ceilings.
    """
    ceilings, taps, host = problem.vm_max.copy(), problem.taps, problem.host
    unlimited = (ceilings[:, 0] >= _HUGE) & (host == np.arange(len(host)))
    if not (ceilings > wanted)[unlimited].any():
        return ceilings
    row, column, y, varies = _admittances(problem)
    group = components(len(host), np.array([row, column])[:, unlimited[row] & unlimited[column]])
    generation = Sums.by(problem.generators.bus, len(host))
    active, reactive = (generation(Ball(each)) for each in np.split(most, 2))
    active, reactive = active - problem.load.real, reactive - problem.load.imag

    for each in np.unique(group[unlimited]):
        inside, entries = np.flatnonzero(group == each), group[row] == each
        outside = np.setdiff1d(column[entries], inside)
        if max(len(inside), len(outside) / 2) > _LARGEST_GROUP or varies[inside].any():
            continue
        own, across = (_dense(row, column, y, inside, buses) for buses in (inside, outside))
        for u in _DIRECTIONS:
            if (ceilings <= wanted)[inside].all():
                break
            parts = [x[inside] * by for x, by in ((active, u.real), (reactive, u.imag)) if by]
            injected = Ball.joined(*parts).sum().upper
            implied = _implied(own * u, across * u, problem.vm_max[outside], injected)
            ceilings[inside] = np.fmin(ceilings[inside], implied)
    ceilings[taps.inner] = np.fmin(
        ceilings[taps.inner], (Ball(ceilings[taps.bus]) / taps.low).upper
    )
    return ceilings


def _admittances(problem: Problem) -> tuple[Indices, Indices, Ball, Mask]:
    """The entries of `Y` over the real buses, and the buses whose row a decision may change.

    A branch from a bus to itself is a shunt. Its power at 1 p.u. gives that without the large terms
    that cancel in it.
    """
    taps, near, far = problem.taps, problem.host[problem.near], problem.host[problem.far]
    each, is_loop = np.arange(len(problem.host)), near == far
    flat = Ball(np.ones((len(each) - len(taps.bus), 1)))
    shunts = problem.flows(
        flat, Ball(0 * flat.mid), Ball(taps.low), Ball(0 * taps.low[taps.shifted])
    ).conj()[is_loop]
    y = Ball.joined(problem.shunt, shunts, problem.y_near[~is_loop], problem.y_far[~is_loop])

    is_chosen = np.isin(problem.near, taps.inner[(taps.low != taps.high)[:, 0]])
    tapped = is_chosen | ((near != problem.near) & ~is_loop)
    tapped |= np.tile(problem.switches.is_switched, 2) if problem.switches else False
    return (
        np.concatenate([each, near[is_loop], near[~is_loop], near[~is_loop]]),
        np.concatenate([each, near[is_loop], near[~is_loop], far[~is_loop]]),
        y,
        np.isin(each, [near[tapped], far[tapped]]),
    )


def _dense(row: Indices, column: Indices, y: Ball, rows: Indices, columns: Indices) -> Ball:
    """The part of a sparse matrix at these sorted rows and columns."""
    kept, shape = np.isin(row, rows) & np.isin(column, columns), (len(rows), len(columns))
    place = np.searchsorted(rows, row[kept]) * shape[1] + np.searchsorted(columns, column[kept])
    total = Sums.by(place, shape[0] * shape[1])(y[kept])
    return Ball(total.mid.reshape(shape), total.radius.reshape(shape))


def _implied(own: Ball, across: Ball, neighbours: Floats, injected: Floats) -> Floats:
    """The ceilings of one group, from `u Y_UU`, `u Y_UB` and `K`. NaN where nothing follows."""
    H, nothing = (own + _adjoint(own)) * 0.5, np.full((len(own.mid), 1), np.nan)
    try:
        adjoint = Ball(np.linalg.inv(np.linalg.cholesky(H.mid)))  # The guess of `Rᴴ`.
    except np.linalg.LinAlgError:
        return nothing
    miss = adjoint @ (H @ _adjoint(adjoint)) - np.eye(len(H.mid))
    least = (Ball(1.0) - abs(miss).sum().upper.max()).lower  # By Gershgorin's discs.
    if not least > 0:
        return nothing

    pull = adjoint @ across
    squares = abs(_adjoint(pull) @ pull) * neighbours * neighbours.T
    beta = squares.sum().sum().sqrt()
    norm = (beta + (beta * beta + Ball(np.maximum(injected, 0)) * least * 4).sqrt()) / least * 0.5
    return (adjoint.squared().sum().sqrt() * norm).upper[:, None]


def _adjoint(matrix: Ball) -> Ball:
    return Ball(matrix.mid.conj().T, np.transpose(matrix.radius))
