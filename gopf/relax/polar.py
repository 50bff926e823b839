"""Pieces on the polar variables `vm` and `θ`, for the cycles and for the QC family."""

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
    reach = Interval.around(0, forest.on_path @ angle.magnitude)
    va = model.variable(reach, lambda point: forest.paths @ model.angle_at(point))
    model.zero(va[forest.roots])

    difference = va[model.first[lines]] - va[model.second[lines]]
    if anchored.all():
        model.zero(model.theta - difference)
        return
    total = Interval.around(
        forest.cycles @ angle.middle, forest.on_cycle @ angle.width / 2
    ).widened()
    turns = np.where(anchored, 0, np.ceil(total.lower / TURN))
    settled = anchored | (turns == np.floor(total.upper / TURN))
    model.zero((model.theta - difference - TURN * turns)[settled])


def angle_links(model: Model) -> None:
    """Ties `θ` to `W` without `vm`, on lines whose interval is at most 180° wide.

    With `t` the distance of `θ` from either end, `W` lies `vm_i vm_j sin t` inside that end's ray.
    And `sin t` lies between `t` and its secant.
    """
    narrow = np.flatnonzero(model.angle.width[model.lines] <= np.pi)
    angle, W, theta = model.angle[narrow], model.W[narrow], model.theta[narrow]
    vm_i, vm_j = model.box.vm[model.first[narrow]], model.box.vm[model.second[narrow]]
    least, most = vm_i.lower * vm_j.lower * np.sinc(angle.width / np.pi), vm_i.upper * vm_j.upper
    for side, end in ((1, angle.lower), (-1, angle.upper)):
        inside, distance = (W * (side * np.exp(-1j * end))).imag, side * (theta - end)
        model.nonnegative(inside - least * distance)
        model.nonnegative(most * distance - inside)


def sinusoids(model: Model, shift: Floats) -> Affine:
    """Variables for `cos(θ − shift)` and `sin(θ − shift)`, in two rows, each within an envelope
    of lines that suits an interval of any width and curvature.

    The slopes are those of the secant and of evenly spaced tangents. Each line is moved until it
    just touches the curve, so it is valid by construction. A tangent that had to move is left out.
    """
    angle, shifts = model.angle[model.lines], np.array([shift, shift + np.pi / 2])
    curves = model.variable(angle.cos(shifts), lambda point: np.cos(model.angle_at(point) - shifts))
    low, high = (angle.lower - shifts)[..., None], (angle.upper - shifts)[..., None]
    middle = (low + high) / 2
    touch = low + (high - low) * np.arange(TANGENTS) / (TANGENTS - 1)
    secant = -np.sin(middle) * np.sinc((high - low) / TURN)
    slope = np.concatenate([secant, -np.sin(touch)], axis=-1)

    # `cos x − slope · x` is extreme at an end, or at the first or last `x` with `−sin x = slope`.
    level = np.array([-np.arcsin(slope), np.pi + np.arcsin(slope)])
    earliest = level + TURN * np.ceil((low - level) / TURN)
    latest = level + TURN * np.floor((high - level) / TURN)
    x = np.clip(np.concatenate([earliest, latest, [low + 0 * slope, high + 0 * slope]]), low, high)
    heights = np.cos(x) - slope * (x - middle)
    own = np.cos(touch) - slope[..., 1:] * (touch - middle)

    offset = model.theta - angle.middle
    for side, height in ((1, heights.max(axis=0)), (-1, heights.min(axis=0))):
        keep = np.ones(slope.shape, bool)
        keep[..., 1:] = side * (height[..., 1:] - own) < 1e-12
        curve, line, _ = np.nonzero(keep)
        model.nonnegative(side * (slope[keep] * offset[line] + height[keep] - curves[curve, line]))
    return curves
