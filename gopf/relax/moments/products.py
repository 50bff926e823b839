"""Variables that stand for the products of two coordinates, and rows that are written in them.

A *form* is a linear function of a line's or a bus's coordinates. It is held as an array whose last
axis has the constant, and then the weight of each coordinate. The first axis runs over the lines
or buses.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats, Indices, Mask, Numbers
from gopf.problem.network import Point
from gopf.relax.model import Model
from gopf.relax.sdp import lower_factors
from gopf.solver.box import Interval
from gopf.solver.conic.affine import Affine
from gopf.solver.conic.builder import Constraints
from gopf.solver.conic.cones import symmetric

W_SCALE = 5
"""A voltage's coordinate is `u = 5 (w − 1)`, which is about as large as the others."""


class Products:
    """`coordinates` are linear in the model's other variables, and at most `reach` in magnitude.
    `values` gives them at an operating point.
    """

    def __init__(
        self, model: Model, coordinates: Affine, reach: Floats, values: Callable[[Point], Floats]
    ) -> None:
        self.coordinates = coordinates
        self._a, self._b = a, b = np.triu_indices(reach.shape[1])
        most = reach[:, a] * reach[:, b]

        def meaning(point: Point) -> Floats:
            each = values(point)
            return each[:, a] * each[:, b]

        span = Interval(np.where(a == b, 0, -most), most)
        self._columns = model.variable(span, meaning, "moments").columns[..., 0]

    def of(self, f: Numbers, g: Numbers, which: Indices | slice = slice(None)) -> Affine:
        """The product of two forms, which is linear in the variables. They belong to the lines or
        buses `which`.
        """
        f, g = np.broadcast_arrays(f, g)
        a, b, spread = self._a + 1, self._b + 1, (which, *(None,) * (f.ndim - 2))
        squares = f[..., a] * g[..., b] + (a != b) * f[..., b] * g[..., a]
        linear = self.coordinates[spread]
        factors = f[..., :1] * g[..., 1:] + g[..., :1] * f[..., 1:]
        weights = factors[..., None] * linear.weights
        columns = np.broadcast_to(linear.columns, weights.shape)
        constant = f[..., 0] * g[..., 0]
        products = Affine(np.broadcast_to(self._columns[spread], squares.shape), squares, constant)
        return products + Affine(columns, weights, factors * linear.constant).sum()

    def add_cone(self, model: Model) -> Constraints:
        """The matrix of all products, with those of the constant 1, is positive semidefinite."""
        count, size = self.coordinates.constant.shape
        terms = self.coordinates.columns.shape[-1]
        columns, weights = np.zeros((2, count, size + 1, size + 1, terms))
        constant = np.zeros((count, size + 1, size + 1))
        columns[:, 0, 1:], weights[:, 0, 1:] = self.coordinates.columns, self.coordinates.weights
        constant[:, 0, 0], constant[:, 0, 1:] = 1, self.coordinates.constant
        columns[:, self._a + 1, self._b + 1, 0] = self._columns
        weights[:, self._a + 1, self._b + 1, 0] = 1
        return model.symmetric(Affine(columns.astype(int), weights, constant))


@dataclass(frozen=True)
class Rows:
    """Scalar rows at some places of an array of multipliers, each divided by a number."""

    constraints: Constraints
    used: Mask
    divisor: Floats

    @staticmethod
    def of(add: Callable[[Affine], Constraints], rows: Affine, used: Mask) -> "Rows":
        """`rows` has an entry for each place that is used. Each is divided by its largest
        weight.
        """
        divisor = np.maximum(np.abs(rows.weights).max(axis=-1, initial=0), 1e-9)
        return Rows(add(rows / divisor), used, divisor)

    def multipliers(self, z: Floats) -> Floats:
        """By solve and place, those of the rows before they were divided."""
        numbers = np.zeros((len(z), *self.used.shape))
        numbers[:, self.used] = z / self.divisor
        return numbers


def real_factors(z: Floats) -> Floats:
    """From the multipliers of real cones, lower triangles `L` whose `L Lᵀ` are those matrices."""
    return lower_factors(symmetric(z)).real
