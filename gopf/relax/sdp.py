"""The semidefinite constraint, on the cliques of the model's cover."""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Complexes, Floats, Indices
from gopf.relax.blocks import Block
from gopf.relax.model import Model
from gopf.solver.conic.builder import Constraints
from gopf.solver.conic.cones import hermitian

# Neighbouring voltages differ by a tenth or two, so this brings the entries of a matrix near 1.
_SCALE = 5

# A matrix's diagonal grows by this share for each of its rows, and by the second number, so that it
# can be factorised.
_DEFINITE, _TINY = 1e-15, 1e-90


@dataclass(frozen=True)
class Cliques(Block):
    groups: list[Indices]
    """For each of `constraints`, a sorted row of buses for each cone."""

    section = "cliques"
    in_surrogate = True

    def structure(self) -> Indices:
        return np.concatenate([np.append(group.shape[::-1], group) for group in self.groups])

    def multipliers(self, z: list[Floats]) -> Floats:
        """For each clique, the `L` for which the rows of its cone add up to `Vᴴ L Lᴴ V`."""
        squares = []
        for cones in z:
            basis = _SCALE * np.eye(cones.shape[-1])
            basis[:, 0] = -_SCALE
            basis[0, 0] = 1
            lower = lower_factors(basis.T @ hermitian(cones) @ basis)
            squares.append(lower.real + np.tril(lower.imag, -1).swapaxes(-1, -2))
        return np.hstack([each.reshape(len(each), -1) for each in squares])


def clique_cones(model: Model) -> Cliques | None:
    """The matrix `V Vᴴ` of each clique is positive semidefinite. Valid everywhere.

    Cliques of two buses are left to `line_cones`.
    """
    groups = [group for size, group in model.cover.cliques.items() if size > 2]
    return Cliques([_add_matrices(model, group) for group in groups], groups) if groups else None


def lower_factors(matrices: Complexes) -> Complexes:
    """Lower triangles `L` with a real diagonal, for which `L Lᴴ` is close to the matrices."""
    order = matrices.shape[-1]
    try:
        return np.linalg.cholesky(
            matrices * (1 + _DEFINITE * order * np.eye(order)) + _TINY * np.eye(order)
        )
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(matrices)
        root = vectors * np.sqrt(np.maximum(values, 0))[..., None, :]
        return np.linalg.qr(root.conj().swapaxes(-1, -2)).R.conj().swapaxes(-1, -2)


def _add_matrices(model: Model, cliques: Indices) -> Constraints:
    """In a better basis: a clique's first voltage, then the others' scaled differences from it."""
    pairs, w, W, size = model.cover, model.w, model.W, cliques.shape[1]
    origin, others = cliques[:, :1], cliques[:, 1:]
    each, (a, b) = np.arange(1, size), np.triu_indices(size - 1, 1)
    spokes, rim = pairs.index(origin, others), pairs.index(others[:, a], others[:, b])
    model.in_clique[spokes] = model.in_clique[rim] = True
    w_origin, outward = w[origin.repeat(size - 1, axis=1)], W[spokes]
    products = W[rim] - outward[:, a].conj() - outward[:, b] + w_origin[:, a]
    return model.semidefinite(
        size,
        [
            (0 * each[:1], 0 * each[:1], w[origin]),
            (0 * each, each, _SCALE * (outward - w_origin)),
            (each, each, _SCALE**2 * (w[others] + w_origin - 2 * outward.real)),
            (1 + a, 1 + b, _SCALE**2 * products),
        ],
    )
