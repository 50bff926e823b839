"""QC-TLM, from Sundar, Nagarajan, Misra, Lu, Coffrin and Bent."""

import numpy as np

from gopf.arrays import Floats
from gopf.box import TURN
from gopf.conic.affine import Affine
from gopf.network import Point
from gopf.relax.hull import add_hull, position
from gopf.relax.model import Model
from gopf.relax.polar import sinusoids


def linked_hulls(model: Model) -> None:
    """`Re W = vm_i vm_j cos θ` and `Im W = vm_i vm_j sin θ`, each in its trilinear hull, where
    both hulls must agree on `vm_i vm_j`. The cosine and the sine lie in their envelopes.
    """
    # These envelopes include the paper's secants. Unlike its other two they hold past 90°, and
    # they close in on the curve as the interval shrinks.
    curves = sinusoids(model, np.zeros(model.network.pairs.lines))
    W, cosine, sine = model.W[model.lines], curves[0], curves[1]
    _cosine_parabola(model, cosine)
    _sine_tangents(model, sine)
    product_in_cosine = _trilinear_hull(model, W.real, cosine, 0)
    product_in_sine = _trilinear_hull(model, W.imag, sine, np.pi / 2)
    model.zero(product_in_cosine - product_in_sine)


def _trilinear_hull(model: Model, target: Affine, curve: Affine, shift: float) -> Affine:
    """Holds `target = vm_i vm_j curve`, where `curve = cos(θ − shift)`. Returns `vm_i vm_j`."""
    span = model.angle[model.lines].cos(shift).widened()

    def vertex_weights(point: Point) -> Floats:
        share = position(np.cos(model.angle_at(point) - shift), span)
        return np.stack([1 - share, share], axis=1)

    hull, vertices = add_hull(model, 2, vertex_weights), np.array([span.lower, span.upper]).T
    model.zero(curve - hull.mean(vertices))
    model.zero(target - hull.product(vertices))
    return hull.product(np.ones(vertices.shape))


def _cosine_parabola(model: Model, cosine: Affine) -> None:
    """`cos θ ≤ 1 − (1 − cos m) θ² / m²`, where `|θ| ≤ m ≤ 90°`."""
    reach = model.angle[model.lines].magnitude
    valid = reach <= np.pi / 2
    bend = np.sinc(reach[valid] / TURN) ** 2 / 2
    unit = np.maximum(reach[valid], 1e-2)
    model.squares_at_most((1 - cosine[valid]) / (bend * unit), Affine.of(unit), model.theta[valid])


def _sine_tangents(model: Model, sine: Affine) -> None:
    """`sin θ` lies between its tangents at `±m / 2`, where `|θ| ≤ m ≤ 90°`."""
    half = model.angle[model.lines].magnitude / 2
    for side in (1, -1):
        tangent = np.cos(half) * (side * model.theta - half) + np.sin(half)
        model.nonnegative((tangent - side * sine)[half <= np.pi / 4])
