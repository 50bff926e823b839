"""The objective, with each output's cost replaced by a convex function below it."""

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.problem.network import Network, Point
from gopf.relax.model import Model
from gopf.relax.polynomial import least, lines_below
from gopf.relax.variables import OTHER
from gopf.solver.box import Box, Interval
from gopf.solver.conic.affine import Affine


def generation_cost(model: Model) -> Affine:
    """The objective, in $/h or in MW of loss."""
    costs, outputs = model.network.costs, model.x
    constant, linear, quadratic = costs.up_to_square
    priced = np.flatnonzero(linear)
    cost = (linear[priced] * outputs[priced]).sum() + (constant.sum() + costs.fixed)
    if quadratic.any():
        cost += _squares(model, np.flatnonzero(quadratic))
    if len(costs.segments.output):
        cost += _segments(model)
    if costs.beyond_square.any():
        cost += _polynomials(model, np.flatnonzero(costs.beyond_square))
    return cost


def cost_shortfall(network: Network, box: Box, point: Point) -> Floats:
    """How far below its true cost each variable's relaxed cost can be at the point."""
    costs, x, span = network.costs, point.x, box.x
    shortfall = np.maximum(-costs.polynomial[:, 2], 0) * (x - span.lower) * (span.upper - x)
    if (high := costs.beyond_square).any():
        slope, intercept = lines_below(costs.polynomial[high], span[high])
        shortfall[high] = costs.smooth(x)[high] - (slope * x[high, None] + intercept).max(axis=1)
    return np.maximum(shortfall, 0)


def _squares(model: Model, curved: Indices) -> Affine:
    """Each square is a variable, held by the side of its envelope that the cost pushes against:
    the parabola if the cost is convex, and the secant if it is concave.
    """
    quadratic, output = model.network.costs.polynomial[curved, 2], model.box.outputs[curved]
    unit, square = model.output_squares
    x, span = model.outputs[curved] / unit, Interval(output.lower / unit, output.upper / unit)

    convex = quadratic > 0
    model.squares_at_most(square[convex], Affine.of(np.ones(convex.sum())), x[convex])
    secant = (span.lower + span.upper) * x - span.lower * span.upper
    model.nonnegative((secant - square)[~convex])
    return (quadratic * unit**2 * square).sum()


def _segments(model: Model) -> Affine:
    """A piecewise linear cost is at least each of its segments' lines. Exact."""
    segments = model.network.costs.segments
    unit, span = segments.steepest, model.box.outputs[segments.output]
    slope, intercept = np.array([segments.slope, segments.intercept]) / unit[segments.owner]
    at_ends = slope * np.array([span.lower, span.upper]) + intercept
    reach = Interval(segments.highest(at_ends.min(axis=0)), segments.highest(at_ends.max(axis=0)))
    cost = model.variable(
        reach, lambda point: segments.at(point.outputs) / unit, "piecewise_cost", OTHER
    )
    model.nonnegative(cost[segments.owner] - slope * model.outputs[segments.output] - intercept)
    return (unit * cost).sum()


def _polynomials(model: Model, high: Indices) -> Affine:
    """A polynomial beyond the square is at least each of the lines that support it in the box."""
    costs, span = model.network.costs, model.box.outputs[high]
    polynomial = costs.polynomial[high]
    slope, intercept = lines_below(polynomial, span)
    unit = np.maximum(np.abs(slope).max(axis=1), 1)
    reach = Interval(least(polynomial, span) / unit, -least(-polynomial, span) / unit)
    cost = model.variable(
        reach, lambda point: costs.smooth(point.x)[high] / unit, "polynomial_cost", OTHER
    )
    owner, line = np.nonzero(np.diff(slope, prepend=-np.inf))  # A concave stretch repeats a line.
    floor = slope[owner, line] * model.outputs[high[owner]] + intercept[owner, line]
    model.nonnegative(cost[owner] - floor / unit[owner])
    return (unit * cost).sum()
