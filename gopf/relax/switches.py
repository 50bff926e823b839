"""The convex hull of a branch that may be open or closed.

Each part of its line's block lies in the line's cone, and within the box times its share. A closed
part also lies within the angles that the branch's limits allow.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gopf.arrays import Complexes, Floats, Indices, Mask, sum_by
from gopf.problem.network import Network
from gopf.relax.blocks import Block, Estimate, Scorer, Scores
from gopf.relax.model import Model
from gopf.relax.parts import LineBlock
from gopf.solver.box import Interval
from gopf.solver.box.switches import closed_ranges, overlap
from gopf.solver.conic.affine import Affine
from gopf.solver.conic.builder import Constraints

# So that any rule comes to split a switch in the end, as a share of the load's cost.
_LEAST_SCORE = 1e-7

# How the rows of a line's cone weigh its four variables.
_IN_CONE = np.array([[0.5, 0, 0, 0.5], [0.5, 0, 0, -0.5], [0, 1, 0, 0], [0, 0, 1, 0]])


class _Rows(NamedTuple):
    """Row `k` weighs the four variables of the part `owner[k]`, and then its share."""

    owner: Indices
    weights: Floats

    def over(self, block: list[Affine]) -> Affine:
        terms = (
            each[self.owner] * weight for each, weight in zip(block, self.weights, strict=True)
        )
        return sum(terms, start=Affine.of(np.zeros(len(self.owner))))


@dataclass(frozen=True)
class OpenParts(Block):
    """The rows and the cones of the open parts. A leaf has what they add to the factors of each
    line's `w_first`, `w_second` and `W`, which tells the checker how to split the branch's term.
    """

    rows: _Rows
    coned: Indices
    forms: Complexes
    """By `a`, `b` or `h`, variable and open part: what the line's own variables stand for."""
    slots: Indices
    """Each open part's place among the switched branches."""
    count: int

    section = "switches"

    def multipliers(self, z: list[Floats]) -> Floats:
        size = len(self.slots)
        factors = np.array(
            [
                [sum_by(self.rows.owner, each * by, size) for by in self.rows.weights[:4]]
                for each in z[0]
            ]
        )
        factors[:, :, self.coned] += (z[1] @ _IN_CONE).swapaxes(1, 2)
        a, b, h = -(self.forms[:, None] * factors).sum(axis=2)
        return np.hstack([a.real, b.real, h.real, h.imag])

    def places(self) -> Indices:
        return (self.count * np.arange(4)[:, None] + self.slots).ravel()

    def prices(self, model: Model, z: list[Floats]) -> dict[Scorer, Floats]:
        return {_scores: np.zeros(0)}


def switch_hulls(model: Model) -> OpenParts | None:
    """Valid everywhere. In a radial network nothing else holds the open part's `W`, so that part
    gets only the rows on its magnitudes.
    """
    if not (parts := model.parts) or not len(parts.ways):
        return None
    closed = [*(parts.variables[k] for k in range(4)), parts.own.share]
    arc = overlap(model.angle[parts.line], closed_ranges(model.network).angle[parts.branch])
    held, within = _magnitude_rows(model, parts.line)
    model.zero(held.over(closed))
    model.nonnegative(_joined(within, *_angle_rows(model, parts.line, arc)).over(closed))
    _add_cones(model, closed, np.arange(len(parts.line)))

    branches, first = np.unique(parts.branch, return_index=True)
    line, has_products = parts.line[first], not parts.switches.is_radial
    left = _left_over(model, line, parts.of_branches(branches))
    of_angles = _angle_rows(model, line, model.angle[line]) if has_products else []
    rows, coned = (
        _joined(_magnitude_rows(model, line)[1], *of_angles),
        np.arange(len(line) * has_products),
    )
    constraints = [model.nonnegative(rows.over(left)), _add_cones(model, left, coned)]
    switched = np.cumsum(parts.switches.is_switched)
    forms = _forms(model, line)
    return OpenParts(constraints, rows, coned, forms, switched[branches] - 1, int(switched[-1]))


