"""The point that misses the limits least, by a local solve.

Each limit may move outwards by `scale · s`, with `s ≥ 0`, and the objective is a weighted sum of
the `s`. Such a sum moves few limits, and the multipliers show which others hold the point back.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gopf.arrays import Floats, Indices, sum_by
from gopf.frontend.diagnosis.limits import Limits, values_of
from gopf.problem.network import Network, Point
from gopf.problem.network.costs import Segments
from gopf.solver.local.ipopt import minimise
from gopf.solver.local.polar_problem import PolarProblem

# Moves that count as much as doubling a rating: of a voltage limit, in p.u., and of an angle limit.
_VOLTAGE_SCALE, _ANGLE_SCALE = 0.2, np.radians(20)

# An output's scale is its range, but no less than this share of the mean of them all.
_LEAST_RANGE = 0.1

# In p.u. A larger limit stands for none.
_UNLIMITED = 1e5


@dataclass(frozen=True)
class Nearest:
    """By limit, `move` is in per unit or radians, and `share` is that over the limit's scale."""

    point: Point
    move: Floats
    share: Floats
    price: Floats
    """How fast the sum falls as the limit moves, from 0 to 1. It is 1 for a limit that moved."""
    converged: bool


def movable(network: Network, limits: Limits) -> Limits:
    """Without the limits of generators that an equation ties, as they may set a power factor."""
    of_load = (limits.table == "gen") & np.isin(limits.at, np.flatnonzero(network.tied_generators))
    return limits[~of_load & (np.abs(limits.bound) < _UNLIMITED)]


def reach(limits: Limits) -> Floats:
    """How far each may move. A generator is never told to become a load."""
    generates = (limits.table == "gen") & (limits.column == "Pmin") & (limits.bound >= 0)
    return np.where(generates, limits.bound, np.inf)


def without_costs(network: Network) -> Network:
    costs, nothing = network.costs, np.empty(0)
    segments = Segments(nothing.astype(int), nothing, nothing)
    return replace(
        network, costs=replace(costs, polynomial=0 * costs.polynomial, segments=segments)
    )


def nearest(
    network: Network, limits: Limits, weight: Floats, start: Point, should_stop: Callable[[], bool]
) -> Nearest:
    """Decisions with steps are continuous here, unless the network fixes them."""
    problem = _ElasticProblem(without_costs(network), limits, weight, should_stop)
    first = np.append(problem.polar.pack(start), np.zeros(len(limits)))
    x, multipliers, converged = minimise(problem, first, stay_near=False)
    point = network.settled(problem.polar.unpack(problem.split(x)[0]))
    move = np.maximum(limits.missed_by(network, point), 0)
    price = np.minimum(problem.prices(x, multipliers) / weight, 1)
    return Nearest(point, move, move / problem.scale, price, converged)


def _scales(network: Network, limits: Limits) -> Floats:
    scale = np.where(limits.field == "rate", limits.bound, _ANGLE_SCALE)
    scale[limits.table == "bus"] = _VOLTAGE_SCALE
    for kind in ("pg", "qg"):
        ends = np.array([values_of(network, f"{kind}_{end}") for end in ("min", "max")])
        size = np.ptp(np.where(np.abs(ends) < _UNLIMITED, ends, 0), axis=0)
        size = np.maximum(size, np.abs(np.clip(0, *ends)))
        typical = np.abs(network.buses.load).sum() / max(len(size), 1)
        these = np.char.startswith(limits.field, kind)
        scale[these] = np.maximum(size[limits.at[these]], _LEAST_RANGE * (typical or 1))
    return scale


