"""Writes beside as many buses as there is room for."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from gopf.arrays import Complexes, Mask

FONT_SIZE = 7.5

# The width of a digit, and of a wide letter, in font sizes.
_LETTER = 0.64

_DIRECTIONS = np.exp(2j * np.pi * np.arange(12) / 12)

# A label would sooner cover this many points of branches than touch a bus or another label.
_BLOCKED = 1000


def label(
    axes: Axes, texts: list[tuple[complex, str]], buses: Complexes, lines: Complexes, radius: float
) -> None:
    """Earlier texts choose first. Lengths are in points, and `lines` are points along branches."""
    limit = complex(axes.get_xlim()[1], axes.get_ylim()[1])
    centres, halves = buses, np.full(len(buses), radius * (1 + 1j))
    for bus, text in texts:
        half = complex(_LETTER * len(text), 1) * FONT_SIZE / 2
        reach = half + (radius + 1.5) * (1 + 1j)
        scale = np.maximum(abs(_DIRECTIONS.real) / reach.real, abs(_DIRECTIONS.imag) / reach.imag)
        spots = bus + _DIRECTIONS / scale
        outside = ~_within(spots - limit / 2, limit / 2 - half)
        touches = _within(spots[:, None] - centres, half + halves).sum(axis=1)
        covers = _within(spots[:, None] - lines[abs(lines - bus) < 2 * abs(reach)], half + 1 + 1j)
        cost = _BLOCKED * (outside + touches) + covers.sum(axis=1)
        if cost.min() < _BLOCKED:
            spot = spots[cost.argmin()]
            paper = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 0.3}
            place: dict[str, Any] = {"ha": "center", "va": "center_baseline", "zorder": 5}
            axes.text(spot.real, spot.imag, text, size=FONT_SIZE, bbox=paper, **place)
            centres, halves = np.append(centres, spot), np.append(halves, half + 1)


def _within(offsets: Complexes, half: Complexes | complex) -> Mask:
    return (abs(offsets.real) < half.real) & (abs(offsets.imag) < half.imag)
