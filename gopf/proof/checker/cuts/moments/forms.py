"""What the terms of a line and of a bus share: forms, their products, and what is left over.

A *form* is a linear function of some coordinates: an array of the constant and then their weights.
A term is a product of two forms, and so a matrix. Multipliers are by leaf, then by line or bus.
"""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.proof.checker.balls import Ball, gram

W_SCALE = 5.0
"""A voltage's coordinate is `u = 5 (w − 1)`."""


@dataclass(frozen=True)
class Drops:
    """By line or bus: a voltage and some drops, `g = matrix @ V[buses]`."""

    buses: Indices
    matrix: Ball
    sums: Ball
    """Of the matrix's rows, as columns. They are far smaller than its entries."""
    reach: Floats
    """The most that each entry of `g` can be in magnitude."""

    @property
    def sides(self) -> Indices:
        return self.buses[:, np.triu_indices(self.buses.shape[1], 1)].swapaxes(0, 1).reshape(2, -1)

    def expand(self, N: Ball) -> tuple[Ball, Ball, Ball]:
        """For `Re Σ conj(N_ab) g_a conj(g_b)`, the factor of each bus's `w`, and each side's `h`.
        The sides are centred. The doubt in `N` is bounded apart, before the drops' scales magnify
        it.
        """
        doubt = by_leaf(
            Ball(np.zeros(N.mid.shape), N.radius) * self.reach[:, :, None] * self.reach[:, None]
        )
        N = Ball(N.mid)
        (a, b), left = np.triu_indices(self.buses.shape[1], 1), self.matrix.T
        R, both = left @ N.conj() @ self.matrix.conj(), (N.conj() + N.T) @ self.sums.conj()
        return by_leaf((left @ both).real * 0.5), by_leaf(R[..., a, b].conj() + R[..., b, a]), doubt


def by_leaf(numbers: Ball) -> Ball:
    """With a column for each leaf, as the Lagrangian has them."""
    return numbers.reshape(len(numbers.mid), -1).T


def upper_triangles(numbers: Floats, order: int, diagonal: int) -> Ball:
    """Matrices with these entries by rows, from that diagonal up."""
    matrices = np.zeros((*numbers.shape[:-1], order, order))
    matrices[(..., *np.triu_indices(order, diagonal))] = numbers
    return Ball(matrices)


def real_squares(numbers: Floats, order: int) -> Ball:
    """`L Lᵀ`, for the lower triangles with these entries by rows."""
    lower = np.zeros((*numbers.shape[:-1], order, order))
    lower[(..., *np.tril_indices(order))] = numbers
    return gram(lower)


def hermitian_squares(squares: Floats) -> Ball:
    """`L Lᴴ`, where each square holds the real part of `L`, and its imaginary part mirrored."""
    return gram(np.tril(squares) + 1j * np.tril(squares.swapaxes(-1, -2), -1))


def linear_part(Q: Ball) -> Ball:
    """The weight of each coordinate by itself."""
    return Q[..., 0, 1:] + Q[..., 1:, 0]


def least_products(Q: Ball, reach: Floats, counted: Floats | float = 1.0) -> Ball:
    """A lower bound on the products of two coordinates, each of at most this magnitude. A square
    is left out where `counted` is 0.
    """
    each, (a, b) = np.arange(reach.shape[-1]), np.triu_indices(reach.shape[-1], 1)
    across = Q[..., a + 1, b + 1] + Q[..., b + 1, a + 1]
    worst = np.minimum(Q[..., each + 1, each + 1].lower, 0) * counted
    squares = Ball(worst) * reach * reach
    products = Ball(np.minimum(across.lower, -across.upper)) * reach[:, a] * reach[:, b]
    return Ball.joined(by_leaf(squares), by_leaf(products))


def reach_of_u(vm: Floats) -> Floats:
    """Within these spans of magnitudes."""
    u = (Ball(vm).squared() - 1) * W_SCALE
    return np.maximum(-u.lower[0], u.upper[1])
