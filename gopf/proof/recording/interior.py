"""Moves a point just inside its limits, so that the checker can prove an exact one near it.

The checker encloses a solution of the equations in a small ball. This picks the unknowns that keep
that ball small, estimates it, and takes the shortest step after which it clears every limit.
Nothing here is trusted.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from gopf.arrays import Floats, Indices, Mask
from gopf.proof.checker.balls import Ball
from gopf.proof.checker.equations import Equations
from gopf.proof.checker.existence import factorised, matrix_of, noise
from gopf.proof.checker.problem import components
from gopf.proof.checker.records import Record, Rejected

# A variable with a narrower range than this is left where it is.
_NARROW = 1e-7

# The ball's radius is estimated from a few solves, and then multiplied by this.
_SAFETY = 20
_LEAST_RADIUS = 1e-12
_LEAST_MARGIN = 1e-10

# Lets a step exist where the active limits depend on each other, as those of twin lines do.
_REGULARISATION = 1e-14

# That of an equation. With a whole diagonal, no time goes on showing that the matrix has full rank.
_NEXT_TO_NONE = 1e-40

# Leaving a limit costs money, so a variable this near to one moves this much less readily.
_AT_LIMIT = 1e-6
_RELUCTANCE = 1e3

_MOST_STEPS = 25

# The costs of the matching that picks the unknowns. From the first on, a slope is below about a
# hundred-thousandth of its row's greatest, as that of a square is near 0.
_FAINT, _OF_SHARED = 125, 1000


def fixed_variables(
    equations: Equations, start: Floats, should_stop: Callable[[], bool]
) -> Record | None:
    """The record `Y` for a point. None if its equations are singular, or if the time is up."""
    with np.errstate(all="ignore"):
        try:
            return _fixed_variables(equations.at(start[:, None]), start[:, None], should_stop)
        except Rejected:
            return None


def _fixed_variables(
    equations: Equations, start: Floats, should_stop: Callable[[], bool]
) -> Record | None:
    least, most = (limit.mid for limit in equations.limits(start))
    start, movable = start.clip(least, most), _movable(equations, most - least)
    point, room = start.copy(), np.minimum(start - least, most - start)[movable, 0]
    weights = np.where(room < _AT_LIMIT, _RELUCTANCE, 1.0)
    for steps in range(_MOST_STEPS):
        if should_stop():
            return None
        flow = equations.flows(centre := Ball(point))
        residuals, slopes = equations.residuals(centre, flow), equations.slopes(centre)
        jacobian = matrix_of(equations, slopes, slopes.value.mid[:, 0])
        if not steps:
            unknown = _unknowns(equations, jacobian, movable)
            factors = factorised(jacobian[:, unknown])
            ball = Ball(point, np.full(point.shape, _LEAST_RADIUS))
            ball.radius[unknown] += _radii(equations, factors, noise(residuals, jacobian, centre))
            margins = _excesses(equations, ball, equations.flows(ball), movable).radius[:, 0]
            margins, binding = margins + _LEAST_MARGIN, np.zeros(len(margins), bool)

        # Each step aims at twice the margins, and is good enough if it keeps one.
        excess = _excesses(equations, centre, flow, movable).mid[:, 0] + 2 * margins
        is_solved = (np.abs(factors.solve(residuals.mid)) <= ball.radius[unknown] / 4).all()
        if is_solved and (excess <= margins).all():
            break
        binding |= excess > (margins if steps else 0)
        limits = _gradients(equations, centre, flow, movable)[binding]
        matrix = sparse.vstack([jacobian, limits], "csc")[:, movable]
        moved = (point - start)[movable, 0]
        goal = matrix @ moved - np.append(residuals.mid, excess[binding])
        moved, prices = _shortest(matrix, goal, weights, equations.count)
        point[movable, 0] = start[movable, 0] + moved
        binding[binding] = prices[equations.count :] > 0
    if not np.isfinite(point).all():
        return None
    return Record.giving(b"Y", point, ~np.isin(np.arange(len(point)), unknown))


def _movable(equations: Equations, ranges: Floats) -> Indices:
    """An island without a reference bus keeps the angle of its first bus."""
    island = components(
        equations.buses, np.array([equations.near, equations.far])[:, equations.is_live]
    )
    first = np.unique(island, return_index=True)[1]
    movable: Mask = ranges[:, 0] > _NARROW
    movable[equations.va[np.delete(first, island[equations.problem.references])]] = False
    return np.flatnonzero(movable)


def _unknowns(equations: Equations, jacobian: sparse.csc_array, movable: Indices) -> Indices:
    """One for each equation: one of the variables `x` if it can, which keeps errors local, or else
    the unknown with the greatest slope.
    """
    entries = abs(jacobian[:, movable]).tocoo()
    entries.eliminate_zeros()
    greatest = np.zeros(equations.count)
    np.maximum.at(greatest, entries.row, entries.data)
    costs = 10 + np.round(10 * np.log(greatest[entries.row] / entries.data))
    is_local = np.isin(movable[entries.col], equations.x) & (costs < _FAINT)
    is_shared = np.isin(movable[entries.col], _shared_outputs(equations)) & (
        entries.row < equations.balanced
    )
    entries.data = np.where(is_shared, _OF_SHARED, np.where(is_local, 1, costs))
    if not (np.isfinite(costs).all() and 0 < equations.count <= len(movable)):
        raise Rejected
    try:
        return np.sort(movable[csgraph.min_weight_full_bipartite_matching(entries.tocsr())[1]])
    except ValueError:
        raise Rejected from None


def _shared_outputs(equations: Equations) -> Indices:
    """The outputs that an equation sets equal to another, as in two copies of a network. They
    cannot each take up the errors of their own bus.
    """
    tables, outputs = equations.tables, equations.outputs
    row = tables.functions.row
    is_output = (row < tables.rows) & (tables.place < len(outputs) // 2)
    terms, of_outputs = (
        np.bincount(row, each, len(tables.functions)) for each in (None, is_output)
    )
    is_pair = (
        np.append(tables.equal, np.zeros(len(terms) - tables.rows, bool))
        & (terms == 2)
        & (of_outputs == 2)
    )
    is_pair &= np.bincount(row, tables.functions.weight.mid[:, 0], len(terms)) == 0
    return outputs[tables.place[is_pair[row]]]


def _radii(equations: Equations, factors: linalg.SuperLU, errors: Floats) -> Floats:
    """Estimates `|J⁻¹| errors`. Errors of one sign add up in a network; random signs stand in for
    the places where they do not.
    """
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (len(errors), 6))
    signs[:, :2] = 1
    signs[: equations.buses, 0] = -1
    return _SAFETY * np.abs(factors.solve(signs * errors)).max(axis=1, keepdims=True)


def _excesses(equations: Equations, point: Ball, flow: Ball, movable: Indices) -> Ball:
    """Those of the equations, then the lower and the upper limits of the movable variables."""
    least, most = (limit.mid[movable] for limit in equations.limits(point.mid))
    mid, radius = point[movable].mid, point[movable].radius
    bounds = Ball(least - mid, radius), Ball(mid - most, radius)
    return Ball.joined(*equations.excesses(point, flow).values(), *bounds)


def _gradients(equations: Equations, point: Ball, flow: Ball, movable: Indices) -> sparse.csr_array:
    """Of `_excesses`."""
    ratings, tables, of_flows = (
        equations.problem.ratings,
        equations.tables,
        equations.flow_slopes(point),
    )

    def matrix(count: int, row: Indices, column: Indices, value: Floats) -> sparse.csr_array:
        return sparse.csr_array((value, (row, column)), (count, equations.size))

    def entries(column: Indices, value: Floats | float = 1.0) -> sparse.csr_array:
        return matrix(len(column), np.arange(len(column)), column, value * np.ones(len(column)))

    power = ratings.counted(flow).mid[:, 0]
    vm = point.mid[equations.near, 0] if ratings.is_per_voltage else 1.0
    along = np.nan_to_num(power.conj() / np.abs(power)) / vm
    rated = matrix(len(power), *of_flows[:2], (along[of_flows.row] * of_flows.value.mid[:, 0]).real)
    rated += entries(equations.near, -np.abs(power) / vm**2 * ratings.is_per_voltage)
    angles = entries(equations.links[0]) - entries(equations.links[1])

    side = []
    if not tables.is_empty:
        row, column, value = equations.function_slopes(point, of_flows)
        slopes = matrix(len(tables.functions), row, column, value.mid[:, 0])
        side, values = [slopes[: tables.rows]], equations.functions(point, flow).mid[:, 0]
        for limit, *parts in tables.norms:
            shares = np.nan_to_num(values[parts] / np.linalg.norm(values[parts], axis=0))
            terms = (
                sparse.diags_array(by) @ slopes[at] for by, at in zip(shares, parts, strict=True)
            )
            side.append(sum(terms, start=-slopes[limit]))
    return sparse.vstack(
        [rated, -angles, angles, *side, -entries(movable), entries(movable)], "csr"
    )


def _shortest(
    matrix: sparse.csc_array, goal: Floats, weights: Floats, exact: int
) -> tuple[Floats, Floats]:
    """The `x` of least `Σ weights x²` with `matrix x = goal`, and the rows' multipliers.

    The rows after the first `exact` ones may give a little.
    """
    scale = 1 / np.sqrt(np.maximum(matrix.power(2).sum(axis=1), 1e-12))
    scaled, size = sparse.diags_array(scale) @ matrix, len(weights)
    give = sparse.diags_array(
        -np.where(np.arange(len(goal)) < exact, _NEXT_TO_NONE, _REGULARISATION)
    )
    system = sparse.block_array(
        [[sparse.diags_array(weights), scaled.T], [scaled, give]], format="csc"
    )
    solution = factorised(system).solve(np.append(np.zeros(size), scale * goal))
    return solution[:size], solution[size:]
