"""The semidefinite constraint, on the cliques of the model's cover."""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Complexes, Floats, Indices
from gopf.relax.blocks import Block, Known
from gopf.relax.model import Model
from gopf.solver.conic.cones import hermitian

# Neighbouring voltages differ by a tenth or two, so this brings the entries of a matrix near 1.
_SCALE = 5


@dataclass(frozen=True)
class Cliques(Known):
    buses: Indices
    """A sorted row for each cone."""

    def matrices(self, z: Floats) -> Complexes:
        """By solve and clique, the `Z` for which the cone's rows add up to `Vᴴ Z V`."""
        basis = _SCALE * np.eye(self.buses.shape[1])
        basis[:, 0] = -_SCALE
        basis[0, 0] = 1
        return basis.T @ hermitian(z) @ basis


def clique_cones(model: Model) -> list[Block]:
    """The matrix `V Vᴴ` of each clique is positive semidefinite. Valid everywhere.

    Cliques of two buses are left to `line_cones`.
    """
    return [_add_matrices(model, group) for size, group in model.cover.cliques.items() if size > 2]


def _add_matrices(model: Model, cliques: Indices) -> Cliques:
    """In a better basis: a clique's first voltage, then the others' scaled differences from it."""
    pairs, w, W, size = model.cover, model.w, model.W, cliques.shape[1]
    origin, others = cliques[:, :1], cliques[:, 1:]
    each, (a, b) = np.arange(1, size), np.triu_indices(size - 1, 1)
    spokes, rim = pairs.index(origin, others), pairs.index(others[:, a], others[:, b])
    model.in_clique[spokes] = model.in_clique[rim] = True
    w_origin, outward = w[origin.repeat(size - 1, axis=1)], W[spokes]
    products = W[rim] - outward[:, a].conj() - outward[:, b] + w_origin[:, a]
    cones = model.semidefinite(
        size,
        [
            (0 * each[:1], 0 * each[:1], w[origin]),
            (0 * each, each, _SCALE * (outward - w_origin)),
            (each, each, _SCALE**2 * (w[others] + w_origin - 2 * outward.real)),
            (1 + a, 1 + b, _SCALE**2 * products),
        ],
    )
    return Cliques(cones, cliques)
