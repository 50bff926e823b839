"""Bounds on polynomials over intervals. Coefficients run along the last axis, constant first."""

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from gopf.arrays import Floats
from gopf.solver.box import Interval
from gopf.solver.box.interval import OUTWARD

# With these, the lines miss the convex envelope by about 1e-4 of the curve's bend over its range.
_LINES = 32
_PIECES = 16


def lines_below(polynomial: Floats, span: Interval) -> tuple[Floats, Floats]:
    """Slopes and intercepts, by polynomial and line. No line passes above its curve in the span.

    Any slopes would be valid. These are the convex envelope's on equal cells: on a cell, that is
    the greatest over starts before it of the least over ends after it of the chord's slope.
    """
    cell = np.arange(_LINES)
    middles = span.lower + span.width * (cell[:, None] + 0.5) / _LINES
    rates = polyval(middles, polyder(polynomial.T), tensor=False).T
    start, end = cell[:, None], cell
    climbed = np.cumsum(rates, axis=1)
    chord = (climbed[:, end][:, None] - (climbed - rates)[:, start]) / np.maximum(
        end - start + 1, 1
    )
    flattest = np.minimum.accumulate(chord[:, :, ::-1], axis=2)[:, :, ::-1]
    slope = np.where(start <= end, flattest, -np.inf).max(axis=1)

    tilted = np.repeat(polynomial[:, None], _LINES, axis=1)
    tilted[:, :, 1] -= slope
    margin = OUTWARD * np.abs(slope) * span.magnitude[:, None]
    return slope, least(tilted, Interval(span.lower[:, None], span.upper[:, None])) - margin


def least(polynomial: Floats, span: Interval) -> Floats:
    """A lower bound over the span, from Taylor's expansion round the middle of each of its pieces.

    The terms up to the square are minimised exactly, and the others count at their worst.
    """
    radius, by_power = span.width / (2 * _PIECES), np.moveaxis(polynomial, -1, 0)
    middles = span.lower + np.multiply.outer(2 * np.arange(_PIECES) + 1, radius)
    terms, derivative = [], by_power
    for power in range(len(by_power)):
        terms.append(polyval(middles, derivative, tensor=False) * radius**power)
        derivative = polyder(derivative) / (power + 1)
    value, tilt, bend, *rest = terms
    inside = 2 * bend > np.abs(tilt)
    dip = np.where(inside, -(tilt**2) / np.where(inside, 4 * bend, 1), bend - np.abs(tilt))
    size = polyval(span.magnitude, np.abs(by_power), tensor=False)
    return (value + dip - sum(map(np.abs, rest))).min(axis=0) - OUTWARD * size