class _ElasticProblem:
    """The polar problem's variables and rows, then the `s`, then a row for each variable that has
    a movable limit. A rating's row, as `(flow / rate)² ≤ 1`, gains `2s + s²` of room.
    """

    def __init__(
        self, network: Network, limits: Limits, weight: Floats, should_stop: Callable[[], bool]
    ) -> None:
        self.polar = polar = PolarProblem(network)
        self.scale, self._weight, self._should_stop = _scales(network, limits), weight, should_stop
        self._size, self._rows = len(polar.lower), len(polar.constraint_min)
        each, is_rating = np.arange(len(limits)), limits.field == "rate"

        places = polar.unpack(np.arange(self._size, dtype=float))
        variable = np.full(len(limits), -1)
        for kind in ("vm", "pg", "qg"):
            these = np.char.startswith(limits.field, kind)
            variable[these] = getattr(places, kind)[limits.at[these]]
        self._freed = np.unique(variable[variable >= 0])

        rated, first_rated = np.isfinite(network.ends.rate), 2 * len(network.buses)
        of_end = (first_rated + np.cumsum(rated) - 1).reshape(2, -1)
        of_angle = first_rated + rated.sum() + np.cumsum(network.branches.has_angle_limit) - 1
        is_angle, row = (variable < 0) & ~is_rating, np.searchsorted(self._freed, variable)
        row += self._rows
        row[is_angle] = of_angle[limits.at[is_angle]]
        row[is_rating], to_rows = of_end[:, limits.at[is_rating]]

        # An entry says how one limit's `s` enters one row: as `slope · s + bend · s²`.
        self._row, self._limit = np.append(row, to_rows), np.append(each, each[is_rating])
        self._slope = np.where(is_rating, -2, -limits.side * self.scale)[self._limit]
        self._bend = -1.0 * is_rating[self._limit]

        self.constraint_min = np.append(polar.constraint_min, polar.lower[self._freed])
        self.constraint_max = np.append(polar.constraint_max, polar.upper[self._freed])
        self.lower = np.append(polar.lower, np.zeros(len(limits)))
        self.upper = np.append(polar.upper, reach(limits) / self.scale)
        self.lower[self._freed] = np.where(np.isin(self._freed, places.vm), 0, -np.inf)
        self.upper[self._freed] = np.inf

    def split(self, x: Floats) -> tuple[Floats, Floats]:
        return x[: self._size], x[self._size :]

    def prices(self, x: Floats, multipliers: Floats) -> Floats:
        gains = -multipliers[self._row] * self._slopes(x)
        return np.maximum(sum_by(self._limit, gains, len(self._weight)), 0)

    def objective(self, x: Floats) -> float:
        return float(self._weight @ self.split(x)[1])

    def gradient(self, x: Floats) -> Floats:
        return np.append(np.zeros(self._size), self._weight)

    def constraints(self, x: Floats) -> Floats:
        own, s = self.split(x)
        rows, s = np.append(self.polar.constraints(own), own[self._freed]), s[self._limit]
        return rows + sum_by(self._row, (self._slope + self._bend * s) * s, len(rows))

    def jacobianstructure(self) -> tuple[Indices, Indices]:
        rows, columns = self.polar.jacobianstructure()
        return (
            np.concatenate([rows, self._rows + np.arange(len(self._freed)), self._row]),
            np.concatenate([columns, self._freed, self._size + self._limit]),
        )

    def jacobian(self, x: Floats) -> Floats:
        own = self.polar.jacobian(self.split(x)[0])
        return np.concatenate([own, np.ones(len(self._freed)), self._slopes(x)])

    def hessianstructure(self) -> tuple[Indices, Indices]:
        (rows, columns), s = self.polar.hessianstructure(), self._size + self._limit
        return np.append(rows, s), np.append(columns, s)

    def hessian(self, x: Floats, multipliers: Floats, objective_factor: float) -> Floats:
        own = self.polar.hessian(self.split(x)[0], multipliers[: self._rows], 0)
        return np.append(own, 2 * self._bend * multipliers[self._row])

    def intermediate(self, *_: float) -> bool:
        return not self._should_stop()

    def _slopes(self, x: Floats) -> Floats:
        return self._slope + 2 * self._bend * self.split(x)[1][self._limit]
