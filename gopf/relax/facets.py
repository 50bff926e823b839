"""The convex hull of a trilinear term, by the facets that Meyer and Floudas describe.

They list the facets case by case, by the signs and sizes of the bounds. A facet is a plane through
four of the box's corners that leaves the other four on one side. So trying every such plane finds
the same list, for all cases at once.
"""

from itertools import combinations, product

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.relax.model import Model
from gopf.solver.box import Interval

_CORNERS = np.array([(1, *corner) for corner in product((0, 1), repeat=3)], float)
_TETRAHEDRA = np.array(
    [four for four in combinations(range(8), 4) if abs(np.linalg.det(_CORNERS[list(four)])) > 0.5]
)
_PLANE_THROUGH = np.linalg.inv(_CORNERS[_TETRAHEDRA])

# A corner is on a plane if it is within this share of the term's curvature.
_FLAT = 1e-9


def meyer_floudas_facets(model: Model) -> None:
    """`Re W` and `Im W`, each between the facets of its trilinear term. Valid for any bounds."""
    first, second, vm = model.first[model.lines], model.second[model.lines], model.box.vm
    for k, target in enumerate(model.line_products):
        factors = model.vm[first], model.vm[second], model.cos_sin[k]
        spans = vm[first], vm[second], model.cos_sin_range[k]
        for side in (1, -1):
            line, height, slopes = facets(spans, side)
            x, y, z = (
                slope * (factor - span.lower)[line]
                for slope, factor, span in zip(slopes, factors, spans, strict=True)
            )
            model.nonnegative(side * (target[line] - x - y - z - height))


def facets(spans: tuple[Interval, ...], side: int) -> tuple[Indices, Floats, Floats]:
    """The planes below `x y z` for side 1, or above it for side −1, for many boxes.

    Returns each plane's box, its height at that box's lower corner, and its three slopes.
    """
    low = np.array([span.lower for span in spans])
    width = np.array([span.width for span in spans])
    (a, b, c), (x, y, z) = low[:, :, None], width[:, :, None] * _CORNERS.T[1:, None, :]
    curved = side * (x * y * c + x * b * z + a * y * z + x * y * z)  # The rest is linear.

    planes = np.einsum("tij,btj->bti", _PLANE_THROUGH, curved[:, _TETRAHEDRA])
    clearance = curved[:, None, :] - planes @ _CORNERS.T
    flat = _FLAT * np.abs(curved).max(axis=1)[:, None, None]
    box, plane = np.nonzero((clearance >= -flat).all(axis=2))
    touched = (clearance <= flat)[box, plane] @ 2 ** np.arange(8)
    distinct = np.unique(256 * box + touched, return_index=True)[1]
    box, plane = box[distinct], plane[distinct]

    height = planes[box, plane, 0] + clearance[box, plane].min(axis=1)
    slopes = planes[box, plane, 1:].T / np.where(width > 0, width, 1)[:, box]
    a, b, c = low[:, box]
    return box, a * b * c + side * height, np.array([b * c, a * c, a * b]) + side * slopes
