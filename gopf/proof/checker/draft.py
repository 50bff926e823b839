"""A problem while it is being put together, as the checker's features see it.

Each feature is compiled here from the case alone. No row or limit comes from a certificate.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.formats import CaseData
from gopf.problem.formulation import Formulation
from gopf.problem.formulation.stack import hours_of, weights_of
from gopf.proof.checker.balls import PI, Ball
from gopf.proof.checker.costs import CostList
from gopf.proof.checker.linear import NOTHING, Linear, Places, Symbol
from gopf.proof.checker.records import require
from gopf.proof.checker.switches import Commitment, Switches
from gopf.proof.checker.tables import Norms, Products, Rows, Tables, Variables

# In p.u. The rounding of a greater admittance would swamp the power of a branch that is a shunt.
_STRONGEST_LOOP = 1e6

Range = tuple[Ball, Ball]

Use = Literal["both", "bound", "point"]
"""Whether a constraint serves the lower bound, the check of a point, or both. One for the bound
alone must follow from the others. Leaving one out of the bound can only weaken it.
"""


class Generators(NamedTuple):
    """The file's generators in service, and then the injections that features add."""

    bus: Indices
    names: list[str]
    """For a hint at the cause of infeasibility."""


class Draft:
    """The limits of the plain network, in per unit, to which each feature adds in turn.

    Arrays of numbers are columns, by bus or branch in service. A feature may replace the limits.
    """

    def __init__(self, case: CaseData, formulation: Formulation, base: float) -> None:
        self.case, self.formulation, self.base = case, formulation, base
        self.vm_min, self.vm_max = self.bus("Vmin"), self.bus("Vmax")
        rate = self.branch("rateA")
        self.rate: Floats = np.where(rate < 1e10, rate, 0)
        """In MVA, and 0 for none."""
        self.angle_min, self.angle_max = _angle_limits(
            *map(self.branch, ("angmin", "angmax", "angle"))
        )
        """NaN for none."""
        self.ratios: dict[int, tuple[float, float, float]] = {}
        """By branch whose ratio is a decision: the lowest, the highest, and the step or 0."""
        self.shifts: dict[int, Range] = {}
        """By branch whose phase shift is a decision: the least and the most that it adds."""
        self.switches: Switches | None = None
        self.commitment: Commitment | None = None
        self.energies: tuple[Linear, Linear] | None = None
        """By storage in service, the variables of its energy before and after its period."""
        self.generators, self.costs = Generators(np.empty(0, int), []), CostList()
        self.ranges = dict.fromkeys((Symbol.PG, Symbol.QG, Symbol.SIDE), (NOTHING, NOTHING))
        """The limits of the variables. No lower one may be above its upper one."""
        self._whole, self._side_names = np.empty(0, bool), list[str]()
        self._rows: list[tuple[Rows, Use]] = []
        self._norms: list[tuple[Norms, Use]] = []
        self._products: list[Products] = []

    def bus(self, column: str) -> Floats:
        return self.case.bus[column][self.case.bus_on, None]

    def gen(self, column: str) -> Floats:
        return self.case.gen[column][self.case.gen_on, None]

    def branch(self, column: str) -> Floats:
        return self.case.branch[column][self.case.branch_on, None]

    def over_hours(self, penalties: Linear, table: str, rows: Indices) -> Linear:
        """Hourly penalties for these rows of a table, times the lengths of their periods."""
        hours = hours_of(self.case, table)[rows, None]
        return penalties if (hours == 1).all() else penalties * hours

    def bus_index(self, numbers: Floats) -> Indices:
        """The buses in service that have these numbers."""
        return (np.cumsum(self.case.bus_on) - 1)[self.case.bus_rows(numbers.ravel())]

    def in_service(self, table: str, rows: Sequence[int], name: str) -> Indices:
        """The places among the generators or branches in service of these rows, from 1."""
        on = self.case.gen_on if table == "gen" else self.case.branch_on
        known = all(0 < row <= len(on) and on[row - 1] for row in rows)
        noun = "generator" if table == "gen" else table
        require(known, f"{name} is on a {noun} that the case does not have in service")
        return (np.cumsum(on) - 1)[np.array(rows, int) - 1]

    def add_generators(
        self, name: str, numbers: Floats, pg: Sequence[Floats], qg: Sequence[Floats]
    ) -> Indices:
        """Injections at the buses of these numbers, with their least and most MW and MVAr."""
        old, names = self.generators, [f"{name} at bus {each:.0f}" for each in numbers.ravel()]
        self.generators = Generators(np.append(old.bus, self.bus_index(numbers)), old.names + names)
        for symbol, (least, most) in ((Symbol.PG, pg), (Symbol.QG, qg)):
            self._extend(symbol, Ball(least) / self.base, Ball(most) / self.base)
        return len(old.bus) + np.arange(len(names))

    def add_variables(
        self,
        name: str,
        count: int,
        least: Ball | Floats | float = -np.inf,
        most: Ball | Floats | float = np.inf,
        *,
        whole: Floats | bool = False,
    ) -> Linear:
        """Side variables. The limits of a whole one must be plain whole numbers."""
        each = np.ones((count, 1), bool)
        balls = (end if isinstance(end, Ball) else Ball(end * each) for end in (least, most))
        self._extend(Symbol.SIDE, *balls)
        index, is_whole = len(self._whole) + np.arange(count), np.logical_and(each, whole)
        self._whole = np.append(self._whole, is_whole)
        self._side_names += [f"{name} {k + 1}" for k in range(count)]
        return Linear.of(Symbol.SIDE, index, is_whole=bool(is_whole.all()))

    def add_settings(self, name: str, low: Floats, high: Floats, step: Floats) -> Linear:
        """Decisions from `low` to `high` in steps, or continuous for a step of 0. Each is made of
        one variable: its position, or else its share of the range.
        """
        last = np.where(step > 0, last_positions(low, high, step), 1)
        position = self.add_variables(name, len(low), 0.0, last, whole=step)
        return position * Ball(step).where(step > 0, Ball(high) - low) + low

    def zero(self, functions: Linear, use: Use = "both") -> None:
        if len(functions):
            self._rows.append((Rows(functions, equal=True), use))

    def nonpositive(self, functions: Linear, use: Use = "both") -> None:
        if len(functions):
            self._rows.append((Rows(functions, equal=False), use))

    def norm_at_most(self, limit: Linear, *entries: Linear, use: Use = "both") -> None:
        if len(limit):
            self._norms.append((Norms(limit, entries), use))

    def product(self, name: str, first: Linear, second: Linear) -> Linear:
        """The products of two columns of functions. One that is not a scaled variable first gets a
        variable of its own, and the row `variable − function = 0`.
        """
        a, b = self._scaled_variable(name, first), self._scaled_variable(name, second)
        result = self.add_variables(name, len(a))
        x, y = (replace(result, symbol=each.symbol, index=each.index) for each in (a, b))
        self._products.append(Products(result, x, y))
        return result * (a.weight * b.weight) + x * (a.weight * b.constant) + b * a.constant

    def admittances(self) -> tuple[Ball, Ball, Ball]:
        """By branch: in series, and to ground at its from end and at its to end."""
        branch, file_base = self.branch, self.case.base_mva
        impedance, half = Ball(branch("r") + 1j * branch("x")), Ball(1j * branch("b")) * 0.5
        circuits = Ball(
            branch("status")
        )  # It multiplies the admittances, as a change of base does.
        circuits = circuits if self.base == file_base else circuits * file_base / self.base
        series = impedance.conj() / impedance.squared() * circuits

        # No current flows from a bus to itself without a ratio, so any admittance will do there.
        is_plain = np.isin(branch("ratio"), (0, 1)) & (branch("angle") == 0)
        is_plain[[*self.ratios, *self.shifts]] = False
        is_idle = (
            is_plain & (branch("fbus") == branch("tbus")) & (np.abs(series.mid) > _STRONGEST_LOOP)
        )
        return (
            Ball(1 + 0j).where(is_idle, series),
            (half + (branch("g_fr") + 1j * branch("b_fr"))) * circuits,
            (half + (branch("g_to") + 1j * branch("b_to"))) * circuits,
        )

    def places(self) -> Places:
        counts = len(self.generators.bus), len(self._whole), len(self.vm_min), len(self.rate)
        return Places(*counts, len(self.switches.variable) if self.switches else 0)

    def variables(self) -> Variables:
        least, most = (Ball.joined(*ends) for ends in zip(*self.ranges.values(), strict=True))
        whole = np.append(np.zeros(2 * len(self.generators.bus), bool), self._whole)
        weights = weights_of(self.case, "bus")[self.case.bus_on][np.tile(self.generators.bus, 2)]
        costs = self.costs.joined(self.places(), weights)
        return Variables(least, most, whole, costs, self._side_names)

    def tables(self, purpose: Use) -> Tables:
        rows = [each for each, use in self._rows if use in (purpose, "both")]
        norms = [each for each, use in self._norms if use in (purpose, "both")]
        return Tables(self.places(), rows, norms, self._products)

    def _extend(self, symbol: Symbol, *ends: Ball) -> None:
        least, most = map(Ball.joined, self.ranges[symbol], ends)
        self.ranges[symbol] = least, most

    def _scaled_variable(self, name: str, functions: Linear) -> Linear:
        if functions.is_scaled_variable:
            return functions
        variables = self.add_variables(f"a factor of {name}", len(functions))
        self.zero(variables - functions)
        return variables


def last_positions(low: Floats, high: Floats, step: Floats) -> Floats:
    """The number of whole steps in each range, where one that is short by a billionth counts."""
    ranges = (map(Fraction, each) for each in np.hstack([low, high, step]).tolist())
    steps = [math.floor((b - a) / by + Fraction(1, 10**9)) if by else 0 for a, b, by in ranges]
    return np.array(steps, float)[:, None]


def _angle_limits(least: Floats, most: Floats, shift: Floats) -> Range:
    """From degrees to radians.

    A missing side is half a turn from the shift. If the other side is not beyond the double nearest
    to that, it is half a turn from that other side. IEEE 754's remainder is exact.
    """
    free = ((least == 0) & (most == 0)) | ((least <= -360) & (most >= 360))
    middle = np.reshape([math.remainder(each, 360) for each in shift.ravel().tolist()], (-1, 1))
    floor = Ball(np.where(most > middle - 180, middle, most)) - 180
    ceiling = Ball(np.where(least < middle + 180, middle, least)) + 180
    lower, upper = Ball(least).where(least > -360, floor), Ball(most).where(most < 360, ceiling)
    return PI * Ball(np.nan).where(free, lower) / 180, PI * Ball(np.nan).where(free, upper) / 180
