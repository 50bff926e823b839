"""The problem's constraints and cost as functions of a point, over balls.

A point is a column: `vm` and `va` of the real buses, the variables, the taps' ratios, and the
shifts of those that have one.
"""

from typing import NamedTuple

import numpy as np

from gopf.arrays import Floats, Indices, members
from gopf.formats import CaseData
from gopf.proof.checker.balls import Ball, Sums, phasor
from gopf.proof.checker.problem import Problem

_NO_LIMIT = Ball(-np.inf)


class Slopes(NamedTuple):
    """The entries of a sparse matrix of derivatives. Those that share a place add up."""

    row: Indices
    column: Indices
    value: Ball

    @staticmethod
    def joined(*parts: tuple[Indices, Indices, Ball]) -> "Slopes":
        row, column, value = zip(*parts, strict=True)
        return Slopes(np.hstack(row), np.hstack(column), Ball.joined(*value))


class Equations:
    def __init__(self, problem: Problem, case: CaseData, *, is_set: bool = False) -> None:
        """`is_set` says that the problem comes from `Problem.set_as`."""
        self._case = case
        self.problem, self.tables, taps = problem, problem.point_tables, problem.taps
        self.buses = buses = len(problem.host) - len(taps.bus)
        sizes = buses, buses, len(problem.variables.whole), len(taps.bus), len(taps.shifted)
        edges, bus = np.cumsum([0, *sizes]), problem.generators.bus
        self.vm, self.va, self.x, self.ratios, self.shifts = map(np.arange, edges[:-1], edges[1:])
        self.size, self.outputs = int(edges[-1]), self.x[: 2 * len(bus)]
        self.near, self.far = problem.host[problem.near], problem.host[problem.far]
        """By end, the real buses."""
        self.links = self.va[self.near.reshape(2, -1)]
        """By branch, the two angles whose difference it limits."""
        self.held = np.flatnonzero(problem.angle_min.mid == problem.angle_max.mid)
        """The branches whose two angle limits are one."""

        # A bus with nothing at it has the balances `0 = 0`, which are left out. So are the rows of
        # whole numbers, as those are all fixed.
        self.is_live = problem.y_far.mid[:, 0] != 0
        """By end, whether its branch is closed."""
        is_off = (problem.variables.least.mid == 0) & (problem.variables.most.mid == 0)
        running = bus[~is_off[: 2 * len(bus)].reshape(2, -1).all(axis=0)] if is_set else bus
        used = np.isin(self.vm, np.append(self.near[self.is_live], running))
        for column in ("Pd", "Qd", "Gs", "Bs"):
            used |= case.bus[column][case.bus_on] != 0
        always = np.ones(len(self.held) + self.tables.products.shape[1], bool)
        self._kept = np.concatenate([used, used, self.tables.equal & ~self.tables.is_whole, always])
        self.count, self.balanced = int(self._kept.sum()), 2 * int(used.sum())
        """How many equations there are, and how many of the first are balances."""
        self._at_ends, self._at_units = Sums.by(self.near, buses), Sums.by(bus, buses)

    def at(self, point: Floats) -> "Equations":
        """Those of the plain problem that has this point's switches and generators."""
        if self.problem.switches is None and self.problem.commitment is None:
            return self
        side = self.limits(point)[0].mid[self.x[len(self.outputs) :]]
        return Equations(self.problem.set_as(side), self._case, is_set=True)

    def limits(self, point: Floats) -> tuple[Ball, Ball]:
        """Of each entry of a point, and infinite where there is none. One with steps has its
        nearest position for both. No lower limit is above its upper one.
        """
        problem, taps, variables = self.problem, self.problem.taps, self.problem.variables
        steps = np.nan_to_num(np.round((point[self.ratios] - taps.low) / taps.step))
        position = Ball(taps.step) * steps.clip(0, taps.last) + taps.low
        whole = Ball(np.round(point[self.x]).clip(variables.least.mid, variables.most.mid))
        reference = np.zeros((2, self.buses, 1))
        reference[:, problem.references] = (
            problem.reference_angle.mid,
            problem.reference_angle.radius,
        )
        free = np.where(np.isin(self.vm, problem.references), 0, np.inf)[:, None]
        least, most = (
            Ball.joined(
                Ball(vm[: self.buses]),
                Ball(reference[0] + side * free, reference[1]),
                whole.where(variables.whole[:, None], x),
                position.where(taps.step > 0, Ball(ratio)),
                shift[taps.shifted],
            )
            for side, vm, x, ratio, shift in (
                (-1, problem.vm_min, variables.least, taps.low, taps.shift_min),
                (1, problem.vm_max, variables.most, taps.high, taps.shift_max),
            )
        )
        return least, most

    def flows(self, point: Ball) -> Ball:
        """The power into each end."""
        parts = self.vm, self.va, self.ratios, self.shifts
        return self.problem.flows(*(point[part] for part in parts))

    def flow_slopes(self, point: Ball) -> Slopes:
        problem, vm, taps = self.problem, point[self.vm], self.problem.taps
        magnitude = Ball.joined(vm, vm[taps.bus] / point[self.ratios])
        near, far = magnitude[problem.near], magnitude[problem.far]
        angles = problem.bus_angles(point[self.va], point[self.shifts])
        own = problem.y_near.conj() * (near * near)
        mutual = problem.y_far.conj() * (
            phasor(angles[problem.near] - angles[problem.far]) * (near * far)
        )

        parts, ends, shifters = [], np.arange(len(self.near)), taps.inner[taps.shifted]
        for bus, per_log, per_angle in (
            (problem.near, own * 2 + mutual, mutual * 1j),
            (problem.far, mutual, mutual * -1j),
        ):
            host, tapped = problem.host[bus], np.flatnonzero(bus >= self.buses)
            ratio, (shifter, shifted) = (
                self.ratios[bus[tapped] - self.buses],
                members(bus, shifters),
            )
            parts += [
                (ends, self.va[host], per_angle),
                (ends, host, per_log / vm[host]),
                (tapped, ratio, -per_log[tapped] / point[ratio]),
                (shifted, self.shifts[shifter], -per_angle[shifted]),
            ]
        return Slopes.joined(*parts)

    def balances(self, point: Ball, flow: Ball) -> Ball:
        """Each real bus's demand less its supply."""
        problem, vm, (pg, qg) = self.problem, point[self.vm], self.outputs.reshape(2, -1)
        demand = problem.load[self.vm] + problem.shunt[self.vm].conj() * (vm * vm)
        return demand + self._at_ends(flow) - self._at_units(point[pg] + point[qg] * 1j)

    def functions(self, point: Ball, flow: Ball) -> Ball:
        """Those of the side tables."""
        if self.tables.is_empty:
            return point[:0]
        vm, taps = point[self.vm], self.problem.taps
        shifts = Sums.by(taps.branch[taps.shifted], self.links.shape[1])(point[self.shifts])
        return self.tables.values(
            Ball.joined(point[self.x], vm * vm, vm, flow.real, flow.imag, shifts)
        )

    def function_slopes(self, point: Ball, of_flows: Slopes) -> Slopes:
        places, taps, one = self.tables.places, self.problem.taps, Ball(np.ones(point.mid.shape))
        of_places = Slopes.joined(
            (np.arange(len(self.x)), self.x, one[self.x]),
            (places.w.start + self.vm, self.vm, point[self.vm] * 2),
            (places.vm.start + self.vm, self.vm, one[self.vm]),
            (places.p.start + of_flows.row, of_flows.column, of_flows.value.real),
            (places.q.start + of_flows.row, of_flows.column, of_flows.value.imag),
            (places.shift.start + taps.branch[taps.shifted], self.shifts, one[self.shifts]),
        )
        (term, entry), functions = members(of_places.row, self.tables.place), self.tables.functions
        value = functions.weight[term] * of_places.value[entry]
        return Slopes(functions.row[term], of_places.column[entry], value)

    def product_misses(self, point: Ball) -> Ball:
        result, first, second = (point[self.x[each]] for each in self.tables.products)
        return first * second - result

    def angles(self, point: Ball) -> Ball:
        return point[self.links[0]] - point[self.links[1]]

    def residuals(self, point: Ball, flow: Ball) -> Ball:
        """What must be 0: active and reactive balances, equal rows, held angles, and products."""
        balance, rows = self.balances(point, flow), self.functions(point, flow)[: self.tables.rows]
        held = self.angles(point)[self.held] - self.problem.angle_min[self.held]
        return Ball.joined(balance.real, balance.imag, rows, held, self.product_misses(point))[
            self._kept
        ]

    def slopes(self, point: Ball) -> Slopes:
        """Of the residuals, with one entry for each place."""
        problem, buses, of_flows = self.problem, self.buses, self.flow_slopes(point)
        shunt, one = (
            problem.shunt[self.vm].conj() * point[self.vm] * 2,
            Ball(np.ones(point.mid.shape)),
        )
        at, bus = self.near[of_flows.row], problem.generators.bus
        held = 2 * buses + self.tables.rows + np.arange(len(self.held))
        parts = [
            (at, of_flows.column, of_flows.value.real),
            (buses + at, of_flows.column, of_flows.value.imag),
            (self.vm, self.vm, shunt.real),
            (buses + self.vm, self.vm, shunt.imag),
            (np.append(bus, buses + bus), self.outputs, -one[self.outputs]),
            (held, self.links[0, self.held], one[self.links[0, self.held]]),
            (held, self.links[1, self.held], -one[self.links[1, self.held]]),
        ]
        if not self.tables.is_empty:
            row, column, value = self.function_slopes(point, of_flows)
            in_row, (result, first, second) = row < self.tables.rows, self.x[self.tables.products]
            product = len(self._kept) - len(result) + np.arange(len(result))
            parts += [
                (2 * buses + row[in_row], column[in_row], value[in_row]),
                (product, first, point[second]),
                (product, second, point[first]),
                (product, result, -one[result]),
            ]
        row, column, value = Slopes.joined(*parts)
        kept, keys = self._kept[row], (np.cumsum(self._kept) - 1)[row] * self.size + column
        places, place = np.unique(keys[kept], return_inverse=True)
        return Slopes(
            places // self.size, places % self.size, Sums.by(place, len(places))(value[kept])
        )

    def excesses(self, point: Ball, flow: Ball) -> dict[str, Ball]:
        """What must be at most 0, by end, branch, row and norm. It is −∞ where there is no limit.

        A row of whole numbers is −∞ if it holds, and +∞ if not. Its variables must be whole.
        """
        problem, tables, angle = self.problem, self.tables, self.angles(point)
        least, most, values = problem.angle_min, problem.angle_max, self.functions(point, flow)
        held = np.isin(np.arange(self.links.shape[1]), self.held)[:, None]
        rows, equal = values[: tables.rows], tables.equal[:, None]
        counts = Ball(np.where((rows.upper < 1) & (~equal | (rows.lower > -1)), -np.inf, np.inf))
        norms = (values[own[1:]].squared().sum().sqrt() - values[own[0]] for own in tables.norms)
        return {
            "a rating": problem.ratings.excess(flow, point[self.vm]),
            "a lower angle limit": _NO_LIMIT.where(held | np.isnan(least.mid), least - angle),
            "an upper angle limit": _NO_LIMIT.where(held | np.isnan(most.mid), angle - most),
            "a side constraint": counts.where(
                tables.is_whole[:, None], _NO_LIMIT.where(equal, rows)
            ),
            "the limit of a norm": Ball.joined(point[:0], *norms),
        }

    def most_cost(self, point: Ball) -> float:
        costs, value = self.problem.variables.costs, Ball(0.0)
        for coefficient in reversed(costs.coefficients):
            value = value * point[self.x[costs.variable]] + coefficient
        each = np.full(len(self.x), -np.inf)
        np.maximum.at(each, costs.variable, value.upper.ravel())
        return float((Ball(each).sum() + costs.fixed).upper)
