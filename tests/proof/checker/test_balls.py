"""Each ball holds the true value, by 200-digit arithmetic, and is no wider than it should be."""

import operator

import mpmath
import numpy as np
import pytest

from gopf.proof.checker import balls
from gopf.proof.checker.balls import Ball, Sums

mp = mpmath.MPContext()
mp.dps = 200


@pytest.fixture(autouse=True)
def _quiet():
    with np.errstate(all="ignore"):
        yield


def holds(ball, values):
    radii = np.broadcast_to(ball.radius, ball.mid.shape).ravel().tolist()
    entries = zip(ball.mid.ravel().tolist(), radii, values, strict=True)
    return all(abs(mp.mpmathify(mid) - value) <= radius for mid, radius, value in entries)


def draw(rng, kind, scale=None):
    """Balls, half of them exact, and a true value on the rim of each."""
    scale = 10 ** rng.uniform(-8, 8, 200) if scale is None else scale
    mid = scale * (rng.normal(size=200) + (1j * rng.normal(size=200) if kind is complex else 0))
    radius = np.abs(mid) * rng.choice([0, 0, 1e-15, 1e-4], 200)
    turns = rng.uniform(0, 2, 200) if kind is complex else rng.integers(2, size=200)
    rim = [mp.expjpi(turn) if kind is complex else (-1) ** turn for turn in turns.tolist()]
    parts = zip(mid.tolist(), radius.tolist(), rim, strict=True)
    return Ball(mid, radius), [mp.mpmathify(m) + mp.mpf(r) * way for m, r, way in parts]


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
@pytest.mark.parametrize("kind", [float, complex])
def test_arithmetic_holds_the_true_result(operation, kind):
    rng = np.random.default_rng(0)
    (a, x), (b, y) = draw(rng, kind), draw(rng, float if operation is operator.truediv else kind)
    assert holds(operation(a, b), map(operation, x, y))
    assert holds(abs(a), map(abs, x))


@pytest.mark.parametrize("scale", [1e-9, 0.7, 4, 100])
def test_functions_hold_the_true_value(scale):
    rng = np.random.default_rng(1)
    (a, x), (z, w) = draw(rng, float, scale), draw(rng, complex, scale)
    a, x = Ball(a.mid, np.minimum(a.radius, 1e-4)), np.where(a.radius > 1e-4, a.mid, x)
    assert holds(balls.exp(a), map(mp.exp, x))
    assert holds(balls.phasor(a), map(mp.expj, x))
    assert holds(balls.log(abs(z)), (mp.log(abs(each)) for each in w))
    assert holds(balls.argument(z), map(mp.arg, w))
    assert balls.phasor(Ball(a.mid)).radius.max() < 3e-15 * (1 + 2 * scale)


def test_pi_is_enclosed():
    assert abs(mp.pi - balls.PI.mid) <= balls.PI.radius


def test_a_wrong_library_cannot_make_a_wrong_ball(monkeypatch):
    log, angle = np.log, np.angle
    monkeypatch.setattr(np, "log", lambda x: log(x) + 1e-3)
    monkeypatch.setattr(np, "angle", lambda z: angle(z) - 1e-3)
    assert holds(balls.log(Ball(np.array([3.0]))), [mp.log(3)])
    assert holds(balls.argument(Ball(np.array([1 + 1j]))), [mp.pi / 4])


def test_sums_and_gram_matrices_hold_the_true_values():
    rng = np.random.default_rng(2)
    (a, x), group = draw(rng, complex), rng.integers(3, size=200)
    assert holds(Sums.by(group, 3)(a[:, None]), (sum(np.array(x)[group == k]) for k in range(3)))
    assert holds(a[:, None].sum(), [sum(x)])
    factor = mp.matrix(a.mid[:36].reshape(6, 6).tolist())
    assert holds(balls.gram(a.mid[:36].reshape(6, 6)), np.ravel((factor * factor.H).tolist()))


def test_what_cannot_be_enclosed_gives_no_bound():
    huge = Ball(np.array([1e300]))
    for ball in (
        huge * huge,
        huge / Ball(np.ones(1), 1.0),
        balls.exp(huge),
        balls.phasor(huge).real,
    ):
        assert not ball.lower > -np.inf
        assert not ball.upper < np.inf


def test_a_chord_holds_the_true_value_and_keeps_the_digits_of_a_small_one():
    rng = np.random.default_rng(0)
    angles, true = draw(rng, float, 10 ** rng.uniform(-12, 1, 200))
    assert holds(balls.chord(angles), [mp.expj(each) - 1 for each in true])
    small = np.array([1e-12, -1e-5, 0.4])
    assert (balls.chord(Ball(small)).radius < 3e-15 * np.abs(small)).all()
