"""Lower bounds on the terms of a Lagrangian. A span is two rows: lower ends, then upper ends."""

from collections.abc import Callable

import numpy as np

from gopf.arrays import Complexes, Floats
from gopf.proof.checker.balls import PI, ROUNDOFF, TINY, TURN, Ball, argument, exp, phasor
from gopf.proof.checker.propagation import turns_between

# A polynomial's span is halved until what lies beyond the square is this share of the rest.
_NEGLIGIBLE = 1e-14
_MOST_HALVINGS = 30
_MOST_CELLS = 2**18


def least_quadratic(a: Floats, b: Floats, c: Floats, span: Floats) -> Floats:
    """Of `a t² + b t + c`. It is above its tangents if convex, and least at an end if not."""
    t = np.where(a > 0, np.clip(-b / (2 * a), span[0], span[1]), span)
    half, offset = a * t, np.where(a > 0, span - t, 0)
    value = (half + b) * t + c + (2 * half + b) * offset

    # No term is rounded more than five times. Where `a t` underflows, `TINY` covers what it lost.
    size = np.abs(half) + np.abs(b) + TINY
    size = size * (np.abs(t) + 2 * np.abs(offset)) + np.abs(c)
    return Ball(value, 6 * ROUNDOFF * size).lower.min(axis=0)


def least_polynomial(coefficients: list[Ball], span: Floats) -> Floats:
    """By Taylor's expansion round the middle of each cell, with the square minimised exactly."""
    owner = np.arange(span.shape[1])
    least, seen = np.full(len(owner), np.inf), np.full(len(owner), np.inf)
    for halvings in range(_MOST_HALVINGS + 1):
        cell, terms = Ball.between(*span), [each[owner] for each in coefficients]
        for start in range(len(terms) - 1):
            for power in reversed(range(start, len(terms) - 1)):
                terms[power] = terms[power] + terms[power + 1] * cell.mid
        offset, rest = Ball(0.0, cell.radius), Ball(0.0)
        for power, term in reversed(list(enumerate(terms))):
            rest = rest * offset + (term if power > 2 else Ball(0.0, term.radius))
        c, b, a = (term.mid for term in terms[:3])
        bound = (rest + least_quadratic(a, b, c, np.array([-cell.radius, cell.radius]))).lower

        np.fmin.at(seen, owner, c)
        size = np.abs(c) + np.abs(b * cell.mid) + np.abs(a * cell.mid**2) + 1e-6
        again = (rest.radius > _NEGLIGIBLE * size + 2 * terms[0].radius) & (bound < seen[owner])
        again &= len(terms) > 3 and halvings < _MOST_HALVINGS and len(owner) < _MOST_CELLS
        np.minimum.at(least, owner[~again], bound[~again])
        if not again.any():
            break
        (lower, upper), middle = span[:, again], cell.mid[again]
        owner, span = np.tile(owner[again], 2), np.hstack([[lower, middle], [middle, upper]])
    return least


def least_product(
    a: Floats, b: Floats, h: Ball, x: Floats, y: Floats, angle: Floats, log_ratio: Floats
) -> Floats:
    """Of `a x² + b y² + x y Re(conj(h) e^(jθ))`, where `log(y / x)` has a span too.

    The angle comes first. What is left is monotone along each ray from the origin, and so least on
    an edge of the rectangle, within the wedge of the ratio.
    """
    arc = Ball.between(*angle)
    half, turned = _batched(phasor, arc.radius), h.conj() * _batched(phasor, arc.mid)
    along, across = turned.real, Ball(np.abs(turned.mid.imag), turned.radius)
    size = abs(h)
    misses_trough = (arc.radius < PI.lower) & ((along + size * half.real).lower > 0)
    m = np.where(misses_trough, (along * half.real - across * half.imag).lower, -size.upper)

    ratio = _batched(exp, log_ratio)
    inverse = (Ball(1.0) / ratio)[::-1]
    edges = []
    for own, other, fixed, free, factor in ((a, b, x, y, ratio), (b, a, y, x, inverse)):
        lower = np.fmax(free[0], (factor[0] * fixed).lower)
        upper = np.fmin(free[1], (factor[1] * fixed).upper)
        linear, constant = (Ball(m) * fixed).lower, (Ball(own) * fixed * fixed).lower
        least = least_quadratic(other, linear, constant, np.array([lower, upper]))
        edges.append(np.where(lower > upper, np.inf, least))
    return np.min(edges, axis=(0, 1))


def _batched(function: Callable[[Ball], Ball], x: Floats) -> Ball:
    """The boxes of a batch share most of their ends, so a run of equal numbers is done once."""
    flat = x.ravel()
    is_new = np.append(True, flat[1:] != flat[:-1])[: len(flat)]
    return function(Ball(flat[is_new]))[(np.cumsum(is_new) - 1).reshape(x.shape)]


def least_polar(
    h: Complexes, gamma: Floats, alpha: Floats, beta: Floats, x: Floats, y: Floats, angle: Floats
) -> Floats:
    """Of `x y Re(conj(h) e^(jθ)) + γθ + αx + βy`, which is least at a corner in `x` and `y`.

    There it is `size · cos(θ − arg h) + γθ`: least at an end, or at its first or last trough.
    """
    if alpha.any() or beta.any():  # Otherwise only the least and the greatest `x y` count.
        x, y = x[[0, 0, 1, 1]], y[[0, 1, 0, 1]]
    product, tilt = Ball(x) * y, Ball(gamma) * angle
    ends = (phasor(Ball(angle)) * h.conj()).real[:, None] * product + tilt[:, None]

    size = product * abs(Ball(h))
    excess = (size - gamma) * (size + gamma)
    depth = excess.sqrt()
    trough = argument((-depth + 1j * gamma) * h)
    first, last = turns_between(-trough + angle[0], -trough + angle[1])
    inner = ((trough + TURN * np.where(gamma > 0, first, last)) * gamma - depth).lower
    inner[(excess.upper < 0) | (first > last)] = np.inf

    crude = (-size + tilt.lower.min(axis=0)).lower
    least = np.fmax(np.minimum(ends.lower.min(axis=0), inner), crude)
    return (Ball(alpha) * x + Ball(beta) * y + least).lower.min(axis=0)
