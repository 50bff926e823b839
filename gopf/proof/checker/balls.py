"""Rigorous arithmetic on arrays. It trusts only IEEE 754's `+ − × ÷ √`, rounded to nearest.

What cannot be enclosed, such as an overflow, becomes NaN, which never passes for a bound.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from gopf.arrays import Floats, Indices

ROUNDOFF = 2.0**-53
TINY = 1e-140  # More than any underflow loses.
_FEW_TERMS = 16


def down(x: Any) -> Floats:
    """At most the true result of the one operation that gave `x`."""
    return np.nextafter(x, -np.inf)


def up(x: Any) -> Floats:
    return np.nextafter(x, np.inf)


def _size(x: Any) -> Any:
    return np.abs(x.real) + np.abs(x.imag) if np.iscomplexobj(x) else np.abs(x)


def _ball(mid: Any, radius: Any) -> "Ball":
    """Allows for a dozen roundings in the radius itself, which must be an array of its own.

    It allows for underflows too, but only if what underflowed was not then multiplied up.
    """
    radius *= 1 + 16 * ROUNDOFF
    radius += TINY
    return Ball(mid, radius)


def _is_zero(radius: Any) -> bool:
    return isinstance(radius, float) and radius == 0


@dataclass(frozen=True)
class Ball:
    """Each true number, real or complex, is within `radius` of `mid`. Plain operands are exact."""

    mid: Any
    radius: Any = 0.0
    __array_ufunc__ = None  # Makes `array * ball` come here.

    @staticmethod
    def between(lower: Any, upper: Any) -> "Ball":
        mid = (lower + upper) / 2
        return _ball(mid, np.maximum(upper - mid, mid - lower))

    @staticmethod
    def joined(*balls: "Ball", axis: int = 0) -> "Ball":
        mids, radii = [ball.mid for ball in balls], [ball._radii for ball in balls]
        return Ball(np.concatenate(mids, axis), np.concatenate(radii, axis))

    @staticmethod
    def stacked(balls: list["Ball"], axis: int) -> "Ball":
        mids, radii = [ball.mid for ball in balls], [ball._radii for ball in balls]
        return Ball(np.stack(mids, axis), np.stack(radii, axis))

    @property
    def _radii(self) -> Floats:
        return np.broadcast_to(self.radius, self.mid.shape)

    def reshape(self, *shape: int) -> "Ball":
        return Ball(self.mid.reshape(shape), self._radii.reshape(shape))

    @property
    def T(self) -> "Ball":
        """With the last two axes swapped."""
        return Ball(self.mid.swapaxes(-1, -2), self._radii.swapaxes(-1, -2))

    def __matmul__(self, other: "Ball") -> "Ball":
        """Each part of an entry is a real sum of two products for each nonzero of this row."""
        size, own = _size(other.mid), _size(self.mid)
        spread = 1.001 * 2 * np.count_nonzero(own, axis=-1, keepdims=True) * ROUNDOFF * (own @ size)
        if not _is_zero(other.radius):
            spread += own @ other._radii
        if not _is_zero(self.radius):
            spread += self._radii @ (size + other.radius)
        return _ball(self.mid @ other.mid, 1.001 * spread)

    def __getitem__(self, index: Any) -> "Ball":
        if _is_zero(self.radius):
            return Ball(self.mid[index])
        return Ball(self.mid[index], np.broadcast_to(self.radius, self.mid.shape)[index])

    def where(self, condition: Any, other: "Ball") -> "Ball":
        """This ball where the condition holds, and the other elsewhere."""
        mid = np.where(condition, self.mid, other.mid)
        radius = np.where(condition, self.radius, other.radius)
        return Ball(mid, np.broadcast_to(radius, mid.shape).copy())

    def __add__(self, other: Any) -> "Ball":
        other = other if isinstance(other, Ball) else Ball(other)
        mid = self.mid + other.mid
        spread = ROUNDOFF * _size(mid)
        for radius in (self.radius, other.radius):
            if not _is_zero(radius):
                spread = spread + radius
        return _ball(mid, spread)

    def __mul__(self, other: Any) -> "Ball":
        other = other if isinstance(other, Ball) else Ball(other)
        mid = self.mid * other.mid
        # Each part of a complex product errs by two roundoffs of its modulus, and `2√2 < 2.9`.
        roundings = 2.9 if np.iscomplexobj(self.mid) and np.iscomplexobj(other.mid) else 1
        spread = roundings * ROUNDOFF * _size(mid)
        if not _is_zero(other.radius):
            spread = spread + (_size(self.mid) + self.radius) * other.radius
        if not _is_zero(self.radius):
            spread = spread + self.radius * _size(other.mid)
        return _ball(mid, spread)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Ball":
        return Ball(-self.mid, self.radius)

    def __sub__(self, other: Any) -> "Ball":
        return self + -other

    def __truediv__(self, other: Any) -> "Ball":
        """The divisor is real."""
        other = other if isinstance(other, Ball) else Ball(np.asarray(other, float))
        size = np.abs(other.mid)
        least = np.where(size > other.radius, size - other.radius, np.nan)
        return self * _ball(1 / other.mid, (other.radius / least + ROUNDOFF) / size)

    @property
    def real(self) -> "Ball":
        return Ball(self.mid.real, self.radius)

    @property
    def imag(self) -> "Ball":
        return Ball(self.mid.imag, self.radius)

    def conj(self, where: Any = True) -> "Ball":
        mid = np.conj(self.mid)
        return Ball(mid if where is True else np.where(where, mid, self.mid), self.radius)

    @property
    def lower(self) -> Floats:
        return self.mid - self._reach()

    @property
    def upper(self) -> Floats:
        return self.mid + self._reach()

    def _reach(self) -> Floats:
        """The radius, and what rounding an end may lose. NaN if the midpoint is not finite."""
        reach = _ball(self.mid, 2 * ROUNDOFF * np.abs(self.mid) + self.radius).radius
        return reach + 0 * self.mid

    def squared(self) -> "Ball":
        """The square of the modulus."""
        return (self * self.conj()).real

    def sqrt(self) -> "Ball":
        """Of the part that is not negative."""
        lower, upper = (np.sqrt(np.maximum(end, 0)) for end in (self.lower, self.upper))
        return Ball.between(lower * (1 - 2 * ROUNDOFF), upper * (1 + 4 * ROUNDOFF))

    def __abs__(self) -> "Ball":
        return self.squared().sqrt()

    def sum(self) -> "Ball":
        """Along the first axis. It adds in pairs, so that each term is rounded only a few times."""
        total, additions = self.mid, 0
        while len(total) > _FEW_TERMS:
            half, additions = len(total) // 2, additions + 1
            total = np.concatenate([total[:half] + total[half : 2 * half], total[2 * half :]])
        spread = self.radius + (additions + len(total)) * ROUNDOFF * _size(self.mid)
        return _ball(total.sum(axis=0), 1.001 * spread.sum(axis=0))


class Sums:
    """Adds entry `source[k]`, times the sign `sign[k]`, to entry `target[k]` of the result."""

    def __init__(self, target: Indices, source: Indices, sign: Any, shape: tuple[int, int]) -> None:
        self.matrix = sparse.csr_array((np.full(len(target), sign, float), (target, source)), shape)
        self.sizes = abs(self.matrix)
        self._error = ROUNDOFF * np.bincount(target, minlength=shape[0])[:, None]

    @staticmethod
    def by(group: Indices, groups: int) -> "Sums":
        return Sums(group, np.arange(len(group)), 1, (groups, len(group)))

    def __call__(self, x: Ball) -> Ball:
        spread = self.sizes @ np.broadcast_to(x.radius, x.mid.shape)
        spread = spread + self._error * (self.sizes @ _size(x.mid))
        return _ball(self.matrix @ x.mid, 1.001 * spread)


def accurate_sum(terms: Any) -> Ball:
    """Along the first axis, with an error that is a share of the sum and not of the terms.

    Knuth's two-sum finds exactly what each addition rounds off, and those are added up too.
    """
    total, lost = terms[0], [0 * terms[0]]
    for term in terms[1:]:
        before, total = total, total + term
        kept = total - before
        lost.append((before - (total - kept)) + (term - kept))
    return Ball(np.array(lost)).sum() + total


def gram(factors: Any) -> Ball:
    """`L Lᴴ` for a stack of matrices. Each part of an entry is a real sum of `2n` products."""
    size, error = _size(factors), 1.001 * 2 * factors.shape[-1] * ROUNDOFF
    return _ball(factors @ factors.conj().swapaxes(-1, -2), error * (size @ size.swapaxes(-1, -2)))


PI = Ball(3.141592653589793, 1.3e-16)
TURN = Ball(2 * PI.mid, 2 * PI.radius)
_LOG_2 = Ball(0.6931471805599453, 2.4e-17)


def _series(z: Ball, shift: int = 0) -> Ball:
    """`exp z`, for a real or an imaginary `z` of modulus under 0.8, where its slope is under 3.

    Term `k` is rounded `2k + 2` times at most, which comes to 8.1 roundoffs over the series. The
    terms left off come to less than 1e-20. With a `shift` of 1 it is `(exp z − 1) / z`, each of
    whose terms is smaller.
    """
    total = np.zeros_like(z.mid)
    for k in reversed(range(20)):
        total *= z.mid
        total += 1 / math.factorial(k + shift)
    small = _size(z.mid) + z.radius < 0.8
    return _ball(total, np.where(small, 9 * ROUNDOFF + 3 * z.radius, np.nan))


def exp(x: Ball) -> Ball:
    doublings = np.clip(np.nan_to_num(np.round(x.mid / _LOG_2.mid)), -1000, 1000)
    return _series(x - _LOG_2 * doublings) * np.ldexp(1.0, doublings.astype(np.int32))


def phasor(x: Ball) -> Ball:
    """`cos x + j sin x`."""
    quarters = np.nan_to_num(np.round(x.mid / (PI.mid / 2)))
    rest = x - PI * (quarters / 2)
    near = _series(Ball(1j * rest.mid, rest.radius))
    return Ball(near.mid * np.array([1, 1j, -1, -1j])[(quarters % 4).astype(int)], near.radius)


def chord(x: Ball) -> Ball:
    """`e^(jx) − 1`. For a small `x` its error is a share of its own size, and not of 1."""
    z = Ball(1j * x.mid, x.radius)
    return (z * _series(z, 1)).where(np.abs(x.mid) + x.radius < 0.5, phasor(x) - 1)


def log(x: Ball) -> Ball:
    """The library's value is a guess, and `|log(1 + e)| ≤ 2|e|` bounds its error."""
    guess = np.log(x.mid)
    miss = x * exp(Ball(-guess)) - 1
    error = np.abs(miss.mid) + miss.radius
    return _ball(guess, np.where(error < 0.4, 2 * error, np.nan))


def argument(z: Ball) -> Ball:
    """Up to whole turns. The library's value is a guess, and `|atan e| ≤ |e|` bounds its error."""
    guess = np.angle(z.mid)
    rest = z * phasor(Ball(-guess))
    along = np.where(rest.real.lower > 0, rest.real.lower, np.nan)
    return _ball(guess, (np.abs(rest.mid.imag) + rest.radius) / along)
