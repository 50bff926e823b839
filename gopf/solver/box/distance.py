"""How far apart the two voltages of a pair can be within their intervals."""

import numpy as np

from gopf.arrays import Complexes, Floats
from gopf.solver.box.interval import Interval


def distance(
    first: Interval,
    second: Interval,
    angle: Interval,
    log_ratio: Interval,
    factor: Complexes | float,
) -> Floats:
    """The most that `|factor · V_first − V_second|` can be. The first two are the magnitudes."""
    gain = np.abs(factor)
    radial = np.minimum(
        np.maximum(gain * first.upper - second.lower, second.upper - gain * first.lower),
        first.upper * np.maximum(gain - np.exp(log_ratio.lower), np.exp(log_ratio.upper) - gain),
    )
    versine = 1 - angle.cos(-np.angle(factor)).widened().lower
    return np.sqrt(radial**2 + 2 * gain * first.upper * second.upper * versine)
