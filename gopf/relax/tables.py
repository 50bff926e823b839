"""The side tables in a relaxation. Rows and norms are convex, and products get their envelopes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats, Indices, Mask, sum_by
from gopf.problem.network import Network
from gopf.problem.tables import Linear, Symbol
from gopf.relax.blocks import Block, Estimate, Scorer, Scores
from gopf.relax.model import Model
from gopf.relax.polar import hold_squares
from gopf.relax.variables import Quantity, Role
from gopf.solver.conic.affine import Affine

Expressions = Mapping[Symbol, Callable[[Indices], Affine]]
"""For each symbol, gives the expressions of some of its entries."""

# So that a product which misses counts even where nothing prices it, as a share of the load's cost.
_LEAST_PRICE = 1e-6

# A whole factor is worth splitting before a continuous one, which may never become exact.
_OF_CONTINUOUS = 0.3


@dataclass(frozen=True)
class TableRows(Block):
    """For each set of rows, minus its functions, which are 0 or else not negative."""

    kept: Indices
    """The places of these rows among all. A row that the box has settled is left out."""

    section = "rows"

    def multipliers(self, z: list[Floats]) -> Floats:
        return np.hstack(z)

    def places(self) -> Indices:
        return self.kept


@dataclass(frozen=True)
class TableNorms(Block):
    section = "norms"

    def multipliers(self, z: list[Floats]) -> Floats:
        """Set by set: those of the limits, and then minus those of each entry."""
        signed = [each * np.where(np.arange(each.shape[2]), -1, 1) for each in z]
        return np.hstack([each.swapaxes(1, 2).reshape(len(each), -1) for each in signed])


@dataclass(frozen=True)
class TableProducts(Block):
    """Row `k` has `sign · (result − b first − a second)` of the product `owner[k]`, plus a
    constant, where `(a, b)` is a corner of the two factors' ranges.
    """

    owner: Indices
    factors: Floats
    """Three rows: `sign`, `−sign · b` and `−sign · a`."""
    count: int

    section = "products"

    def multipliers(self, z: list[Floats]) -> Floats:
        return np.array([self._by_product(each).ravel() for each in np.hstack(z)])

    def prices(self, model: Model, z: list[Floats]) -> dict[Scorer, Floats]:
        return {_product_scores: np.abs(self._by_product(np.concatenate(z))[0])}

    def _by_product(self, z: Floats) -> Floats:
        return np.array([sum_by(self.owner, z * by, self.count) for by in self.factors])


def side_tables(model: Model) -> list[Block]:
    """The problem's rows and norms as they are, and McCormick's envelope of each product."""
    tables = model.network.tables
    if tables.is_empty:
        return []
    blocks = rows_and_norms(model, expressions_of(model))
    return [*blocks, _products(model)] if tables.products else blocks


def rows_and_norms(model: Model, expressions: Expressions) -> list[Block]:
    """Each set takes the name of its label."""
    tables, rows, norms, kept = model.network.tables, [], [], [np.empty(0, bool)]
    for each in tables.rows:
        model.label, add = each.label.name, model.zero if each.equal else model.nonnegative
        functions = _affine(each.functions, expressions)
        kept.append(~_is_settled(model, functions, each.equal))
        rows.append(add(-functions[kept[-1]]))
    for cones in tables.norms:
        model.label = cones.label.name
        parts = (_affine(part, expressions) for part in (cones.limit, *cones.entries))
        norms.append(model.norm_at_most(*parts))
    blocks = TableRows(rows, np.flatnonzero(np.concatenate(kept))), TableNorms(norms)
    return [block for block in blocks if block.constraints]


def _is_settled(model: Model, functions: Affine, equal: bool) -> Mask:
    """The rows that hold, and have only variables that the box fixes. They have no interior."""
    span, columns = model.box.x, model.x.columns[:, 0]
    if not (is_fixed := span.width == 0).any():
        return np.zeros(len(functions), bool)
    x = np.full(max(functions.columns.max(initial=0), columns.max()) + 1, np.nan)
    x[columns[is_fixed]] = span.lower[is_fixed]
    terms = np.where(functions.weights == 0, 0, functions.weights * x[functions.columns])
    value = functions.constant + terms.sum(axis=1)
    return value == 0 if equal else value <= 0


def expressions_of(model: Model) -> Expressions:
    """A magnitude gets a variable that is tied to its `w`, and a shift is the angle of its tap."""
    network, branches = model.network, len(model.network.branches)

    def magnitudes(index: Indices) -> Affine:
        buses, place = np.unique(index, return_inverse=True)
        role = Role(Quantity.MAGNITUDE, buses)
        vm = model.variable(model.box.vm[buses], lambda point: point.vm[buses], "magnitude", role)
        hold_squares(model, vm, buses)
        return vm[place]

    def shifts(index: Indices) -> Affine:
        return model.theta[network.pairs.of_tap[np.searchsorted(network.taps.branch, index)]]

    def parts(index: Indices) -> Affine:
        assert model.parts is not None
        ways = model.parts.switches.ways
        place, way = np.divmod(index, len(ways.branch))
        block, end = model.parts.of_ways(way), ways.branch[way] + branches * (place % 2)
        return (model.flow_in(block, end) * np.where(place < 2, 1, -1j)).real

    return {
        Symbol.PART: parts,
        Symbol.PG: lambda index: model.pg[index],
        Symbol.QG: lambda index: model.qg[index],
        Symbol.SIDE: lambda index: model.side[index],
        Symbol.W: lambda index: model.w[index],
        Symbol.VM: magnitudes,
        Symbol.PF: lambda index: model.flow[index].real,
        Symbol.PT: lambda index: model.flow[branches + index].real,
        Symbol.QF: lambda index: model.flow[index].imag,
        Symbol.QT: lambda index: model.flow[branches + index].imag,
        Symbol.SHIFT: shifts,
    }


def _affine(functions: Linear, expressions: Expressions) -> Affine:
    """Each function is padded with terms of no weight to the length of the longest."""
    constant, parts = functions.constant, [(np.empty(0, int), np.empty(0, int), np.empty(0))]
    for symbol in map(Symbol, np.unique(functions.symbol)):
        own = functions.symbol == symbol
        terms, row = (
            expressions[symbol](functions.index[own]) * functions.weight[own],
            functions.row[own],
        )
        constant = constant + sum_by(row, terms.constant, len(constant))
        parts.append(
            (row.repeat(terms.columns.shape[1]), terms.columns.ravel(), terms.weights.real.ravel())
        )
    row, column, weight = map(np.concatenate, zip(*parts, strict=True))
    order, lengths = np.argsort(row, kind="stable"), np.bincount(row, minlength=len(constant))
    is_used = np.arange(lengths.max()) < lengths[:, None]
    columns, weights = np.zeros(is_used.shape, int), np.zeros(is_used.shape)
    columns[is_used], weights[is_used] = column[order], weight[order]
    return Affine(columns, weights, constant)


def _products(model: Model) -> TableProducts:
    """`(first − a)(second − b)` has a known sign at each corner `(a, b)` of the two ranges.

    Where a factor is fixed it is 0, and one equation takes the place of four rows without interior.
    """
    result, first, second = map(model.network.places.of, model.network.tables.all_products)
    x, one, other = model.x, model.box.x[first], model.box.x[second]
    is_fixed = (one.width == 0) | (other.width == 0)
    corners = [
        (sign_a * sign_b, a, b, np.flatnonzero(~is_fixed), model.nonnegative)
        for sign_a, a in ((1, one.lower), (-1, one.upper))
        for sign_b, b in ((1, other.lower), (-1, other.upper))
    ]
    corners.append((1, one.lower, other.lower, np.flatnonzero(is_fixed), model.zero))
    model.label, rows, factors = "products", [], []
    for sign, a, b, own, add in corners:
        rows.append(add((sign * (x[result] - b * x[first] - a * x[second] + a * b))[own]))
        factors.append(sign * np.array([np.ones(len(own)), -b[own], -a[own]]))
    owner = np.concatenate([own for *_, own, _ in corners])
    return TableProducts(rows, owner, np.hstack(factors), len(result))


def _product_scores(network: Network, estimate: Estimate, price: Floats) -> Scores:
    """The price of what each relaxed product misses goes to its two factors."""
    result, first, second = map(network.places.of, network.tables.all_products)
    x, outputs = estimate.point.x, 2 * len(network.generators)
    worth = (price + _LEAST_PRICE * network.cost_of_load) * np.abs(x[result] - x[first] * x[second])
    scores = sum_by(np.append(first, second), np.tile(worth, 2), len(x))
    scores *= np.where(np.append(np.zeros(outputs, bool), network.tables.whole), 1, _OF_CONTINUOUS)
    pg, qg, side = np.split(scores, [outputs // 2, outputs])
    return {"pg": pg, "qg": qg, "side": side}
