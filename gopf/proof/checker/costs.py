"""The objective, as a sum of one cost for each variable."""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats, Indices, Mask
from gopf.proof.checker.balls import Ball, Sums
from gopf.proof.checker.linear import Linear, Places, Symbol

# Rows of a cost table.
_FREE, _ONE_PER_MW = np.array([2.0, 0, 0, 0]), np.array([2.0, 0, 0, 2, 1, 0])


@dataclass(frozen=True)
class Costs:
    """A variable costs the most of its polynomials, and so at least any one of them. Their spans
    cover the real line, and say where each is the best to use.
    """

    variable: Indices
    coefficients: list[Ball]
    """By power, from the constant up."""
    spans: Floats
    priced: Mask
    """For each output, whether the cost depends on it."""
    fixed: Ball
    rows: list[tuple[Floats, float]]
    """For each output, its row of a cost table, and what 1 p.u. is there."""


class CostList:
    """Gathers the parts of the objective while a problem is put together."""

    def __init__(self) -> None:
        self._rows: list[tuple[Linear, Floats, float]] = []
        self._linear: list[Linear] = []

    def add_rows(self, outputs: Linear, rows: Floats, unit: float) -> None:
        """Gives each of these plain outputs its one row of a cost table, where 1 p.u. is `unit`."""
        self._rows.append((outputs, rows, unit))

    def add_one_per_mw(self, outputs: Linear, base: float) -> None:
        self.add_rows(outputs, np.tile(_ONE_PER_MW, (len(outputs), 1)), base)

    def add(self, functions: Linear) -> None:
        """Adds the sum of these functions of side variables."""
        if (functions.symbol != Symbol.SIDE).any():
            raise ValueError("the root's rules need an output's whole cost to be in its row")
        self._linear.append(functions)

    def joined(self, places: Places, weights: Floats) -> Costs:
        """Each output's cost counts by its weight, which is the same for all outputs at a bus."""
        stated, count = [(_FREE, 1.0)] * places.x.stop, places.x.stop
        for outputs, rows, unit in self._rows:
            for place, row in zip(places.of(outputs).tolist(), rows, strict=True):
                stated[place] = (row if weights[place] else _FREE), unit

        pieces = [_pieces(*each) for each in stated]
        variable = np.repeat(np.arange(count), [len(spans) for _, spans, _ in pieces])
        width = max([3, *(each.mid.shape[1] for each, _, _ in pieces)])
        (mid, radius), at = np.zeros((2, len(variable), width)), 0
        for each, spans, _ in pieces:
            own, at = np.s_[at : at + len(spans), : each.mid.shape[1]], at + len(spans)
            mid[own], radius[own] = each.mid, each.radius
        coefficients, scale = [], Ball(1.0)
        if (weights != 1).any():
            scale = Ball(np.append(weights, np.ones(count - len(weights)))[variable, None])
        units = np.array([unit for _, unit in stated])[variable, None]
        for power in range(width):
            coefficients.append(Ball(mid, radius)[:, power, None] * scale)
            scale = scale * units

        linear = Linear.joined(self._linear)
        if len(linear.row):
            coefficients[1] += Sums.by(places.of(linear), count)(linear.weight)[variable]
        spans = np.vstack([np.empty((0, 2)), *(spans for _, spans, _ in pieces)])
        priced = np.array([each[2] for each in pieces], bool)
        return Costs(variable, coefficients, spans, priced, linear.constant[:, 0].sum(), stated)


def _pieces(row: Floats, unit: float) -> tuple[Ball, Floats, bool]:
    """A row's polynomials in MW, their spans in per unit, and whether any is not constant."""
    values, count = row[4:], int(row[3])
    if row[0] == 2:
        ascending = np.trim_zeros(values[:count], "f")[::-1]
        return Ball(ascending[None]), np.array([[-np.inf, np.inf]]), len(ascending) > 1
    x, y = values[: 2 * count].reshape(-1, 2).T[:, :, None]
    slope = (Ball(y[1:]) - y[:-1]) / (Ball(x[1:]) - x[:-1])
    height = -(slope * x[:-1]) + y[:-1]
    order = np.lexsort((-height.mid.ravel(), unit * slope.mid.ravel()))
    m, c = unit * slope.mid[order], height.mid[order]
    ends = np.where(m < m.T, (c - c.T) / (m.T - m), np.inf).min(axis=1)
    # Any ends that rise to infinity cover the line, so these floats are only guesses.
    ends = np.append(np.maximum.accumulate(np.nan_to_num(ends[:-1])), np.inf)
    lines = Ball(np.hstack([height.mid, slope.mid]), np.hstack([height.radius, slope.radius]))
    return lines[order], np.array([[-np.inf, *ends[:-1]], ends]).T, bool((y != y[0]).any())


def cost_at_zero(row: Floats) -> Ball:
    """What a row of a cost table gives for no output, as a column of one."""
    pieces = _pieces(row, 1.0)[0]
    if not pieces.mid.size:
        return Ball(np.zeros((1, 1)))
    heights = pieces[:, :1]
    return Ball.between(heights.lower.max(keepdims=True), heights.upper.max(keepdims=True))
