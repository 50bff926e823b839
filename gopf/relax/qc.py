"""QC-TLM, from Sundar, Nagarajan, Misra, Lu, Coffrin and Bent."""

import numpy as np

from gopf.arrays import Floats
from gopf.box import TURN
from gopf.conic.affine import Affine
from gopf.network import Point
from gopf.relax.hull import add_hull, position
from gopf.relax.model import Model
from gopf.relax.polar import tangent_envelope


def linked_hulls(model: Model) -> None:
    """`Re W = vm_i vm_j cos θ` and `Im W = vm_i vm_j sin θ`, each in its trilinear hull, where
    both hulls must agree on `vm_i vm_j`. The cosine and the sine lie in their envelopes.
    """
    W = model.W[model.lines]
    cosine, product_in_cosine = _trilinear_hull(model, W.real, 0)
    sine, product_in_sine = _trilinear_hull(model, W.imag, np.pi / 2)
    model.zero(product_in_cosine - product_in_sine)
    _cosine_parabola(model, cosine)
    _sine_tangents(model, sine)


def _trilinear_hull(model: Model, target: Affine, shift: float) -> tuple[Affine, Affine]:
    """Holds `target = vm_i vm_j cos(θ − shift)`, and returns that cosine and `vm_i vm_j`."""
    span = model.angle[model.lines].cos(shift).widened()

    def cosine_at(point: Point) -> Floats:
        return np.cos(model.angle_at(point) - shift)

    def vertex_weights(point: Point) -> Floats:
        share = position(cosine_at(point), span)
        return np.stack([1 - share, share], axis=1)

    hull, vertices = add_hull(model, 2, vertex_weights), np.stack([span.lower, span.upper], axis=1)
    cosine = model.variable(span, cosine_at)
    model.zero(cosine - hull.mean(vertices))
    model.zero(target - hull.product(vertices))
    # These include the paper's secants. Unlike its other envelopes they hold past 90°, and they
    # close in on the curve as the interval shrinks.
    tangent_envelope(model, cosine, np.full(len(cosine), shift))
    return cosine, hull.product(np.ones(vertices.shape))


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
