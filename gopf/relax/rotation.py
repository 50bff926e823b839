"""The rotation of the base power, which shifts the arguments of a line's sine and cosine."""

from functools import lru_cache
from typing import Literal

import numpy as np

from gopf.arrays import Floats, Indices, sum_by
from gopf.problem.network import Network
from gopf.relax.trig import supporting_lines
from gopf.solver.box import Interval, file_box

Rotation = float | Literal["least-volume"]
"""One angle `ψ` for all buses, in degrees, or a choice for each bus."""

# The paper sweeps ±90°. A quarter turn only swaps the sine and the cosine, so half of that will do.
_CANDIDATES = np.radians(np.arange(-90, 0))
_SAMPLES = 24


@lru_cache(maxsize=4)
def shifts(network: Network, rotation: Rotation, tangents: int) -> Floats:
    """For each line, the angle `s` at which its strongest branch's rotated flow has `cos(θ − s)`.

    That is `δ + ψ`, with `δ` the admittance's angle and `ψ` the rotation at the from bus, plus the
    phase shift.
    """
    bus, sign, own = _strongest_branches(network)
    if rotation != "least-volume":
        return own + sign * np.radians(rotation)
    angle = file_box(network).angle[: network.pairs.lines]
    volumes = [
        sum_by(bus, _volume(angle, own + sign * candidate, tangents), len(network.buses))
        for candidate in _CANDIDATES
    ]
    return own + sign * _CANDIDATES[np.argmin(volumes, axis=0)][bus]


def _strongest_branches(network: Network) -> tuple[Indices, Indices, Floats]:
    """Each line's from bus, 1 if that is its first bus or else −1, and its shift when `ψ = 0`."""
    pairs, lines = network.pairs, slice(network.pairs.lines)
    forward = pairs.forward[lines]
    sign = np.where(forward, 1, -1)
    own = sign * np.angle(pairs.series[lines]) - np.angle(pairs.no_load[lines])
    return np.where(forward, pairs.first[lines], pairs.second[lines]), sign, own


def _volume(angle: Interval, shift: Floats, tangents: int) -> Floats:
    """The volume that the two envelopes enclose in `(θ, cos, sin)`, by the midpoint rule."""
    slope, ((above, _), (below, _)) = supporting_lines(angle, shift, tangents)
    offsets = angle.width * (np.arange(_SAMPLES)[:, None] + 0.5 - _SAMPLES / 2) / _SAMPLES
    rise = slope * offsets[:, None, :, None]
    thickness = (above + rise).min(axis=-1) - (below + rise).max(axis=-1)
    return thickness.prod(axis=1).mean(axis=0) * angle.width
