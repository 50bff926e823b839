"""Looks for good settings of the on/off decisions: by rounding, diving, descents and exchanges.

Nothing here is part of a proof. A setting counts only once a local solve has found its point.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.bnb.bounding import Bounder
from gopf.bnb.decisions.local_search import LocalSearch
from gopf.bnb.decisions.moves import Move, moved, moves_from
from gopf.bnb.decisions.parts import fractional, undecided
from gopf.bnb.decisions.trials import PASS, try_settings
from gopf.bnb.incumbent import Optimum
from gopf.problem.network import Point
from gopf.problem.network.rounding import rounded
from gopf.relax import Relaxation
from gopf.solver.box import Box, Interval, root_box
from gopf.solver.local.starts import flat_start

# This search gets this share of all the work, which is counted in trials. An iteration of a local
# solve takes about as long as one.
_SHARE_OF_WORK = 0.3

# In a meshed network, one fresh start in so many is a dive, and the others are kicks.
_TURNS = 3

# A round of a dive sets this share of the decisions that are left, or if that fails the second.
_DIVE_SHARES = (0.33, 0.08)

# So many moves are tried on one program, beside the incumbent's own setting.
_BATCH = 3 * PASS - 1

# As shares of the cost: a move gets a local solve if its bound falls by the first. One whose bound
# rose by the second waits until the others are used up. No rise beyond the third is measured.
_LEAST_GAIN, _POOR, _HOPELESS = 1e-5, 1e-4, 1e-3


class SettingSearch:
    """One search's hunt for better settings. It takes a fixed share of that search's work."""

    def __init__(
        self, bounder: Bounder, relaxation: Relaxation, least_bound: Callable[[], float]
    ) -> None:
        self._bounder, self._incumbent = bounder.for_step(None, 1), bounder.incumbent
        self._bounder.relaxation, self._least_bound = relaxation, least_bound
        self._network, self._root = bounder.network, root_box(bounder.network)
        self._local = LocalSearch(self._incumbent, self._is_done)
        switches = self._network.switches
        self._is_meshed = switches is not None and not switches.is_radial
        self._gains: dict[Move, float] = {}
        """What each move took off the bound when it was last tried."""
        self._descended = self._exchanged = math.inf
        """The incumbent's cost when each of these searches last ended."""
        self._trials = self._turns = 0

    def search_if_due(self, box: Box, side: Floats) -> None:
        """From a node's relaxed side variables. A whole setting is tried even if not due."""
        workers, before = self._bounder.workers, self._bounder.workers.solves
        if self._is_done():
            return
        is_due = self._trials + self._local.iterations <= _SHARE_OF_WORK * before
        if is_due or not len(fractional(self._network.on_off, side)):
            self._try(side)
        self._improve()
        if is_due:
            self._start_afresh(box, side)
            self._improve()
        self._trials += workers.solves - before

    def _start_afresh(self, box: Box, side: Floats) -> None:
        """Dives. In a meshed network a descent follows, and kicks take turns with the dives."""
        best = self._incumbent.point if self._is_meshed and self._turns % _TURNS else None
        start = self._local.kicked(best) if best else self._dive(box, side)
        if start and self._is_meshed:
            self._local.descend(start)
        self._turns += 1

    def _improve(self) -> None:
        """From a new incumbent. Where prices can guide the moves, exchanges are the slower way."""
        incumbent = self._incumbent
        if self._is_meshed and incumbent.point and incumbent.cost < self._descended:
            if not self._is_done() and (start := self._local.optimum(incumbent.point)):
                self._local.descend(start)
            self._descended = incumbent.cost
        if not self._is_meshed or self._network.commitment:
            self._exchange()

    def _is_done(self) -> bool:
        incumbent = self._incumbent
        return (
            incumbent.frozen or incumbent.should_stop() or self._least_bound() >= incumbent.cutoff
        )

    def _try(self, side: Floats, start: Point | None = None) -> Optimum | None:
        """A local solve with the rounded setting."""
        network, near = self._network, start or self._incumbent.point
        point = near or flat_start(network)
        values = point.side.copy()
        values[network.on_off] = side[network.on_off]
        point = rounded(network, replace(point, side=values))
        return self._local.optimum(point, stay_near=near is not None)

    def _narrowed(self, box: Box, variables: Indices, low: Floats, high: Floats) -> Box | None:
        return self._bounder.propagate(box.narrowed("side", variables, Interval(low, high)))

    def _dive(self, box: Box, side: Floats) -> Optimum | None:
        """Sets the decisions that are nearest to whole, solves again, and so on to the last."""
        network, last = self._network, None
        while len(free := undecided(network, box)) and not self._is_done():
            goal = rounded(network, replace(network.start, side=side)).side
            nearest = free[np.argsort(np.abs(goal - side)[free], kind="stable")]
            for share in _DIVE_SHARES:
                chosen = nearest[: math.ceil(share * len(free))]
                narrower = self._narrowed(box, chosen, goal[chosen], goal[chosen])
                solved = narrower and self._bounder.evaluate(narrower, -math.inf)
                self._trials += PASS - 1  # A solve by itself takes nearly as long as a pass.
                if solved and solved.bound < self._incumbent.cost:
                    last, box, side = solved, solved.box, solved.point.side
                    break
            else:
                break
        return self._try(side, last.point) if last and not self._is_done() else None

    def _exchange(self) -> None:
        """Makes moves from a new incumbent for as long as any pays, the likeliest first."""
        incumbent = self._incumbent
        while incumbent.point and incumbent.cost < self._exchanged:
            unit, self._exchanged = (
                incumbent.typical_cost,
                incumbent.cost - _LEAST_GAIN * incumbent.typical_cost / 10,
            )
            moves = [*moves_from(self._network, incumbent.point)]
            if self._is_meshed:  # Only the generators, as descents see to the branches.
                moves = [move for move in moves if move[0] >= len(self._network.branches)]
            moves.sort(key=lambda move: -self._gains.get(move, math.inf))
            for start in range(0, len(moves), _BATCH):
                is_poor = self._gains.get(moves[start], math.inf) < -_POOR * unit
                if self._is_done() or (is_poor and incumbent.cost < self._exchanged):
                    break
                self._try_moves(incumbent.point, moves[start : start + _BATCH])

    def _try_moves(self, point: Point, moves: list[Move]) -> None:
        """The relaxation tells which moves are worth a local solve, at a tenth of the price."""
        network, incumbent, bounder = self._network, self._incumbent, self._bounder
        sides = np.array([point.side, *(moved(network, point, move) for move in moves)])
        states, unit = sides[:, network.on_off], incumbent.typical_cost
        box = self._root and self._narrowed(
            self._root, network.on_off, states.min(0), states.max(0)
        )
        if box is None:
            return
        free = undecided(network, box)
        settings = [dict(zip(free.tolist(), map(int, side[free]), strict=True)) for side in sides]
        enough = incumbent.cost + _HOPELESS * unit
        now, *trials = try_settings(bounder, bounder.relax(box), settings, enough, _LEAST_GAIN)
        gains = {move: now.bound - trial.bound for move, trial in zip(moves, trials, strict=True)}
        self._gains |= gains
        for move in sorted(moves, key=lambda move: -gains[move]):
            if gains[move] > _LEAST_GAIN * unit and not self._is_done():
                self._try(moved(network, incumbent.point or point, move))
