"""The semidefinite constraint, on the cliques of the model's cover."""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Complexes, Floats, Indices
from gopf.relax.blocks import Block
from gopf.relax.model import Model
from gopf.solver.conic.builder import Constraints
from gopf.solver.conic.cones import hermitian

# A matrix's diagonal grows by this share for each of its rows, and by the second number, so that it
# can be factorised.
_DEFINITE, _TINY = 1e-15, 1e-90


@dataclass(frozen=True)
class Cliques(Block):
    groups: list[Indices]
    """For each of `constraints`, a sorted row of buses for each cone."""
    trees: list[tuple[Indices, Floats]]
    """The basis of each cone, as `Drops.trees` has it."""

    section = "cliques"
    in_surrogate = True

    def structure(self) -> Indices:
        return np.concatenate([np.append(group.shape[::-1], group) for group in self.groups])

    def multipliers(self, z: list[Floats]) -> Floats:
        """For each clique, the `L` for which the rows of its cone add up to `Vᴴ L Lᴴ V`."""
        squares = []
        for cones, (parent, drop) in zip(z, self.trees, strict=True):
            each = np.eye(cones.shape[-1])
            last = np.broadcast_to(each[-1], (len(parent), 1, len(each)))
            basis = np.hstack([(each[:-1] - each[parent]) / drop[..., None], last])
            squares.append(_packed(basis.swapaxes(1, 2) @ lower_factors(hermitian(cones))))
        return np.hstack([each.reshape(len(each), -1) for each in squares])


def clique_cones(model: Model) -> Cliques | None:
    """The matrix `V Vᴴ` of each clique is positive semidefinite. Valid everywhere.

    Cliques of two buses are left to `line_cones`.
    """
    groups = [group for size, group in model.cover.cliques.items() if size > 2]
    trees = model.drops.trees
    cones = [_add_matrices(model, group, *tree) for group, tree in zip(groups, trees, strict=True)]
    return Cliques(cones, groups, trees) if groups else None


def packed_factors(matrices: Complexes) -> Floats:
    """Their `lower_factors`, as a certificate has them."""
    return _packed(lower_factors(matrices))


def _packed(lower: Complexes) -> Floats:
    """A real square holds the real part of a lower triangle, and its imaginary part mirrored."""
    return lower.real + np.tril(lower.imag, -1).swapaxes(-1, -2)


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


def _add_matrices(model: Model, cliques: Indices, parent: Indices, drop: Floats) -> Constraints:
    """In a better basis: each voltage less a later one, over its typical size, and then the
    last.
    """
    size, w = cliques.shape[1], model.w
    own, later = cliques[:, :-1], np.take_along_axis(cliques, parent, 1)
    each, (a, b), last = np.arange(size - 1), np.triu_indices(size - 1, 1), np.array([size - 1])
    i, j = np.triu_indices(size, 1)
    model.in_clique[model.cover.index(cliques[:, i], cliques[:, j])] = True
    origin = cliques[:, last].repeat(size - 1, axis=1)
    outward = model.excess(own, origin) - model.excess(later, origin) + (w[own] - w[later]) / 2
    across = model.product_of_drops(own[:, a], later[:, a], own[:, b], later[:, b])
    return model.semidefinite(
        size,
        [
            (last, last, w[cliques[:, last]]),
            (each, last.repeat(size - 1), outward / drop),
            (each, each, model.excess(own, later) * (-2 / drop**2)),
            (a, b, across / (drop[:, a] * drop[:, b])),
        ],
    )
