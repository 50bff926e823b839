"""A problem while it is being put together, as its features see it."""

from dataclasses import replace

import numpy as np

from gopf.arrays import Complexes, Floats, Indices, Mask
from gopf.formats.case.costs import polynomials, segments
from gopf.formats.case.tables import CaseData, Table
from gopf.problem.formulation import Formulation
from gopf.problem.formulation.stack import weights_of
from gopf.problem.network.costs import Costs, Segments
from gopf.problem.network.elements import Branches, Buses, Generators
from gopf.problem.network.switches import Commitment, Switches
from gopf.problem.tables import (
    Definition,
    Label,
    Linear,
    Norms,
    Places,
    Products,
    Rows,
    SideTables,
    Symbol,
)

Range = tuple[Floats, Floats]


class Draft:
    """The plain network in per unit, to which each feature adds in turn.

    A feature may also replace `buses`, `branches` and `generators`, as to lift a limit that it
    states in its own way. The checker builds the same problem by itself, and a certificate's
    numbers go by position. So its feature must add the same things in the same order.
    """

    def __init__(
        self,
        case: CaseData,
        formulation: Formulation,
        base: float,
        buses: Buses,
        branches: Branches,
    ) -> None:
        self.case, self.formulation, self.base = case, formulation, base
        self.buses, self.branches, self.tables = buses, branches, SideTables()
        none = np.empty(0)
        self.generators = Generators(
            none.astype(int), none, none, none, none, none > 0, np.empty((2, 2, 0)), ()
        )
        self.ratios: dict[int, tuple[float, float, float]] = {}
        """By branch whose ratio is a decision: the lowest, the highest, and the step or 0."""
        self.shifts: dict[int, tuple[float, float]] = {}
        """By branch whose phase shift is a decision: the least and the most that it adds."""
        self.switches: Switches | None = None
        self.commitment: Commitment | None = None
        self.energies: tuple[Linear, Linear] | None = None
        """By storage in service, the energy that it holds before and after its period."""
        self.start_outputs: Complexes = np.empty(0, complex)
        self.start_side: Floats = np.empty(0)
        self._polynomials: list[tuple[Linear, Floats]] = []
        self._segments: list[tuple[Linear, Indices, Floats, Floats]] = []
        self._linear_costs: list[Linear] = []

    def bus_index(self, numbers: Floats) -> Indices:
        """The buses in service that have these numbers."""
        return bus_index(self.case, numbers)

    def add_generators(
        self,
        label: Label,
        bus: Indices,
        pg: Range,
        qg: Range,
        start: Complexes | float = 0,
        *,
        regulates: bool = False,
    ) -> Indices:
        """Injections at these buses, which is how a feature enters the power balance."""
        old, count = self.generators, len(bus)
        self.generators = Generators(
            bus=np.append(old.bus, bus),
            pg_min=np.append(old.pg_min, pg[0]),
            pg_max=np.append(old.pg_max, pg[1]),
            qg_min=np.append(old.qg_min, qg[0]),
            qg_max=np.append(old.qg_max, qg[1]),
            regulates=np.append(old.regulates, np.full(count, regulates)),
            implied=np.dstack([old.implied, np.full((2, 2, count), [[-np.inf], [np.inf]])]),
            labels=(*old.labels, label),
        )
        self.start_outputs = np.append(self.start_outputs, start + np.zeros(count))
        return len(old) + np.arange(count)

    def add_variables(
        self,
        label: Label,
        lower: Floats | float = -np.inf,
        upper: Floats | float = np.inf,
        start: Floats | float = 0,
        *,
        whole: Mask | bool = False,
    ) -> Linear:
        """Side variables. An infinite limit needs rows or products that imply a finite one."""
        old, each = self.tables, np.zeros(len(label))
        self.tables = replace(
            old,
            lower=np.append(old.lower, lower + each),
            upper=np.append(old.upper, upper + each),
            whole=np.append(old.whole, whole | (each > 0)),
            labels=(*old.labels, label),
        )
        self.start_side = np.append(self.start_side, np.clip(start + each, lower, upper))
        return Linear.of(Symbol.SIDE, len(old.whole) + np.arange(len(label)))

    def add_settings(
        self, label: Label, low: Floats, high: Floats, step: Floats, start: Floats
    ) -> Linear:
        """Decisions from `low` to `high` in steps, or continuous for a step of 0, in the label's
        unit. Each is made of one variable: its position, or else its share of the range.
        """
        scale = np.where(step > 0, step, high - low)
        divisor = np.where(scale > 0, scale, 1)
        last = np.where(step > 0, np.floor((high - low) / divisor + 1e-9), 1)
        label, first = replace(label, scale=scale), (start - low) / divisor
        return self.add_variables(label, 0, last, first, whole=step > 0) * scale + low

    def zero(self, label: Label, functions: Linear, *, implied: bool = False) -> None:
        self._add_rows(Rows(label, functions, equal=True, implied=implied))

    def nonpositive(self, label: Label, functions: Linear, *, implied: bool = False) -> None:
        self._add_rows(Rows(label, functions, equal=False, implied=implied))

    def norm_at_most(
        self, label: Label, limit: Linear, *entries: Linear, implied: bool = False
    ) -> None:
        if len(label):
            norms = (*self.tables.norms, Norms(label, limit, entries, implied))
            self.tables = replace(self.tables, norms=norms)

    def define(self, label: Label, variables: Linear, functions: Linear) -> None:
        """Makes plain variables equal to these functions, and has them follow in a given point."""
        self.zero(label, variables - functions)
        self._add_definition(Definition(variables, functions))

    def product(self, label: Label, first: Linear, second: Linear) -> Linear:
        """The products of two arrays of functions. One that is not a scaled variable first gets a
        variable of its own, which the search can narrow and split.
        """
        a, b = (
            self._scaled_variable(replace(label, name=f"{label.name}_{which}"), each)
            for which, each in (("first", first), ("second", second))
        )
        result = self.add_variables(label)
        x, y = (replace(each, weight=result.weight, constant=result.constant) for each in (a, b))
        products = (*self.tables.products, Products(label, result, x, y))
        self.tables = replace(self.tables, products=products)
        self._add_definition(Definition(result, x, y))
        return result * (a.weight * b.weight) + x * (a.weight * b.constant) + b * a.constant

    def add_cost(self, functions: Linear) -> None:
        """Adds the sum of these functions of side variables to the objective."""
        self._linear_costs.append(functions)

    def price_outputs(self, outputs: Linear, price: float) -> None:
        """Adds so much for each MW or MVAr of these plain outputs to the objective."""
        self._polynomials.append((outputs, np.tile([0, price * self.base], (len(outputs), 1))))

    def add_cost_rows(self, outputs: Linear, table: Table, used: Mask, unit: float) -> None:
        """Gives these plain outputs the `used` rows of a cost table, where 1 p.u. is `unit`."""
        own = polynomials(table, used)[used]
        with np.errstate(over="ignore", invalid="ignore"):
            scaled = np.where(own == 0, 0, own * unit ** np.arange(own.shape[1]))
        self._polynomials.append((outputs, scaled))
        row, slope, intercept = segments(table, used)
        self._segments.append((outputs, np.cumsum(used)[row] - 1, slope * unit, intercept))

    def costs(self, places: Places) -> Costs:
        """All that has been added to the objective. An output's cost has its copy's weight."""
        width = max([3, *(each.shape[1] for _, each in self._polynomials)])
        polynomial, fixed = np.zeros((places.x.stop, width)), 0.0
        for outputs, each in self._polynomials:
            polynomial[places.of(outputs), : each.shape[1]] += each
        weights = weights_of(self.case, "bus")[self.case.bus_on][np.tile(self.generators.bus, 2)]
        polynomial[: len(weights)] *= weights[:, None]
        for functions in self._linear_costs:
            np.add.at(polynomial[:, 1], places.of(functions), functions.weight)
            fixed += float(functions.constant.sum())
        lines = [(places.of(outputs)[owner], *rest) for outputs, owner, *rest in self._segments]
        columns = zip((np.empty(0, int), np.empty(0), np.empty(0)), *lines, strict=True)
        output, slope, intercept = map(np.concatenate, columns)
        weighted = output, slope * weights[output], intercept * weights[output]
        return Costs(polynomial, Segments(*(each[weights[output] > 0] for each in weighted)), fixed)

    def _scaled_variable(self, label: Label, functions: Linear) -> Linear:
        if functions.is_scaled_variable:
            return functions
        variables = self.add_variables(label)
        self.define(replace(label, name=f"{label.name}_definition"), variables, functions)
        return variables

    def _add_rows(self, rows: Rows) -> None:
        if len(rows.label):
            self.tables = replace(self.tables, rows=(*self.tables.rows, rows))

    def _add_definition(self, definition: Definition) -> None:
        if len(definition.variables):
            self.tables = replace(self.tables, definitions=(*self.tables.definitions, definition))


def bus_index(case: CaseData, numbers: Floats) -> Indices:
    return (np.cumsum(case.bus_on) - 1)[case.bus_rows(numbers)]
