"""Improves a setting by local solves alone, whose prices tell which switches to turn over.

A branch that carries power from a dear bus to a cheap one, or whose limit binds, may be better
open. That needs no relaxation, and so it works where the relaxation's gap is wide too.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from statistics import median

import numpy as np

from gopf.arrays import Floats
from gopf.bnb.decisions.moves import Move, moved, moves_from
from gopf.bnb.incumbent import Incumbent, Optimum
from gopf.problem.network import Network, Point
from gopf.solver.local.check import FEASIBILITY_TOLERANCE, max_violation
from gopf.solver.local.descent import descend

# As shares of the cost: a move is tried if it is expected to save the first, and is kept if it does
# save the second.
_PROMISING, _LEAST_SAVING = 2e-5, 2e-6

# A descent ends once so many moves in a row have failed. Each failure of a move multiplies what is
# expected of it by the second number.
_PATIENCE, _AFTER_FAILURE = 12, 0.3

# Ipopt takes hundreds of iterations to give up on a setting that has no operating point. So a solve
# ends at so many times the usual number, but never before the second.
_OF_USUAL_ITERATIONS, _FEWEST_ITERATIONS = 2, 35

# A kick closes up to so many of the open branches.
_MOST_RECLOSED = 3


def savings(network: Network, optimum: Optimum) -> Floats:
    """By branch, a first-order estimate of what turning its switch over would save."""
    assert network.switches is not None
    point, prices = optimum.point, optimum.prices
    flows = network.all_on.flows(point)
    by_end = (prices.power[network.ends.balanced_at].conj() * flows).real
    by_end += prices.rate * np.abs(flows)
    if_opened = by_end.reshape(2, -1).sum(axis=0) + np.abs(prices.angle * network.angles(point))
    return np.where(network.switches.shares(point.side) > 0.5, if_opened, -if_opened)


class LocalSearch:
    """Solves each setting at most once, and gives the incumbent every point that beats it."""

    def __init__(self, incumbent: Incumbent, is_done: Callable[[], bool]) -> None:
        self._incumbent, self._network, self._is_done = incumbent, incumbent.network, is_done
        self._known: dict[bytes, Optimum | None] = {}
        self._failures, self._random = Counter[Move](), np.random.default_rng(0)
        self._lengths: list[int] = []
        """The iterations of each solve that converged."""
        self.iterations = 0
        """Of all its solves."""

    def optimum(self, start: Point, *, stay_near: bool = True) -> Optimum | None:
        """With the start's setting, which must be whole. None if the solve finds no point."""
        key = np.packbits(start.side[self._network.on_off] > 0.5).tobytes()
        if key not in self._known:
            self._known[key] = self._solve(start, stay_near)
        return self._known[key]

    def descend(self, here: Optimum) -> None:
        """Makes the most promising move that pays, and again from there, until none does."""
        least_saving = _LEAST_SAVING * self._incumbent.typical_cost
        moves = self._promising(here)
        while moves and not self._is_done():
            there = self.optimum(self._after(here.point, move := moves.pop(0)))
            if there and there.cost < here.cost - least_saving:
                here, self._failures[move] = there, 0
                moves = self._promising(here)
            else:
                self._failures[move] += 1

    def kicked(self, point: Point) -> Optimum | None:
        """A new start for a descent: a few of the point's open branches closed, at random, and
        every other time one more move.
        """
        network, random = self._network, self._random
        assert network.switches is not None
        opened = np.flatnonzero(network.switches.shares(point.side) < 0.5)
        for branch in random.permutation(opened)[: random.integers(_MOST_RECLOSED) + 1]:
            point = self._after(point, (int(branch),))
        moves = [*moves_from(network, point)]
        if moves and (random.random() < 0.5 or not len(opened)):
            point = self._after(point, moves[random.integers(len(moves))])
        return self.optimum(point)

    def _after(self, point: Point, move: Move) -> Point:
        return replace(point, side=moved(self._network, point, move))

    def _promising(self, here: Optimum) -> list[Move]:
        """The moves of branches to try next, the likeliest first."""
        saved, least = savings(self._network, here), _PROMISING * self._incumbent.typical_cost
        moves = (move for move in moves_from(self._network, here.point) if move[0] < len(saved))
        hopes = {
            move: saving * _AFTER_FAILURE ** self._failures[move]
            for move in moves
            if (saving := saved[[*move]].sum()) > least
        }
        return sorted(hopes, key=lambda move: -hopes[move])[:_PATIENCE]

    def _solve(self, start: Point, stay_near: bool) -> Optimum | None:
        network, incumbent, first = self._network, self._incumbent, self.iterations
        most = np.inf
        if self._lengths and stay_near:
            most = max(_OF_USUAL_ITERATIONS * median(self._lengths), _FEWEST_ITERATIONS)

        def should_stop() -> bool:
            self.iterations += 1
            return self.iterations > first + most or incumbent.should_stop()

        ending = descend(network, start, stay_near, should_stop)
        if (cost := network.cost(ending.point)) < incumbent.cost:
            incumbent.take(ending)
        if ending.prices is None or max_violation(network, ending.point) > FEASIBILITY_TOLERANCE:
            return None
        self._lengths.append(self.iterations - first)
        return Optimum(cost, ending.point, ending.prices)
