"""Cone programs for the tests of the solvers."""

import numpy as np

from gopf.solver.box import Interval
from gopf.solver.conic.builder import Builder
from gopf.solver.conic.program import Objective


def random_program(seed, order):
    """Linear rows, short and long, and cones of each kind, with the origin inside them all."""
    rng, builder = np.random.default_rng(seed), Builder()
    span = Interval.around(0, np.ones(30))
    x = builder.columns(span)
    builder.within(x, span)

    def mixed(*shape, terms=3):
        return (x[rng.integers(30, size=(*shape, terms))] * rng.normal(size=(*shape, terms))).sum()

    builder.zero(mixed(4))
    builder.nonnegative(1 + mixed(2, terms=25))
    builder.norm_at_most(2 + mixed(3), mixed(3))
    builder.norm_at_most(2 + mixed(3), mixed(3), mixed(3))
    builder.norm_at_most(2 + mixed(3), mixed(3), mixed(3), mixed(3))
    each, (i, j) = np.arange(order), np.triu_indices(order, 1)
    above = mixed(2, len(i)) + 1j * mixed(2, len(i))
    builder.semidefinite(order, [(each, each, 1 + mixed(2, order)), (i, j, above)])
    builder.symmetric(np.eye(order) + mixed(2, order, order))
    return builder.program(), [Objective(q) for q in rng.normal(size=(11, 30))]


def unit_trace(order):
    """A Hermitian matrix of trace 1 and a dense row, with objectives and their least values."""
    rng, builder = np.random.default_rng(0), Builder()
    each, (i, j) = np.arange(order), np.triu_indices(order, 1)
    x = builder.columns(Interval.around(0, np.ones((1, order, order))))
    builder.semidefinite(
        order, [(each, each, x[:, each, each]), (i, j, x[:, i, j] + 1j * x[:, j, i])]
    )
    builder.zero(x[:, each, each].sum() - 1)
    builder.nonnegative(order**2 - x.sum().sum())
    q = rng.normal(size=(5, order, order))
    matrices = np.zeros(q.shape, complex)
    matrices[:, each, each], matrices[:, i, j] = (
        q[:, each, each],
        (q[:, i, j] + 1j * q[:, j, i]) / 2,
    )
    least = np.linalg.eigvalsh(matrices, "U")[:, 0]
    return builder.program(), [Objective(one.ravel()) for one in q], least
