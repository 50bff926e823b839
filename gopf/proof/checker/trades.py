"""Bounds the outputs that could trade with each other at one bus, in exact fractions.

Of the splits of a bus's total that cost no more than a given one, take one with the least sum of
magnitudes. It cannot have one output so high that its marginal cost stays above some price, and
another so low that its own stays below that price: both could move towards 0 at no cost.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from gopf.arrays import Floats

Exact = Fraction | float
"""A float is infinite."""
Span = tuple[Exact, Exact]

_FAR = 1e100  # Sums of what is nearer still fit a float.


class Marginal(NamedTuple):
    """An output's cost in per unit: the highest of `lines`, or else one whose slope is `slope`."""

    slope: list[Fraction]
    """A polynomial, from the constant up."""
    lines: list[tuple[Fraction, Fraction]]
    """Each has a slope and an intercept."""

    @staticmethod
    def of(row: Floats, unit: float) -> "Marginal":
        """From a row of a cost table, whose outputs are `unit` times those in per unit."""
        count, scale = int(row[3]), Fraction(unit)
        values = [Fraction(each) for each in row[4 : 4 + (count if row[0] == 2 else 2 * count)]]
        if row[0] == 2:
            return Marginal([k * c * scale**k for k, c in enumerate(values[::-1])][1:], [])
        points = zip((x / scale for x in values[::2]), values[1::2], strict=True)
        slopes = (((y1 - y0) / (x1 - x0), x0, y0) for (x0, y0), (x1, y1) in pairwise(points))
        return Marginal([], [(slope, y - slope * x) for slope, x, y in slopes])

    @property
    def prices(self) -> list[Fraction]:
        return [slope for slope, _ in self.lines] or self.slope[:1] or [Fraction(0)]

    def passes(self, price: Fraction, side: int) -> Exact:
        """`cost − price · x` does not fall as `side · x` grows from here on."""
        if self.lines:
            lines = [(side * (slope - price), height) for slope, height in self.lines]
            rising = [(m, c) for m, c in lines if m >= 0]
            overtaken = (
                min(((height - c) / (m - slope) for m, c in rising), default=math.inf)
                for slope, height in lines
                if slope < 0
            )
            return max(overtaken, default=-math.inf)
        excess = [self.prices[0] - price, *self.slope[1:]]
        while len(excess) > 1 and not excess[-1]:
            excess.pop()
        *rest, leading = excess
        if leading * side ** len(excess) < 0:
            return math.inf
        reach = sum(map(abs, rest)) / abs(leading) if rest else Fraction(0)
        return max(reach, Fraction(len(rest) > 1))  # Lagrange's bound on the roots.


def exact(lower: float, upper: float) -> Span:
    """A NaN end says nothing."""
    return (
        Fraction(lower) if abs(lower) < _FAR else -math.inf,
        Fraction(upper) if abs(upper) < _FAR else math.inf,
    )


def worthwhile(
    costs: Sequence[Marginal | None], spans: Sequence[Span], idle: Sequence[Exact], total: Span
) -> list[Span]:
    """Narrower spans. An output without a cost cannot move by itself.

    `idle` is, for each, at least the magnitude of the output nearest to 0 that its limits allow.
    """
    found = list(spans)
    for price in {Fraction(0), *(price for cost in costs if cost for price in cost.prices)}:
        inner = [_inner(*each, price) for each in zip(costs, spans, idle, strict=True)]
        downs, ups = zip(*inner, strict=True)
        for k, (low, high) in enumerate(found):
            lower = min(downs[k], total[0] - sum(ups[:k] + ups[k + 1 :]))
            upper = max(ups[k], total[1] - sum(downs[:k] + downs[k + 1 :]))
            found[k] = max(low, lower), min(high, upper)
    return found


def _inner(cost: Marginal | None, span: Span, idle: Exact, price: Fraction) -> Span:
    """Outside this part of its span, an output can move towards 0 without loss at the price."""
    reach = (max(cost.passes(price, side), idle) if cost else math.inf for side in (-1, 1))
    below, above = (each if each < _FAR else math.inf for each in reach)
    return max(span[0], -below), min(span[1], above)
