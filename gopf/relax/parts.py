"""The variables of the switched branches whose state a box leaves open.

A line's block of `W` is the sum of a *part* for each way in which its branch can be closed, and of
an open part. Each is the block times the variable of that way, or times what those leave of 1.
The branch's flows are those of its closed parts.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gopf.arrays import Complexes, Floats, Indices, Mask, sum_by
from gopf.problem.network import Point
from gopf.problem.network.switches import Switches
from gopf.relax.variables import OTHER
from gopf.solver.box import Interval
from gopf.solver.box.switches import closed_ranges, surely_closed
from gopf.solver.conic.affine import Affine

if TYPE_CHECKING:
    from gopf.relax.model import Model

# A branch whose share is below this counts as open in a solution.
_OPEN = 1e-3


class LineBlock(NamedTuple):
    """A share, and that share times a line's `|U|²`, `U conj(u)` and `|u|²`, as in `Model`."""

    share: Affine
    sending: Affine
    product: Affine
    square: Affine


class Parts:
    """A branch that the box has closed uses its line's own variables, and an open one none."""

    def __init__(self, model: "Model", switches: Switches) -> None:
        self.switches, ways, span = switches, switches.ways, model.box.side[switches.variable]
        self.is_closed = surely_closed(model.network, model.box)
        """By branch."""
        self._is_on = span.lower > 0
        self.ways = np.flatnonzero((span.upper >= 1) & ~self.is_closed[ways.branch])
        """Those that have a part."""
        self.branch, self._lines = ways.branch[self.ways], closed_ranges(model.network).line
        self.line, self._model = self._lines[self.branch], model
        self.may_close = self.is_closed | np.isin(np.arange(len(self.is_closed)), self.branch)

        line, variable = self.line, switches.variable[self.ways]
        first, second = model.first[line], model.second[line]
        no_load, scale = model.no_load[line], model.scale[line]

        def meaning(point: Point) -> Floats:
            sending = no_load * point.voltage[first]
            drop = scale * (sending - point.voltage[second])
            product = sending * drop.conj()
            block = [np.abs(sending) ** 2, product.real, product.imag, np.abs(drop) ** 2]
            return np.array(block) * point.side[variable]

        most = np.abs(no_load) * model.box.vm.upper[first]
        longest, nothing = scale * model.distance(line, no_load), np.zeros(len(line))
        bounds = Interval(
            np.array([nothing, -most * longest, -most * longest, nothing]),
            np.array([most**2, most * longest, most * longest, longest**2]),
        )
        self.variables = own = model.variable(bounds, meaning, "closed_part", OTHER)
        """`|U|²`, the real and the imaginary part of `U conj(u)`, and `|u|²`, for each part."""
        self.own = LineBlock(model.side[variable], own[0], own[1] + 1j * own[2], own[3])

    def of_branches(self, branches: Indices) -> LineBlock:
        """The sum of each one's closed parts."""
        first = np.searchsorted(self.branch, branches)
        slots = range(1 + self.switches.is_radial)
        places = [
            np.where(np.append(self.branch, [-1, -1])[first + k] == branches, first + k, -1)
            for k in slots
        ]
        return self._sum(branches, self.is_closed[branches], places)

    def of_ways(self, ways: Indices) -> LineBlock:
        place = np.full(len(self._is_on), -1)
        place[self.ways] = np.arange(len(self.ways))
        return self._sum(self.switches.ways.branch[ways], self._is_on[ways], [place[ways]])

    def when_closed(self, x: Floats, W: Complexes) -> tuple[Complexes, Floats]:
        """By line, the `W` of its closed parts in a solution, and how strongly they tie its buses.

        That is 0 for an open line. One without a branch keeps the given `W`.
        """
        model, lines, count = self._model, len(W), len(self.is_closed)
        line, admittance = self._lines, np.abs(model.network.branches.series)
        share, sending, product = (each.at(x) for each in self.of_branches(np.arange(count))[:3])
        weight = np.where(share.real > _OPEN, admittance, 0)
        closed = weight * (sending - product / model.scale[line]) / model.no_load[line]
        strength = sum_by(line, weight * share.real, lines)
        total = sum_by(line, closed.real, lines) + 1j * sum_by(line, closed.imag, lines)
        has_branch = np.bincount(line, minlength=lines) > 0
        W = np.where(has_branch, 1 / model.no_load[:lines], W)
        np.divide(total, strength, out=W, where=strength > 0)
        return W, np.where(has_branch, strength, admittance.max())

    def _sum(self, branches: Indices, is_whole: Mask, places: list[Indices]) -> LineBlock:
        """The line's own block where it `is_whole`, and the parts at the places that are not −1."""
        model, line, weight = self._model, self._lines[branches], 1.0 * is_whole
        whole = (
            each[line] * weight for each in (model.sending, model.drop_product, model.drop_square)
        )
        total = [Affine.of(weight), *whole]
        for place in places if len(self.ways) else ():
            total = [
                a + b[place] * (1.0 * (place >= 0)) for a, b in zip(total, self.own, strict=True)
            ]
        return LineBlock(*total)
