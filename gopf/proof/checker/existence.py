"""Proves that a point exists which meets every constraint exactly, by Krawczyk's test.

The certificate fixes some variables, and leaves as many unknown as there are equations. Newton's
method and the inverse of the Jacobian are only guesses: the test holds whatever they are.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from gopf.arrays import Floats, Indices, Mask
from gopf.proof.checker.balls import ROUNDOFF, Ball
from gopf.proof.checker.equations import Equations, Slopes
from gopf.proof.checker.records import Record, Rejected, require

_NEWTON_STEPS = 8

# The half-widths of the boxes that are tried at once. Outputs enter the equations linearly, so
# their widths cost nothing, and they take up the errors of many buses.
_WIDTHS = np.logspace(-13, -6, 8)
_OF_OUTPUTS = 1e3

# The inverse is dense, so only this many of its entries exist at a time.
_ENTRIES_AT_ONCE = 2**18

# Independent sets of equations are taken together up to about this many.
_LEAST_BLOCK = 256


def exact_cost(
    equations: Equations, start: Floats, fixed: Record, progress: Callable[[float], None]
) -> float:
    """At least the cost of some exactly feasible point. Raises `Rejected` if none is shown."""
    fixed.of(b"Y", equations.size)
    point = start[:, None].copy()
    point[fixed.places, 0] = fixed.entries
    equations = equations.at(point)
    unknown = np.delete(np.arange(equations.size), fixed.places)
    require(len(unknown) == equations.count, "the unknowns are not as many as the equations")
    is_whole = np.isin(np.arange(equations.size), equations.x[equations.problem.variables.whole])
    require(~is_whole[unknown], "a whole variable is among the unknowns")

    # A fixed variable that is not clearly within its limits stands for the limit itself.
    least, most = equations.limits(point)
    above, below = _is_within(Ball(point), least, most)
    centre = Ball(point).where(above, least).where(below, most)
    centre.mid[unknown], centre.radius[unknown] = point[unknown], 0
    box = centre
    if len(unknown):
        box = _enclose(equations, _newton(equations, centre, unknown), unknown, progress)

    inside = np.array(_is_within(box, least, most))[:, unknown]
    require(inside, "the solution of the equations may miss a variable's limit")
    for name, excess in equations.excesses(box, equations.flows(box)).items():
        holds = (excess.mid == -np.inf) & (excess.radius == 0) | (excess.upper <= 0)
        require(holds, f"the solution of the equations may miss {name}")
    require(np.isfinite(cost := equations.most_cost(box)), "the point's cost is not finite")
    return cost


def factorised(matrix: sparse.csc_array) -> linalg.SuperLU:
    try:
        require(np.isfinite(matrix.data), "the equations' slopes are not finite")
        if matrix.diagonal().all() or csgraph.structural_rank(matrix) == matrix.shape[0]:
            return linalg.splu(matrix)
    except RuntimeError:
        pass
    raise Rejected("the equations are singular at the point")


def matrix_of(equations: Equations, slopes: Slopes, values: Floats) -> sparse.csc_array:
    places = slopes.row.astype(np.int32), slopes.column.astype(np.int32)
    return sparse.csc_array((values, places), (equations.count, equations.size))


def noise(residuals: Ball, jacobian: sparse.csc_array, point: Ball) -> Floats:
    """Roughly how small the residuals can get, given their own rounding and that of the point."""
    return residuals.radius + 4 * ROUNDOFF * (abs(jacobian) @ np.abs(point.mid))


def _is_within(value: Ball, least: Ball, most: Ball) -> tuple[Mask, Mask]:
    above = (least.mid == -np.inf) | (least.upper <= value.lower)
    return above, (most.mid == np.inf) | (value.upper <= most.lower)


def _newton(equations: Equations, centre: Ball, unknown: Indices) -> Ball:
    """Ends one step after the residuals are down to their rounding."""
    for _ in range(_NEWTON_STEPS):
        residuals = equations.residuals(centre, equations.flows(centre))
        slopes = equations.slopes(centre)
        jacobian = matrix_of(equations, slopes, slopes.value.mid[:, 0])
        centre.mid[unknown] -= factorised(jacobian[:, unknown]).solve(residuals.mid)
        if (np.abs(residuals.mid) <= noise(residuals, jacobian, centre)).all():
            break
    return centre


def _blocks(jacobian: sparse.csc_array) -> Iterator[tuple[Indices, Indices]]:
    """Sets of equations, each with the unknowns that no other equation has. The inverse is then 0
    outside these blocks, as between copies of a network that only inequalities tie.
    """
    count, is_entry = jacobian.shape[0], jacobian != 0
    label = csgraph.connected_components(
        sparse.block_array([[None, is_entry], [is_entry.T, None]])
    )[1]
    sizes = np.bincount(label[count:], minlength=label.max() + 1)
    require(
        sizes == np.bincount(label[:count], minlength=len(sizes)),
        "the equations are singular at the point",
    )
    block = (np.cumsum(sizes) // _LEAST_BLOCK)[label]
    for each in np.unique(block):
        yield np.flatnonzero(block[:count] == each), np.flatnonzero(block[count:] == each)


def _enclose(
    equations: Equations, centre: Ball, unknown: Indices, progress: Callable[[float], None]
) -> Ball:
    """A ball that holds a solution, for each value that the fixed variables may have.

    Take any matrix `R`, and the box of the half-widths `r` round the centre. If
    `|R F(centre)| + |I − R F′(box)| r < r`, then `F` has a zero within that distance of the centre.
    """
    widths = np.zeros((equations.size, len(_WIDTHS)))
    widths[unknown] = _WIDTHS
    widths[equations.x] *= _OF_OUTPUTS
    boxes, r = Ball(centre.mid + 0 * widths, centre.radius + widths), widths[unknown]
    slopes = equations.slopes(boxes)
    middle = slopes.value.mid[:, :1]
    jacobian = matrix_of(equations, slopes, middle[:, 0])[:, unknown]

    # `F′(box)` is within `spread` of that matrix, with room for the rounding of a product with it.
    terms = np.bincount(slopes.column).max()
    spread = slopes.value - middle
    spread = np.abs(spread.mid) + spread.radius + terms * ROUNDOFF * np.abs(middle)
    residuals = equations.residuals(centre, equations.flows(centre))
    errors = np.abs(residuals.mid) + residuals.radius + np.zeros(r.shape)
    np.add.at(errors, slopes.row, spread * widths[slopes.column])

    reach, done = np.full(r.shape, np.inf), 0
    for own, columns in _blocks(jacobian):
        block, count = sparse.csc_array(jacobian[:, columns][own]), len(columns)
        factors, misses, radii = factorised(block), errors[own], r[columns]
        for rows in np.array_split(np.arange(count), min(1 + count**2 // _ENTRIES_AT_ONCE, count)):
            progress((done + rows[0]) / len(unknown))
            identity = np.zeros((count, len(rows)), order="F")
            identity[rows, np.arange(len(rows))] = 1
            inverse = factors.solve(identity, "T")
            reach[columns[rows]] = (
                np.abs(inverse).T @ misses + np.abs(block.T @ inverse - identity).T @ radii
            )
        done += count
    reach[:] = Ball(1.001 * reach).upper  # For the rounding of these sums of positive terms.
    passed = np.flatnonzero((reach < r).all(axis=0))
    require(len(passed) > 0, "the equations are too near to singular, or have no solution nearby")
    centre.radius[unknown] = reach[:, passed].min(axis=1, keepdims=True)
    return centre
