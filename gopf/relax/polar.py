"""Pieces on the polar variables `vm` and `θ`, which the QC family shares."""

import numpy as np

from gopf.arrays import Floats
from gopf.box import TURN, Interval
from gopf.conic.affine import Affine
from gopf.relax.model import Model

TANGENTS = 5


def voltage_squares(model: Model) -> None:
    """`vm² ≤ w ≤ (vm_min + vm_max) vm − vm_min vm_max`, the convex hull of `w = vm²`."""
    span, vm, w = model.box.vm, model.vm, model.w
    middle = span.middle
    excess = w - 2 * middle * vm + middle**2
    unit = np.maximum(span.width / 2, 1e-2)
    model.squares_at_most(excess / unit, Affine.of(unit), vm - middle)
    model.nonnegative((span.width / 2) ** 2 - excess)


def angle_cycles(model: Model) -> None:
    """`θ = va_i − va_j + 2πk` on each line where only one whole number `k` is possible.

    `k` is 0 on the forest, which defines `va`, and on a line that closes a cycle of angle limits.
    Any other cycle may wind, so it is left out until the box has settled its `k`.
    """
    forest, lines = model.network.forest, model.lines
    angle, anchored = model.angle[lines], model.network.pairs.anchored[lines]
    radius = angle.width / 2
    reach = Interval.around(forest.paths @ angle.middle, abs(forest.paths) @ radius)
    va = model.variable(reach, lambda point: forest.paths @ model.angle_at(point))
    model.zero(va[forest.roots])

    total = Interval.around(forest.cycles @ angle.middle, abs(forest.cycles) @ radius).widened()
    turns = np.where(anchored, 0, np.ceil(total.lower / TURN))
    settled = anchored | (turns == np.floor(total.upper / TURN))
    difference = va[model.first[lines]] - va[model.second[lines]]
    model.zero((model.theta - difference - TURN * turns)[settled])


def tangent_envelope(model: Model, cosine: Affine, shift: Floats) -> None:
    """Lines above and below `cos(θ − shift)`, for an interval of any width and curvature.

    The slopes are those of the secant and of evenly spaced tangents. Each line is moved until it
    just touches the curve, so it is valid by construction. A tangent that had to move is left out.
    """
    angle = model.angle[model.lines]
    low, high = (angle.lower - shift)[:, None], (angle.upper - shift)[:, None]
    middle = (low + high) / 2
    touch = low + (high - low) * np.linspace(0, 1, TANGENTS)
    secant = -np.sin(middle) * np.sinc((high - low) / TURN)
    slope = np.hstack([secant, -np.sin(touch)])

    # `cos x − slope · x` is extreme at an end, or at the first or last `x` with `−sin x = slope`.
    level = np.array([-np.arcsin(slope), np.pi + np.arcsin(slope)])
    earliest = level + TURN * np.ceil((low - level) / TURN)
    latest = level + TURN * np.floor((high - level) / TURN)
    x = np.clip(np.concatenate([earliest, latest, [low + 0 * slope, high + 0 * slope]]), low, high)
    heights = np.cos(x) - slope * (x - middle)
    own = np.cos(touch) - slope[:, 1:] * (touch - middle)

    for side, height in ((1, heights.max(axis=0)), (-1, heights.min(axis=0))):
        keep = np.ones(slope.shape, bool)
        keep[:, 1:] = side * (height[:, 1:] - own) < 1e-12
        line = np.nonzero(keep)[0]
        bound = slope[keep] * (model.theta[line] - angle.middle[line]) + height[keep]
        model.nonnegative(side * (bound - cosine[line]))
