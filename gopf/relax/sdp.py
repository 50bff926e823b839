"""The semidefinite constraint, on the cliques of a chordal extension."""

import numpy as np

from gopf.arrays import Complexes, Floats, Indices
from gopf.box import Interval
from gopf.network import Point
from gopf.relax.model import Model

# Neighbouring voltages differ by a tenth or two, so this brings the entries of a matrix near 1.
_SCALE = 5


def clique_cones(model: Model) -> None:
    """The matrix `V Vᴴ` of each clique is positive semidefinite. Valid everywhere.

    Cliques of two buses are left to `line_cones`.
    """
    for size, cliques in model.network.pairs.cliques.items():
        if size > 2:
            _gram_matrices(model, cliques)


def _gram_matrices(model: Model, cliques: Indices) -> None:
    """Turn a clique's voltages so that the first, `e`, is real, and let `g + j h` be the scaled
    differences of the others from it. The cone is the Gram matrix of `(e, g, h)`.

    `w` and `W` fix `e g`, `e h`, `g gᵀ + h hᵀ` and `h gᵀ − g hᵀ`, and the rest are new variables.
    The textbook real form of twice the clique's size has repeated eigenvalues, and Clarabel fails
    on it.
    """
    pairs, w, W = model.network.pairs, model.w, model.W
    origin, others = cliques[:, :1], cliques[:, 1:]
    count = others.shape[1]
    each = np.arange(count)
    a, b = np.triu_indices(count, 1)
    spoke = pairs.index(origin, others)

    w_origin, outward = w[origin.repeat(count, axis=1)], W[spoke]
    with_origin = _SCALE * (outward.conj() - w_origin)
    lengths = _SCALE**2 * (w[others] + w_origin - 2 * outward.real)
    between = W[pairs.index(others[:, a], others[:, b])]
    products = _SCALE**2 * (between - outward[:, a].conj() - outward[:, b] + w_origin[:, a])

    def differences(point: Point) -> Complexes:
        turned = point.vm[others] * np.exp(1j * (point.va[others] - point.va[origin]))
        return _SCALE * (turned - point.vm[origin])

    i, j = np.concatenate([each, a]), np.concatenate([each, b])
    longest = _SCALE * model.distance(spoke, 1.0)
    reach = Interval.around(0, longest[:, i] * longest[:, j])

    def gg_meaning(point: Point) -> Floats:
        g = differences(point).real
        return g[:, i] * g[:, j]

    def gh_meaning(point: Point) -> Floats:
        d = differences(point)
        return (d[:, i] * d[:, j]).imag / 2

    gg, gh = model.variable(reach, gg_meaning, "gg"), model.variable(reach, gh_meaning, "gh")
    e, g, h = 0 * each, 1 + each, 1 + count + each
    model.semidefinite(
        1 + 2 * count,
        [
            (e[:1], e[:1], w[origin]),
            (e, g, with_origin.real),
            (e, h, with_origin.imag),
            (g[i], g[j], gg),
            (h[i], h[j], -gg),
            (h, h, lengths),
            (h[a], h[b], products.real),
            (g[i], h[j], gh),
            (g[b], h[a], gh[:, count:] + products.imag / 2),
            (g[a], h[b], -products.imag / 2),
        ],
    )
