"""The QC relaxations' three ways to hold `W = vm_i vm_j (cos θ + j sin θ)`, and SOCPT's one."""

import numpy as np

from gopf.arrays import Floats
from gopf.problem.network import Point
from gopf.relax.hull import add_hull, position
from gopf.relax.model import Model
from gopf.solver.box import Interval
from gopf.solver.conic.affine import Affine


def recursive_mccormick(model: Model) -> None:
    """McCormick's envelope of `vm_i vm_j`, then of that product times each curve."""
    first, second, vm = model.first[model.lines], model.second[model.lines], model.box.vm
    span = vm[first] * vm[second]
    product = model.variable(
        span, lambda point: point.vm[first] * point.vm[second], "vm_product", model.of_lines
    )
    _mccormick(model, product, model.vm[first], vm[first], model.vm[second], vm[second])
    for k, target in enumerate(model.line_products):
        _mccormick(model, target, product, span, model.cos_sin[k], model.cos_sin_range[k])


def separate_hulls(model: Model) -> None:
    """`Re W` and `Im W`, each in the convex hull of its trilinear term, by extreme points."""
    _trilinear_hull(model, 0)
    _trilinear_hull(model, 1)


def linked_hulls(model: Model) -> None:
    """As `separate_hulls`, where both hulls must also agree on `vm_i vm_j`."""
    model.zero(_trilinear_hull(model, 0) - _trilinear_hull(model, 1))


def cross_products(model: Model) -> None:
    """`cos² θ + sin² θ ≤ 1`, and `Re W sin θ = Im W cos θ` by McCormick's envelopes."""
    cosine, sine = model.cos_sin[0], model.cos_sin[1]
    model.norm_at_most(Affine.of(np.ones(len(cosine))), cosine, sine)

    def meaning(point: Point) -> Floats:
        product = (point.vm[model.first] * point.vm[model.second])[model.lines]
        return product * np.sin(2 * model.angle_at(point)) / 2

    spans, curve_spans = model.line_product_range, model.cos_sin_range
    cross = model.variable(spans[0] * curve_spans[1], meaning, "cross_product", model.of_lines)
    for k, factor in enumerate(model.line_products):
        _mccormick(model, cross, factor, spans[k], model.cos_sin[1 - k], curve_spans[1 - k])


def _mccormick(
    model: Model, product: Affine, x: Affine, x_span: Interval, y: Affine, y_span: Interval
) -> None:
    """`(x − a)(y − b)` has a known sign at each corner `(a, b)` of the two ranges."""
    for x_side, a in ((1, x_span.lower), (-1, x_span.upper)):
        for y_side, b in ((1, y_span.lower), (-1, y_span.upper)):
            model.nonnegative(x_side * y_side * (product - b * x - a * y + a * b))


def _trilinear_hull(model: Model, k: int) -> Affine:
    """The hull for the cosine if `k` is 0, or for the sine if it is 1. Returns its `vm_i vm_j`."""
    span = model.cos_sin_range[k]

    def vertex_weights(point: Point) -> Floats:
        share = position(np.cos(model.angle_at(point) - k * np.pi / 2), span)
        return np.stack([1 - share, share], axis=1)

    hull = add_hull(model, 2, vertex_weights, ("cos_weight", "sin_weight")[k])
    vertices = np.array([span.lower, span.upper]).T
    model.zero(model.cos_sin[k] - hull.mean(vertices))
    model.zero(model.line_products[k] - hull.product(vertices))
    return hull.product(np.ones(vertices.shape))
