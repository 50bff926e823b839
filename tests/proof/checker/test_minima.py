"""Each closed form is below its function on a fine grid, and close to the grid's least value."""

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval

from gopf.proof.checker.balls import Ball
from gopf.proof.checker.minima import least_polar, least_polynomial, least_product

COUNT = 300


@pytest.fixture
def rng():
    with np.errstate(all="ignore"):
        yield np.random.default_rng(0)


def spans(rng, low, high, widths):
    lower = rng.uniform(low, high, COUNT)
    return np.array([lower, lower + rng.choice(widths, COUNT) * rng.random(COUNT)])


def voltages(rng):
    return np.maximum(spans(rng, -0.1, 1, [0, 0.2, 1]), 0)


def test_the_product_term_is_bounded_tightly(rng):
    a, b, real, imag = rng.normal(size=(4, COUNT))
    x, y, angle = voltages(rng), voltages(rng), spans(rng, -7, 7, [0, 0.1, 3, 9])
    centre = np.log((y.mean(axis=0) + 1e-9) / (x.mean(axis=0) + 1e-9))
    ratio = centre + np.array([[-1], [1]]) * rng.choice([0.01, 0.3, np.inf], (2, COUNT))
    bound = least_product(a, b, Ball(real + 1j * imag), x, y, angle, ratio)

    theta = np.linspace(*angle, 2001)
    m = (real * np.cos(theta) + imag * np.sin(theta)).min(axis=0)
    vm_i, vm_j = np.linspace(*x, 101)[:, None], np.linspace(*y, 101)
    inside = (np.log(vm_j / vm_i) >= ratio[0]) & (np.log(vm_j / vm_i) <= ratio[1])
    least = np.where(inside, a * vm_i**2 + b * vm_j**2 + m * vm_i * vm_j, np.inf).min(axis=(0, 1))
    assert (bound <= least).all()
    assert (least - bound)[x[1] * y[1] > 0].max() < 0.1
    assert np.nanmedian(least - bound) < 1e-5


def test_the_polar_term_is_bounded_tightly(rng):
    real, imag, gamma, alpha, beta = rng.normal(size=(5, COUNT)) * (rng.random((5, COUNT)) < 0.8)
    x, y, angle = voltages(rng), voltages(rng), spans(rng, -7, 7, [0, 0.1, 3, 20])
    bound = least_polar(real + 1j * imag, gamma / 4, alpha, beta, x, y, angle)

    theta = np.linspace(*angle, 2001)[:, None, None]
    vm_i, vm_j = np.linspace(*x, 3)[:, None], np.linspace(*y, 3)
    wave = vm_i * vm_j * (real * np.cos(theta) + imag * np.sin(theta))
    least = (wave + gamma / 4 * theta + alpha * vm_i + beta * vm_j).min(axis=(0, 1, 2))
    assert (bound <= least).all()
    assert (least - bound).max() < 1e-4


@pytest.mark.parametrize("degree", [2, 3, 6])
def test_a_polynomial_is_bounded_tightly(rng, degree):
    coefficients, span = rng.normal(size=(degree + 1, COUNT)), spans(rng, -2, 1, [0, 0.1, 3])
    bound = least_polynomial(list(map(Ball, coefficients)), span)
    least = polyval(np.linspace(*span, 5001), coefficients, tensor=False).min(axis=0)
    assert (bound <= least).all()
    assert (least - bound).max() < 1e-4
