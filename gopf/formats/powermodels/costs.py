"""The cost that PowerModels makes of points that are not convex: their lower convex hull."""

from itertools import pairwise

import numpy as np

from gopf.formats.case.costs import ROUNDED_POINTS

Point = tuple[float, float]
"""An output and its cost."""


def lower_hull(points: list[Point], low: float, high: float, margin: float) -> list[Point] | None:
    """The corners of the cost over the outputs from `low` to `high`. None if it is convex.

    As in PowerModels' `calc_pwl_points`, only the segments that meet this range count, and the
    outer ones reach on to `margin` beyond it.
    """
    points = [*points[:1], *(after for before, after in pairwise(points) if after != before)]
    if not all(before[0] < after[0] for before, after in pairwise(points)):
        return None  # PowerModels refuses these, and the check of every case's costs sees them.
    if len(points) < 3 or not np.isfinite(points).all() or _is_convex(points):
        return None
    while len(points) > 2 and points[1][0] < low:
        del points[0]
    while len(points) > 2 and points[-2][0] > high:
        del points[-1]
    if -np.inf < low < points[0][0]:
        points[0] = _on_line(points[0], points[1], low - margin)
    if points[-1][0] < high < np.inf:
        points[-1] = _on_line(points[-2], points[-1], high + margin)
    return _hull(points)


def _is_convex(points: list[Point]) -> bool:
    (outputs, costs), corners = np.transpose(points), np.transpose(_hull(points))
    return bool((costs - np.interp(outputs, *corners) <= ROUNDED_POINTS * np.abs(costs)).all())


def _hull(points: list[Point]) -> list[Point]:
    corners: list[Point] = []
    for point in points:
        while (
            len(corners) > 1 and corners[-1][1] >= _on_line(corners[-2], point, corners[-1][0])[1]
        ):
            corners.pop()
        corners.append(point)
    return corners


def _on_line(one: Point, other: Point, output: float) -> Point:
    return output, one[1] + (other[1] - one[1]) / (other[0] - one[0]) * (output - one[0])
