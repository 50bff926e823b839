"""RQC, from Narimani, Molzahn and Crow, as the LRQC paper restates it."""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Complexes, Floats
from gopf.problem.network import Point
from gopf.relax.hull import add_hull, hold_product, hold_rotated_curves
from gopf.relax.model import Model
from gopf.relax.rotation import Rotation, shifts
from gopf.solver.box import TURN, Interval

# Two rectangles that are turned against each other by less than this are taken to be one.
_PARALLEL = 1e-6


@dataclass(frozen=True)
class RectangleHulls:
    """`W = vm_i vm_j e^(jθ)`, with `e^(jθ)` in two rectangles round its arc. Valid for any arc.

    One rectangle is turned to suit the from end's rotated flow, and the other to suit the to
    end's. The rotated cosines and sines of both ends lie in their envelopes.
    """

    tangents: int
    rotation: Rotation

    def __call__(self, model: Model) -> None:
        from_end = shifts(model.network, self.rotation, self.tangents)
        to_end = -from_end - 2 * np.angle(model.no_load[model.lines])
        vertices = _octagon(model.angle[model.lines], from_end, to_end)

        def vertex_weights(point: Point) -> Floats:
            from scipy.optimize import nnls  # Slow to import, and only an audit needs it.

            offsets = vertices - np.exp(1j * model.angle_at(point))[:, None]
            systems = np.stack([offsets.real, offsets.imag, np.ones(offsets.shape)], axis=1)
            return np.reshape([nnls(each, np.array([0, 0, 1]))[0] for each in systems], (-1, 8))

        hull = add_hull(model, 8, vertex_weights, "vertex_weight")
        hold_product(model, hull, vertices)
        for shift in (from_end, to_end):
            hold_rotated_curves(model, hull, vertices, shift, self.tangents)


def _octagon(arc: Interval, a: Floats, b: Floats) -> Complexes:
    """The corners of the overlap of the arc's bounding boxes, turned by `a` and by `b`.

    All eight sides touch the arc, so each corner is where two neighbouring sides meet.
    """
    quarter = np.pi / 2
    lead = (b - a) % quarter
    lead[(lead < _PARALLEL) | (lead > quarter - _PARALLEL)] = 0
    side = np.arange(9)
    normal = a[:, None] + quarter * (side // 2) + lead[:, None] * (side % 2)
    middle, half = arc.middle[:, None], arc.width[:, None] / 2
    touch = middle + np.clip((normal - middle + np.pi) % TURN - np.pi, -half, half)

    here, there, turn = touch[:, :-1], touch[:, 1:], np.diff(normal)
    rise = 2 * np.sin((there - here) / 2) * np.sin(normal[:, 1:] - (here + there) / 2)
    along = np.divide(rise, np.sin(turn), out=np.zeros_like(rise), where=turn > _PARALLEL / 2)
    return np.exp(1j * here) + along * 1j * np.exp(1j * normal[:, :-1])
