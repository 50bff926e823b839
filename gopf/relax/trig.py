"""Envelopes of the cosine and the sine of a line's angle."""

import numpy as np

from gopf.arrays import Floats, Mask
from gopf.relax.model import Model
from gopf.solver.box import TURN, Interval
from gopf.solver.conic.affine import Affine

TANGENTS = 5
_QUARTER = np.array([[0], [np.pi / 2]])
_ROUNDING = 1e-9  # So that ±90°, rounded outwards, still counts as ±90°.


def qc_envelopes(model: Model) -> None:
    """The envelopes of Coffrin, Hijazi and Van Hentenryck, where `|θ| ≤ m ≤ 90°`.

    `cos θ` lies between its secant and `1 − (1 − cos m) θ² / m²`. `sin θ` lies between its
    tangents at `±m / 2`, and on the concave side of its secant if `θ` has one sign. A line that
    reaches past 90° gets tangent lines instead.
    """
    angle = model.angle[model.lines]
    inside = angle.magnitude <= np.pi / 2 + _ROUNDING
    if not inside.all():
        bound_by_tangents(model, model.cos_sin, 0, TANGENTS, where=~inside)
    angle, theta = angle[inside], model.theta[inside]
    cosine, sine, reach = model.cos_sin[0][inside], model.cos_sin[1][inside], angle.magnitude

    bend, unit = np.sinc(reach / TURN) ** 2 / 2, np.maximum(reach, 1e-2)
    model.squares_at_most((1 - cosine) / (bend * unit), Affine.of(unit), theta)
    secant = np.exp(1j * angle.middle) * (
        np.cos(angle.width / 2) + 1j * np.sinc(angle.width / TURN) * (theta - angle.middle)
    )
    model.nonnegative(cosine - secant.real)
    for side, one_sign in ((1, angle.lower >= 0), (-1, angle.upper <= 0)):
        tangent = np.cos(reach / 2) * (side * theta - reach / 2) + np.sin(reach / 2)
        model.nonnegative(tangent - side * sine)
        model.nonnegative(side * (sine - secant.imag)[one_sign])


def trig_tangents(model: Model) -> None:
    """Tangent lines for every line. Unlike `qc_envelopes`, they close in on the curves as an
    interval shrinks, wherever it lies.
    """
    bound_by_tangents(model, model.cos_sin, 0, TANGENTS)


def bound_by_tangents(
    model: Model, curves: Affine, shift: Floats | float, tangents: int, where: Mask | bool = True
) -> None:
    """Holds the two rows of `curves` to `cos(θ − shift)` and `sin(θ − shift)`, by their lines."""
    angle = model.angle[model.lines]
    slope, sides = supporting_lines(angle, shift, tangents)
    offset = model.theta - angle.middle
    for side, (height, needed) in zip((1, -1), sides, strict=True):
        keep = needed & np.reshape(where, (-1, 1))
        curve, line, _ = np.nonzero(keep)
        model.nonnegative(side * (slope[keep] * offset[line] + height[keep] - curves[curve, line]))


def supporting_lines(
    angle: Interval, shift: Floats | float, tangents: int
) -> tuple[Floats, list[tuple[Floats, Mask]]]:
    """Lines above and below `cos(θ − shift)` and `sin(θ − shift)`, for any width and curvature.

    The slopes are those of the secant and of evenly spaced tangents. Each line is moved until it
    just touches the curve, so it is valid by construction. A tangent that moves is not needed.

    Returns the slopes by curve, interval and line. Then, for the lines above and those below, their
    heights at the interval's middle and whether they are needed.
    """
    low, high = ((end - shift - _QUARTER)[..., None] for end in (angle.lower, angle.upper))
    middle = (low + high) / 2
    touch = low + (high - low) * np.arange(tangents) / max(tangents - 1, 1)
    secant = -np.sin(middle) * np.sinc((high - low) / TURN)
    slope = np.concatenate([secant, -np.sin(touch)], axis=-1)

    # `cos x − slope · x` is extreme at an end, or at the first or last `x` with `−sin x = slope`.
    level = np.array([-np.arcsin(slope), np.pi + np.arcsin(slope)])
    earliest = level + TURN * np.ceil((low - level) / TURN)
    latest = level + TURN * np.floor((high - level) / TURN)
    x = np.clip(np.concatenate([earliest, latest, [low + 0 * slope, high + 0 * slope]]), low, high)
    heights = np.cos(x) - slope * (x - middle)
    own = np.cos(touch) - slope[..., 1:] * (touch - middle)

    sides = []
    for height in (heights.max(axis=0), heights.min(axis=0)):
        needed = np.ones(slope.shape, bool)
        needed[..., 1:] = np.abs(height[..., 1:] - own) < 1e-12
        sides.append((height, needed))
    return slope, sides
