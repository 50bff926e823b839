"""Each operation holds the exact rational result, for subnormal, huge and cancelling numbers."""

import math
import operator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pytest

from gopf.proof.checker.balls import Ball, Sums, gram
from gopf.proof.checker.minima import least_quadratic

COUNT = 240
EXPONENTS = [-1074, -1050, -1022, -1000, -540, -465, -53, 0, 0, 0, 53, 465, 511, 1000, 1023]


@pytest.fixture(autouse=True)
def _quiet():
    with np.errstate(all="ignore"):
        yield


class Exact(NamedTuple):
    real: Fraction
    imag: Fraction

    def __add__(self, other):
        return Exact(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other):
        return Exact(self.real - other.real, self.imag - other.imag)

    def __mul__(self, other):
        (a, b), (c, d) = self, other
        return Exact(a * c - b * d, a * d + b * c)

    def __truediv__(self, other):
        return Exact(self.real / other.real, self.imag / other.real) if other.real else None

    def conj(self):
        return Exact(self.real, -self.imag)

    def squared(self):
        return self.real**2 + self.imag**2


def exact(number):
    return Exact(Fraction(number.real), Fraction(number.imag))


def total(values):
    return sum(values, exact(0))


def numbers(rng, kind):
    real, other = np.ldexp(rng.uniform(-1, 1, (2, COUNT)), rng.choice(EXPONENTS, (2, COUNT)))
    imag = np.where(rng.random(COUNT) < 0.5, other, real * rng.uniform(-1, 1, COUNT))
    return real + 1j * imag if kind is complex else real


def round_about(rng, mid, plain):
    """Balls, and an exact number on the rim of each."""
    if plain:
        return Ball(mid), list(map(exact, mid))
    radius = np.abs(mid.real) * rng.choice([0, 1e-16, 1e-3, 0.999], len(mid))
    radius = np.where(rng.random(len(mid)) < 0.2, np.abs(numbers(rng, float)), radius)
    slant = Exact(Fraction(3, 5), Fraction(-4, 5)) if np.iscomplexobj(mid) else exact(1)
    signed = radius * rng.choice([-1, 1], len(mid))
    return Ball(mid, radius), [
        exact(m) + exact(r) * slant for m, r in zip(mid, signed, strict=True)
    ]


def enclosed(ball, values):
    """How many of the balls are finite. Each of those must hold its value."""
    count, radii = 0, np.broadcast_to(ball.radius, ball.mid.shape)
    for mid, radius, value in zip(ball.mid.ravel(), radii.ravel(), values, strict=True):
        if np.isfinite(mid) and math.isfinite(radius):
            assert radius >= 0
            assert (exact(mid) - value).squared() <= Fraction(radius) ** 2, (mid, radius)
            count += 1
    return count


def between_ends(ball, squares):
    """The same for the ends, and for the square roots of the values if they are not negative."""
    count = 0
    for lower, upper, square in zip(ball.lower, ball.upper, squares, strict=True):
        if math.isfinite(lower) and math.isfinite(upper) and square >= 0:
            assert upper >= 0
            assert Fraction(max(lower, 0)) ** 2 <= square <= Fraction(upper) ** 2
            count += 1
    return count


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("plain", [False, True])
def test_arithmetic_holds_the_exact_result(operation, kind, plain):
    rng, second_kind = np.random.default_rng(0), float if operation is operator.truediv else kind
    first = numbers(rng, kind)
    twin = first.conj() if second_kind is complex else first.real
    twin = twin * rng.choice([1, -1, 1 - 2**-52], COUNT)
    second = np.where(rng.random(COUNT) < 0.3, twin, numbers(rng, second_kind))
    (a, x), (b, y) = round_about(rng, first, plain), round_about(rng, second, plain)
    assert enclosed(operation(a, b), map(operation, x, y)) > COUNT / 2


def test_a_huge_factor_does_not_hide_the_rounding_of_a_product_with_a_tiny_one():
    huge, tiny = np.array([1e300 / 3]), np.array([1e-310 / 7])
    product = [exact(huge[0]) * exact(tiny[0])]
    assert enclosed(Ball(huge) * tiny, product) == enclosed(Ball(tiny) * huge, product) == 1


@pytest.mark.parametrize("plain", [False, True])
def test_ends_roots_and_moduli_hold_the_exact_result(plain):
    rng = np.random.default_rng(1)
    (a, x), (z, w) = (round_about(rng, numbers(rng, kind), plain) for kind in (float, complex))
    assert all(a.lower[k] <= x[k].real <= a.upper[k] for k in range(COUNT))
    assert between_ends(a.sqrt(), [each.real for each in x]) > COUNT / 3
    assert between_ends(abs(z), map(Exact.squared, w)) > COUNT / 2
    assert enclosed(z.squared(), (each * each.conj() for each in w)) > COUNT / 2
    ends = np.sort([a.mid, z.mid.real], axis=0)
    assert min(enclosed(Ball.between(*ends), map(exact, end)) for end in ends) > COUNT / 2


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("plain", [False, True])
def test_sums_hold_the_exact_result(kind, plain):
    rng = np.random.default_rng(2)
    terms = numbers(rng, kind).reshape(4, -1)
    terms[3, ::2] = -terms[0, ::2]
    (a, x), width = round_about(rng, terms.ravel(), plain), terms.shape[1]
    sums, index = [total(x[k::width]) for k in range(width)], np.arange(COUNT)
    assert enclosed(a[index.reshape(4, -1)].sum(), sums) > width / 2
    assert enclosed(Sums.by(index % width, width)(a[:, None]), sums) > width / 2


def test_gram_matrices_hold_the_exact_result():
    factors = numbers(np.random.default_rng(3), complex).reshape(-1, 2, 2)
    factors[0] = np.array([[1e-310, 1e-311], [1e300, 1e299]]) / 3
    products = [
        total(exact(a) * exact(b).conj() for a, b in zip(one, other, strict=True))
        for factor in factors
        for one in factor
        for other in factor
    ]
    assert enclosed(gram(factors), products) > COUNT / 2


@pytest.mark.parametrize("plain", [False, True])
def test_a_product_of_matrices_holds_the_exact_result(plain):
    rng = np.random.default_rng(5)
    first = numbers(rng, complex) * (rng.random(COUNT) < 0.7)
    (a, x), (b, y) = (round_about(rng, mid, plain) for mid in (first, numbers(rng, complex)))
    a, b = (each[np.arange(36).reshape(shape)] for each, shape in ((a, (18, 2)), (b, (2, 18))))
    products = [x[2 * i] * y[j] + x[2 * i + 1] * y[18 + j] for i in range(18) for j in range(18)]
    assert enclosed(a @ b, products) > 18**2 / 2


def test_a_quadratic_is_nowhere_below_its_bound():
    rng = np.random.default_rng(4)
    a, b, c, *ends = (
        np.where(rng.random(COUNT) < 0.5, numbers(rng, float), rng.normal(size=COUNT))
        for _ in range(5)
    )
    span = np.sort(ends, axis=0)
    c[::3] = (b * b / (4 * a))[::3]
    bounds = least_quadratic(a, b, c, span)
    for row in np.transpose([a, b, c, *span, bounds])[np.isfinite(bounds)]:
        a, b, c, lower, upper, bound = map(Fraction, row)
        vertex = min(max(-b / (2 * a), lower), upper) if a else lower
        assert all(bound <= (a * t + b) * t + c for t in (lower, vertex, upper))
    assert np.isfinite(bounds).sum() > COUNT / 2
