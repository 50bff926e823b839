"""The problem's constraints and cost as functions of a point, over balls.

A point is a column: `vm` and `va` of the real buses, the outputs, and the taps' ratios.
`point.py` checks the same constraints to a tolerance, so a new one belongs in both.
"""

from typing import NamedTuple

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.formats import CaseData
from gopf.proof.checker.balls import Ball, Sums, phasor
from gopf.proof.checker.problem import Problem


class Slopes(NamedTuple):
    """The entries of a sparse matrix of derivatives. Those that share a place add up."""

    row: Indices
    column: Indices
    value: Ball


class Equations:
    def __init__(self, problem: Problem, case: CaseData) -> None:
        self.problem, taps, bus = problem, problem.taps, problem.generators.bus
        self.buses = buses = len(problem.host) - len(taps.bus)
        edges = np.cumsum([0, buses, buses, 2 * len(bus), len(taps.bus)])
        self.vm, self.va, self.outputs, self.ratios = map(np.arange, edges[:-1], edges[1:])
        self.size = int(edges[-1])
        self.near, self.far = problem.host[problem.near], problem.host[problem.far]
        """By end, the real buses."""

        # The other links, of taps and of references, hold by the meaning and the limits of a point.
        self.links = self.va[problem.host[problem.links[:, : len(self.near) // 2]]]
        self.held = np.flatnonzero((problem.angle_min.mid == problem.angle_max.mid)[:, 0])
        self.held = self.held[self.held < self.links.shape[1]]
        """The branches whose two angle limits are one."""

        # A bus with nothing at it has the balances `0 = 0`, which are left out.
        used = np.isin(self.vm, np.append(self.near, bus))
        for column in ("Pd", "Qd", "Gs", "Bs"):
            used |= case.bus[column][case.bus_on] != 0
        equal = problem.generators.couplings.equal[:, 0]
        self._kept = np.concatenate([used, used, equal, np.ones(len(self.held), bool)])
        self.count = int(self._kept.sum())
        self._at_ends, self._at_units = Sums.by(self.near, buses), Sums.by(bus, buses)

    def limits(self, point: Floats) -> tuple[Ball, Ball]:
        """Of each variable, and infinite where there is none. A stepped tap has its nearest
        position for both. The reader has refused any lower limit that is above its upper one.
        """
        problem, taps = self.problem, self.problem.taps
        steps = np.nan_to_num(np.round((point[self.ratios] - taps.low) / taps.step))
        position = Ball(taps.step) * steps.clip(0, taps.last) + taps.low
        reference = np.zeros((2, self.buses, 1))
        reference[:, problem.references] = [
            problem.reference_angle.mid,
            problem.reference_angle.radius,
        ]
        free = np.where(np.isin(self.vm, problem.references), 0, np.inf)[:, None]
        least, most = (
            Ball.joined(
                Ball(vm[: self.buses]),
                Ball(reference[0] + side * free, reference[1]),
                outputs,
                position.where(taps.step > 0, Ball(ratio)),
            )
            for side, vm, outputs, ratio in (
                (-1, problem.vm_min, problem.generators.least, taps.low),
                (1, problem.vm_max, problem.generators.most, taps.high),
            )
        )
        return least, most

    def flows(self, point: Ball) -> tuple[Ball, Slopes]:
        """The power into each end, and its slopes."""
        problem, vm, taps = self.problem, point[self.vm], self.problem.taps
        magnitude = Ball.joined(vm, vm[taps.bus] / point[self.ratios])
        near, far = magnitude[problem.near], magnitude[problem.far]
        turned = phasor(point[self.va[self.near]] - point[self.va[self.far]])
        own = problem.y_near.conj() * (near * near)
        mutual = problem.y_far.conj() * (turned * (near * far))

        columns: list[Indices] = [self.va[self.near], self.va[self.far]]
        ends = np.arange(len(self.near))
        rows: list[Indices] = [ends, ends]
        values = [mutual * 1j, mutual * -1j]
        for bus, per_log in ((problem.near, own * 2 + mutual), (problem.far, mutual)):
            tapped = np.flatnonzero(bus >= self.buses)
            ratio = self.ratios[bus[tapped] - self.buses]
            rows += [ends, tapped]
            columns += [problem.host[bus], ratio]
            values += [per_log / vm[problem.host[bus]], -per_log[tapped] / point[ratio]]
        flow = problem.flows(vm, point[self.va], point[self.ratios])
        return flow, Slopes(np.hstack(rows), np.hstack(columns), Ball.joined(*values))

    def residuals(self, point: Ball, flow: Ball) -> Ball:
        """What must be 0: active and reactive balances, equal couplings, and held angles."""
        problem, vm, (pg, qg) = self.problem, point[self.vm], self.outputs.reshape(2, -1)
        demand = problem.load[self.vm] + problem.shunt[self.vm].conj() * (vm * vm)
        balance = demand + self._at_ends(flow) - self._at_units(point[pg] + point[qg] * 1j)
        held = self._angles(point)[self.held] - problem.angle_min[self.held]
        return Ball.joined(balance.real, balance.imag, self._couplings(point), held)[self._kept]

    def slopes(self, point: Ball, of_flows: Slopes) -> Slopes:
        """Of the residuals, with one entry for each place."""
        problem, buses, rows = self.problem, self.buses, self.problem.generators.couplings
        shunt, one = problem.shunt[self.vm].conj() * point[self.vm] * 2, np.ones(point.mid.shape[1])
        at, bus = self.near[of_flows.row], problem.generators.bus
        coupling = 2 * buses + np.arange(len(rows.first))
        held = 2 * buses + len(coupling) + np.arange(len(self.held))
        row, column, values = zip(
            (at, of_flows.column, of_flows.value.real),
            (buses + at, of_flows.column, of_flows.value.imag),
            (self.vm, self.vm, shunt.real),
            (buses + self.vm, self.vm, shunt.imag),
            (np.append(bus, buses + bus), self.outputs, -Ball(np.outer(self.outputs >= 0, one))),
            (coupling, self.outputs[rows.first], rows.a * one),
            (coupling, self.outputs[rows.second], rows.b * one),
            (held, self.links[0, self.held], Ball(np.outer(held >= 0, one))),
            (held, self.links[1, self.held], -Ball(np.outer(held >= 0, one))),
            strict=True,
        )
        kept = self._kept[np.hstack(row)]
        keys = (np.cumsum(self._kept) - 1)[np.hstack(row)] * self.size + np.hstack(column)
        places, place = np.unique(keys[kept], return_inverse=True)
        value = Sums.by(place, len(places))(Ball.joined(*values)[kept])
        return Slopes(places // self.size, places % self.size, value)

    def excesses(self, point: Ball, flow: Ball) -> dict[str, Ball]:
        """What must be at most 0, by end, branch and coupling. It is −∞ where there is no limit."""
        problem, angle, none = self.problem, self._angles(point), Ball(-np.inf)
        if problem.flow_limit == "current":
            flow = flow / point[self.near]
        limited = {"apparent": flow, "current": flow, "active": flow.real}[problem.flow_limit]
        branches = np.arange(self.links.shape[1])
        least, most = problem.angle_min[branches], problem.angle_max[branches]
        held = np.isin(branches, self.held)[:, None]
        return {
            "a rating": (abs(limited) - problem.rate).where(problem.rated, none),
            "a lower angle limit": none.where(held | np.isnan(least.mid), least - angle),
            "an upper angle limit": none.where(held | np.isnan(most.mid), angle - most),
            "a capability curve": none.where(
                problem.generators.couplings.equal, self._couplings(point)
            ),
        }

    def most_cost(self, point: Ball) -> float:
        costs, value = self.problem.generators.costs, Ball(0.0)
        for coefficient in reversed(costs.coefficients):
            value = value * point[self.outputs[costs.output]] + coefficient
        each = np.full(len(self.outputs), -np.inf)
        np.maximum.at(each, costs.output, value.upper.ravel())
        return float((Ball(each).sum() + costs.fixed).upper)

    def _angles(self, point: Ball) -> Ball:
        return point[self.links[0]] - point[self.links[1]]

    def _couplings(self, point: Ball) -> Ball:
        rows, x = self.problem.generators.couplings, point[self.outputs]
        return rows.a * x[rows.first] + rows.b * x[rows.second] - rows.limit
