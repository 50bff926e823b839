"""An expression does what a NumPy array of its values would do."""

import numpy as np
import pytest
from scipy import sparse  # noqa: F401

from gopf.solver.conic.affine import Affine

RANDOM = np.random.default_rng(0)
X = RANDOM.normal(size=9)
MATRIX = RANDOM.normal(size=(5, 4)) * (RANDOM.random((5, 4)) < 0.6)
MATRIX[2] = 0


def expression(*shape):
    weights = RANDOM.normal(size=(*shape, 2)) + 1j * RANDOM.normal(size=(*shape, 2))
    return Affine(RANDOM.integers(9, size=(*shape, 2)), weights, RANDOM.normal(size=shape))


@pytest.mark.parametrize(
    "formula",
    [
        "MATRIX @ v", "v @ MATRIX.T", "MATRIX[0] @ v", "v @ MATRIX[0]", "MATRIX @ m.T",
        "m @ MATRIX.T", "m @ MATRIX[0]", "MATRIX[0, :3] @ m", "MATRIX.tolist() @ (1 * v)",
        "sparse.csr_array(MATRIX) @ v", "sparse.coo_matrix(MATRIX) @ v", "MATRIX[:0] @ v",
        "v @ sparse.csc_array(MATRIX.T)", "(MATRIX != 0) @ v", "0 * MATRIX @ v",
        "v[0] + X", "X - v[0]", "v[0] * X", "v - v[0]", "m + v", "v[:, None] - v[None, :]",
        "v * [1, 2, 3, 4]", "v / [1, 2, 3, 4]", "v + [1, 2, 3, 4]", "MATRIX * v", "v * np.int64(2)",
        "m[..., 0]", "m[1, [0, 2]]", "m[[0, 1], [2, 3]]", "m[:, ::2]", "m[...]", "v[X[:4] > 0]",
        "m.sum(0)", "m.sum(axis=1)", "np.sum(m)", "v.sum()", "sum(v)", "np.real(v)", "m.T.conj()",
    ],
)  # fmt: skip
def test_it_has_the_values_and_the_shape_of_the_same_formula_in_numbers(formula):
    given = {"v": expression(4), "m": expression(3, 4)}
    result = eval(formula, globals() | given)
    expected = eval(formula, globals() | {name: each.at(X) for name, each in given.items()})
    assert (result.shape, result.ndim, result.size) == (
        expected.shape,
        expected.ndim,
        expected.size,
    )
    assert result.columns.shape == result.weights.shape
    assert result.columns.shape[:-1] == result.shape
    np.testing.assert_allclose(result.at(X), expected)


@pytest.mark.parametrize("formula", ["v >= 0", "0 <= v", "X[:4] < v", "v == v", "v == 1", "v != 0"])
def test_a_comparison_points_to_nonnegative(formula):
    with pytest.raises(TypeError, match=r"model\.nonnegative\(a - b\)"):
        eval(formula, globals() | {"v": expression(4)})


@pytest.mark.parametrize("formula", ["v * v", "v ** 2", "abs(v)", "1 / v", "v / v", "v @ v"])
def test_what_is_not_linear_points_to_the_cones(formula):
    with pytest.raises(TypeError, match="squares_at_most"):
        eval(formula, {"v": expression(4)})


def test_shapes_that_do_not_fit_are_named():
    with pytest.raises(ValueError, match=r"\(5, 4\) with <complex expression of shape \(3,\)>"):
        MATRIX @ expression(3)