def _left_over(model: Model, line: Indices, closed: LineBlock) -> list[Affine]:
    product = model.drop_product[line] - closed.product
    sending, square = model.sending[line] - closed.sending, model.drop_square[line] - closed.square
    return [sending, product.real, product.imag, square, 1 - closed.share]


def _add_cones(model: Model, block: list[Affine], chosen: Indices) -> Constraints:
    sending, real, imag, square = (each[chosen] for each in block[:4])
    return model.squares_at_most(sending, square, real, imag)


def _magnitude_rows(model: Model, line: Indices) -> tuple[_Rows, _Rows]:
    """`w` is within its range at both ends: equations where that is one value, and inequalities."""
    equations, rows = [], []
    for bus, a, b in ((model.first, 1, 0), (model.second, 0, 1)):
        span = model.box.vm[bus[line]].squared()
        equations.append(_rows(model, line, span.width == 0, a, b, 0, -span.lower))
        rows.append(_rows(model, line, span.width > 0, a, b, 0, -span.lower))
        rows.append(_rows(model, line, span.width > 0, -a, -b, 0, span.upper))
    return _joined(*equations), _joined(*rows)


def _angle_rows(model: Model, line: Indices, arc: Interval) -> list[_Rows]:
    """As `angle_wedges` and `lifted_nonlinear_cuts`, on the arcs of at most half a turn."""
    if not (narrow := (arc.width >= 0) & (arc.width <= np.pi)).any():
        return []
    rows = [
        _rows(model, line, narrow, 0, 0, side * 1j * np.exp(1j * end), 0)
        for side, end in ((1, arc.lower), (-1, arc.upper))
    ]
    i, j, cosine = (
        model.box.vm[model.first[line]],
        model.box.vm[model.second[line]],
        np.cos(arc.width / 2),
    )
    for end_i, end_j in ((i.lower, j.lower), (i.upper, j.upper)):
        a, b = cosine * end_j / (i.lower + i.upper), cosine * end_i / (j.lower + j.upper)
        level = a * i.lower * i.upper + b * j.lower * j.upper - cosine * end_i * end_j
        rows.append(_rows(model, line, narrow, -a, -b, np.exp(1j * arc.middle), -level))
    return rows


def _rows(
    model: Model,
    line: Indices,
    chosen: Mask,
    a: Floats | float,
    b: Floats | float,
    h: Complexes | float,
    c: Floats | float,
) -> _Rows:
    """`a w_first + b w_second + Re(conj(h) W) + c`, in the variables of the lines."""
    no_load, scale = model.no_load[line], model.scale[line]
    turned = np.conj(h) / no_load
    weights = [
        a / np.abs(no_load) ** 2 + b + turned.real,
        -(2 * b + turned.real) / scale,
        turned.imag / scale,
        b / scale**2,
        c + 0 * scale,
    ]
    return _Rows(np.flatnonzero(chosen), np.array(weights)[:, chosen])


def _joined(*sets: _Rows) -> _Rows:
    return _Rows(*map(np.hstack, zip(*sets, strict=True)))


def _forms(model: Model, line: Indices) -> Complexes:
    no_load, scale = model.no_load[line], model.scale[line]
    gain, turn, none = np.abs(no_load) ** 2, -scale * no_load.conj(), np.zeros(len(line))
    return np.array(
        [
            [gain, scale * gain, none, scale**2 * gain],
            [none, none, none, scale**2],
            [none, turn, 1j * turn, 2 * scale * turn],
        ]
    )


def _scores(network: Network, estimate: Estimate, _: Floats) -> Scores:
    assert network.switches is not None
    scores = np.zeros(len(network.tables.whole))
    scores[network.switches.variable] = _LEAST_SCORE * network.cost_of_load
    return {"side": scores}
