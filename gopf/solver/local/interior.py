"""A quick local solve, by Mehrotra's interior-point method on the polar problem.

It has no line search and no restoration phase, so it may fail where Ipopt would not. Where it
works it takes half as many iterations, each a quarter as long. Nothing here is trusted.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gopf.arrays import Complexes, Floats, Indices, sum_by
from gopf.solver.local.check import FEASIBILITY_TOLERANCE
from gopf.solver.local.newton_system import NewtonSystem, Pattern, is_sparse_enough
from gopf.solver.local.polar_problem import PolarProblem

# It ends when the constraints miss less than the first of these. The rounding of a strong line's
# flow, which is the given share of its admittance, can raise that to the second.
_MISS, _ROUNDING = (FEASIBILITY_TOLERANCE / 100, FEASIBILITY_TOLERANCE / 2), 2e-15

# Its multipliers must then be complementary to this share of the cost.
_COMPLEMENTARY = 3e-9

# And stationary to the first share of their terms. At an optimum that is not unique they may
# never be, so each time that only this is lacking, it asks for less, down to the second.
_STATIONARY = (1e-8, 1e-4)

# It gives up after so many iterations, or once so many in a row have added up to less than a share
# of one whole step.
_MOST_ITERATIONS, _PATIENCE, _LEAST_PROGRESS = 200, 15, 0.1

# A step goes at most this share of the way to a limit, and moves no voltage by more p.u. than this.
_TO_LIMIT, _LONGEST_MOVE = 0.98, 0.3

# The share of the complementarity that a step aims to keep is within these.
_CENTRING = (0.1, 0.9)

# It is at least this while the Hessian is not convex, or the limits would close in on a saddle.
_WHILE_NOT_CONVEX = 0.7

# The Hessian is made convex by at least the first of these, and at most the last.
_LEAST_SHIFT, _FIRST_SHIFT, _MOST_SHIFT = 1e-10, 1e-2, 1e8


class _Start(NamedTuple):
    room: float
    """The share of its range, or of `_WIDE` if that is less, by which it keeps off each limit."""
    barrier: float
    """In units of the mean price."""


_FAR, _NEAR, _WIDE = _Start(0.05, 0.5), _Start(0.005, 0.005), 4


class _Step(NamedTuple):
    x: Floats
    y: Floats
    s: Floats
    z: Floats


def minimise(
    problem: PolarProblem,
    start: Floats,
    price: Complexes | None,
    stay_near: bool,
    should_stop: Callable[[], bool],
) -> tuple[Floats, Floats] | None:
    """A local optimum and the multipliers of its constraints, or None if it finds none.

    `price` is a guess at each bus's prices of active and reactive power.
    """
    rows = _Rows(problem)
    if not (len(rows.limit) and rows.G.shape[1] and is_sparse_enough(rows.G)):
        return None
    with np.errstate(all="ignore"):
        solve, lengths = _Solve(rows, start, price, _NEAR if stay_near else _FAR), list[float]()
        while not solve.look():
            is_stuck = len(lengths) >= _PATIENCE and sum(lengths[-_PATIENCE:]) < _LEAST_PROGRESS
            if is_stuck or len(lengths) == _MOST_ITERATIONS or should_stop():
                return None
            lengths.append(solve.step())
            if not lengths[-1] > 0:
                return None
    return solve.x, solve.unit * solve.multipliers


class _Rows:
    """The constraints and then the variables' ranges, as equations `A` and one-sided limits.

    Limit `k` is `sign[k] · (value[limit[k]] − end[k]) ≤ 0`, and has row `of_limit[k]` of `G`.
    """

    def __init__(self, problem: PolarProblem) -> None:
        self.problem, self.free = problem, problem.lower < problem.upper
        self.constraints = len(problem.constraint_min)
        lower = np.append(problem.constraint_min, np.where(self.free, problem.lower, -np.inf))
        upper = np.append(problem.constraint_max, np.where(self.free, problem.upper, np.inf))
        self.equation = np.flatnonzero(lower == upper)
        self.goal, ends = lower[self.equation], np.array([lower, upper])
        side, self.limit = np.nonzero(np.isfinite(ends) & (lower < upper))
        self.sign, self.end = 2.0 * side - 1, ends[side, self.limit]
        self.width = np.minimum(upper - lower, _WIDE)[self.limit]
        self.limited, self.of_limit = np.unique(self.limit, return_inverse=True)

        each, size = np.arange(len(self.free)), int(self.free.sum())
        place = np.where(self.free, np.cumsum(self.free) - 1, -1)
        row, column = problem.jacobianstructure()
        row, column = np.append(row, self.constraints + each), place[np.append(column, each)]

        def pattern(chosen: Indices) -> Pattern:
            number = np.full(len(lower), -1)
            number[chosen] = np.arange(len(chosen))
            return Pattern(number[row], column, (len(chosen), size))

        self.A, self.G = pattern(self.equation), pattern(self.limited)
        row, column = problem.hessianstructure()
        self.H = Pattern(place[row], place[column], (size, size))

    def system(self) -> NewtonSystem:
        network = self.problem.network
        buses, own = np.arange(len(network.buses)), np.full(len(self.free), -1)
        at_buses = np.concatenate([buses, buses, network.generators.bus, network.generators.bus])
        own[: len(at_buses)] = at_buses
        balances = np.where(self.equation < 2 * len(buses), self.equation % len(buses), -1)
        return NewtonSystem(self.H, self.A, self.G, np.append(own[self.free], balances))

    def values(self, x: Floats) -> Floats:
        return np.append(self.problem.constraints(x), x)

    def by_row(self, by_limit: Floats) -> Floats:
        return sum_by(self.of_limit, by_limit, len(self.limited))


class _Solve:
    """`y` are the equations' multipliers, `s` the limits' slacks, and `z` their multipliers."""

    def __init__(self, rows: _Rows, x: Floats, price: Complexes | None, start: _Start) -> None:
        self._rows, self._system, self._shift = rows, rows.system(), 0.0
        problem, network = rows.problem, rows.problem.network
        usual = network.cost_of_load / max(np.abs(network.buses.load).sum(), 1e-3)
        price = np.full(len(network.buses), usual + 0j) if price is None else price
        self.unit = float(np.clip(np.abs(price).mean(), 1e-2 * usual, 1e2 * usual))
        self._least_cost = 1e-4 * network.cost_of_load / self.unit

        rounding = _ROUNDING * network.pairs.admittance.max(initial=0)
        self._allowed_miss, self._stationary = np.clip(rounding, *_MISS), _STATIONARY[0]

        room = start.room * np.minimum(problem.upper - problem.lower, _WIDE)
        self.x = np.clip(x, problem.lower + room, problem.upper - room)
        slack = rows.sign * (rows.end - rows.values(self.x)[rows.limit])
        self._s = np.maximum(slack, start.room * rows.width)
        self._z = start.barrier / self._s
        guess = np.concatenate([price.real, price.imag, np.zeros(rows.constraints)])
        self._y = guess[rows.equation] / self.unit

    def look(self) -> bool:
        """Finds what the point misses. Returns whether it is a local optimum."""
        rows, problem, x = self._rows, self._rows.problem, self.x
        values, slopes = rows.values(x), np.append(problem.jacobian(x), np.ones(len(x)))
        self._A, self._G = rows.A.sums(slopes), rows.G.sums(slopes)
        z, multipliers = rows.by_row(rows.sign * self._z), np.zeros(len(values))
        multipliers[rows.equation], multipliers[rows.limited] = self._y, z
        self.multipliers = multipliers[: rows.constraints]
        self._slope = problem.gradient(x)[rows.free] / self.unit
        self._slope += rows.A.combined(self._A, self._y) + rows.G.combined(self._G, z)
        self._miss = values[rows.equation] - rows.goal
        self._excess = rows.sign * (values[rows.limit] - rows.end) + self._s
        self._enough = _COMPLEMENTARY * max(abs(problem.objective(x)) / self.unit, self._least_cost)
        miss = np.abs(np.append(self._miss, self._excess)).max()
        if not (self._s @ self._z < self._enough and miss < self._allowed_miss):
            return False
        allowed, self._stationary = self._stationary, min(10 * self._stationary, _STATIONARY[1])
        sizes = rows.A.combined(np.abs(self._A), np.abs(self._y)) + np.abs(self._y).max(initial=1)
        return bool((np.abs(self._slope) < allowed * sizes).all())

    def step(self) -> float:
        """Returns the share of Newton's step that it took."""
        rows, s, z = self._rows, self._s, self._z
        if (solve := self._factorised()) is None:
            return 0

        def towards(change: Floats, *, refined: bool) -> _Step:
            """The step that changes each `s z` by so much."""
            pull = rows.G.combined(
                self._G, rows.by_row(rows.sign * (change + z * self._excess) / s)
            )
            both = solve(-np.append(self._slope + pull, self._miss), refined)
            dx, dy = both[: len(pull)], both[len(pull) :]
            ds = -self._excess - rows.sign * rows.G.times(self._G, dx)[rows.of_limit]
            return _Step(dx, dy, ds, (change - z * ds) / s)

        # The predictor aims at the optimum. How far it gets says how much to centre.
        step, gap = towards(-s * z, refined=False), s @ z
        primal, dual = _longest(s, step.s), _longest(z, step.z)
        share = np.clip(((s + primal * step.s) @ (z + dual * step.z) / gap) ** 3, *_CENTRING)
        share = max(share, _WHILE_NOT_CONVEX) if self._shift else share
        goal = max(share * gap, self._enough / 5) / len(s)
        curve = min(3 * primal, 3 * dual, 1) * step.s * step.z
        step = towards(goal - s * z - curve, refined=True)

        move, buses = np.zeros(len(self.x)), len(rows.problem.network.buses)
        move[rows.free] = step.x
        primal, dual = _longest(_TO_LIMIT * s, step.s), _longest(_TO_LIMIT * z, step.z)
        primal = min(primal, _LONGEST_MOVE / np.abs(move[buses : 2 * buses]).max())
        dual = min(primal, dual) if self._shift else dual
        self.x, self._y = self.x + primal * move, self._y + primal * step.y
        self._s, self._z = s + primal * step.s, z + dual * step.z
        return primal

    def _factorised(self) -> Callable[[Floats, bool], Floats] | None:
        rows, last = self._rows, self._shift
        hessian = rows.H.sums(rows.problem.hessian(self.x, self.multipliers, 1 / self.unit))
        parts = hessian, self._A, self._G, rows.by_row(self._z / self._s)
        self._shift = last / 4 if last > _FIRST_SHIFT / 100 else 0
        while not (solve := self._system.factorised(*parts, self._shift + _LEAST_SHIFT)):
            if self._shift > _MOST_SHIFT:
                return None
            self._shift = max(8 * self._shift, last or _FIRST_SHIFT)
        return solve


def _longest(positive: Floats, step: Floats) -> float:
    """The share of the step, up to all of it, after which none is negative."""
    return float(1 / np.maximum((-step / positive).max(), 1))
