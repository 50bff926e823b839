"""The convex hull of `vm_i · vm_j · t`, where `t` lies in a polytope, by its extreme points."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats, Numbers
from gopf.problem.network import Point
from gopf.relax.model import Model
from gopf.relax.trig import bound_by_tangents
from gopf.relax.variables import Quantity, Role
from gopf.solver.box import Interval
from gopf.solver.conic.affine import Affine

_FIRST_AT_MAX = np.array([0, 0, 1, 1])
_SECOND_AT_MAX = np.array([0, 1, 0, 1])


@dataclass(frozen=True)
class Hull:
    """For each line, weights on the polytope's vertices times the four corners of `(vm_i, vm_j)`.

    The product is linear in each factor. So a true point is the mean of the extreme points under
    the product of the three factors' own weights.
    """

    weights: Affine
    """By line, vertex and corner."""
    corners: Floats
    """`vm_i · vm_j`, by line and corner."""

    def mean(self, vertices: Numbers) -> Affine:
        """The mean of a quantity that is given by line and vertex."""
        return self._mean(vertices[:, :, None])

    def product(self, vertices: Numbers) -> Affine:
        """The mean of `vm_i · vm_j` times such a quantity."""
        return self._mean(vertices[:, :, None] * self.corners[:, None, :])

    def _mean(self, values: Numbers) -> Affine:
        # The weights add up to 1. Taking a typical value out keeps narrow boxes well scaled.
        centre = (values[:, 0, 0] + values[:, -1, -1]) / 2
        return (self.weights * (values - centre[:, None, None])).sum().sum() + centre


def add_hull(
    model: Model, vertices: int, vertex_weights: Callable[[Point], Floats], name: str
) -> Hull:
    """`vertex_weights` writes a true point's `t` as a mean of the vertices, by line and vertex."""
    ends = (model.first[model.lines], _FIRST_AT_MAX), (model.second[model.lines], _SECOND_AT_MAX)
    span, lines = model.box.vm, model.network.pairs.lines

    def meaning(point: Point) -> Floats:
        share = position(point.vm, span)[:, None]
        of_i, of_j = (np.where(at_max, share[bus], 1 - share[bus]) for bus, at_max in ends)
        return vertex_weights(point)[:, :, None] * (of_i * of_j)[:, None, :]

    shape = (lines, vertices, 4)
    role = Role(Quantity.AUXILIARY, np.arange(lines)[:, None, None])
    weights = model.variable(Interval(np.zeros(shape), np.ones(shape)), meaning, name, role)
    model.nonnegative(weights)
    model.zero(weights.sum().sum() - 1)
    corners = np.ones((lines, 4))
    for bus, at_max in ends:
        share = weights[:, :, at_max == 1].sum().sum()
        model.zero(span.lower[bus] + span.width[bus] * share - model.vm[bus])
        corners *= np.where(at_max, span.upper[bus, None], span.lower[bus, None])
    return Hull(weights, corners)


def hold_product(model: Model, hull: Hull, vertices: Numbers) -> None:
    """`W = vm_i vm_j t`, for a polygon of complex vertices."""
    turn = np.exp(-1j * model.angle.middle[model.lines])  # Along and across the arc scales better.
    miss = (model.W[model.lines] - hull.product(vertices)) * turn
    model.zero(miss.real)
    model.zero(miss.imag)


def hold_rotated_curves(
    model: Model, hull: Hull, vertices: Numbers, shift: Floats, tangents: int
) -> None:
    """`t e^(−j shift)` is `cos(θ − shift) + j sin(θ − shift)`, each within its tangent lines."""
    both = np.array([shift, shift + np.pi / 2])
    span = model.angle[model.lines].cos(both)
    curves = model.variable(
        span, lambda point: np.cos(model.angle_at(point) - both), "rotated", model.of_lines
    )
    mean = hull.mean(vertices) * np.exp(-1j * shift)
    model.zero(curves[0] - mean.real)
    model.zero(curves[1] - mean.imag)
    bound_by_tangents(model, curves, shift, tangents)


def position(value: Floats, interval: Interval) -> Floats:
    """How far along its interval each value lies, from 0 to 1."""
    return np.clip((value - interval.lower) / np.where(interval.width > 0, interval.width, 1), 0, 1)
