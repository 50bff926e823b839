"""LRQC, from Narimani, Molzahn, Davis and Crow."""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats
from gopf.problem.network import Point
from gopf.relax.hull import add_hull, hold_product, hold_rotated_curves
from gopf.relax.model import Model
from gopf.relax.rotation import Rotation, shifts
from gopf.solver.box import TURN, Interval


@dataclass(frozen=True)
class ArcHulls:
    """`W = vm_i vm_j e^(jθ)`, with `e^(jθ)` in a polygon round its arc.

    The vertices are the arc's ends and the points where the tangents at the ends of each segment
    meet. With `h` the width of a segment, `θ` is within `tan(h/2) − h/2` of the vertices' mean
    angle. The paper makes that an equation, which cuts off true points.

    An interval wider than a turn gets the polygon of the whole circle, with no link to `θ`.
    """

    segments: int
    """At least 3, so that a segment of a whole turn is less than half a turn."""
    tangents: int
    rotation: Rotation

    def __call__(self, model: Model) -> None:
        angle, segments = model.angle[model.lines], self.segments
        width = np.minimum(angle.width, TURN * (1 + 1e-9))  # A whole turn is rounded outwards.
        linked, step = angle.width <= width, width / segments
        offsets = np.concatenate([[0], np.arange(segments) + 0.5, [segments]])
        vertex_angles = angle.lower[:, None] + step[:, None] * offsets
        vertices = np.exp(1j * vertex_angles)
        vertices[:, 1:-1] /= np.cos(step / 2)[:, None]

        def vertex_weights(point: Point) -> Floats:
            along = model.angle_at(point) - angle.lower
            along = np.clip(np.where(linked, along, along % TURN), 0, width)
            return _polygon_weights(along, step, segments)

        hull = add_hull(model, segments + 2, vertex_weights, "vertex_weight")
        hold_product(model, hull, vertices)
        slack = Interval.around(0, np.tan(step / 2) - step / 2).widened()
        model.within((model.theta - hull.mean(vertex_angles))[linked], slack[linked])
        # The rotation turns the polygon with the arc, so it matters only to these envelopes.
        shift = shifts(model.network, self.rotation, self.tangents)
        hold_rotated_curves(model, hull, vertices, shift, self.tangents)


def _polygon_weights(along: Floats, step: Floats, segments: int) -> Floats:
    """Writes the point at the angle `along` from the arc's start as a mean of the vertices.

    It lies in the triangle of its segment's two ends and their tangents' meeting point. An end of
    a segment is an end of the arc, or halfway between two vertices.
    """
    half = np.where(step > 0, step / 2, 1)
    segment = np.clip(along // (2 * half), 0, segments - 1).astype(int)
    into = along - 2 * half * segment
    at_start = (np.sin(half - into / 2) / np.sin(half)) ** 2
    at_end = (np.sin(into / 2) / np.sin(half)) ** 2

    weights, line = np.zeros((len(along), segments + 2)), np.arange(len(along))
    weights[line, segment] = at_start * np.where(segment == 0, 1, 0.5)
    weights[line, segment + 2] = at_end * np.where(segment == segments - 1, 1, 0.5)
    weights[line, segment + 1] = 1 - weights.sum(axis=1)
    return weights
