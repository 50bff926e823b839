"""The outputs of a case, which are all `pg` and then all `qg`, with their limits and costs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats, Indices, Mask
from gopf.formats import CaseData, Table
from gopf.formats.case.tables import COLUMNS
from gopf.proof.checker.balls import Ball
from gopf.proof.checker.records import require

Columns = dict[str, Floats]


@dataclass(frozen=True)
class Couplings:
    """`a · x[first] + b · x[second]` is at most `limit`, or equal to it where `equal`."""

    first: Indices
    second: Indices
    a: Ball
    b: Ball
    limit: Ball
    equal: Mask


@dataclass(frozen=True)
class Costs:
    """An output costs the most of its polynomials, and so at least any one of them. Their spans
    cover the real line, and say where each is the best to use.
    """

    output: Indices
    coefficients: list[Ball]
    """By power, from the constant up."""
    spans: Floats
    priced: Mask
    """Whether the cost depends on each output."""
    fixed: Ball
    rows: list[tuple[Floats, float]]
    """For each output, its row of a cost table, and what 1 p.u. is there."""


@dataclass(frozen=True)
class Generators:
    """Those in service, one for each load that may be shed, then the DC lines' from and to ends."""

    bus: Indices
    least: Ball
    most: Ball
    couplings: Couplings
    costs: Costs


def read_generators(
    case: CaseData, objective: str, index: Callable[[Floats], Indices], base: float
) -> Generators:
    gen = {name: case.gen[name][case.gen_on, None] for name in COLUMNS["gen"]}
    dc: Columns = dict.fromkeys(COLUMNS["dcline"], np.empty((0, 1)))
    dc_on = np.empty(0, bool)
    if (table := case.dcline) is not None:
        ends_on = case.bus_on[case.bus_rows(np.array([table["fbus"], table["tbus"]]))]
        dc_on = (table["status"] > 0) & ends_on.all(axis=0)
        dc = {name: table[name][dc_on, None] for name in dc}

    # Shed load is generation, from none of the bus's load to all of it, at its power factor.
    sheds = case.bus_on & (case.bus["Pd"] > 0) & (objective == "shed")
    shed = {name: case.bus[name][sheds, None] for name in ("bus_i", "Pd", "Qd")}
    tied = np.where(shed["Qd"] == 0, 0, np.inf)
    bus = index(np.vstack([gen["bus"], shed["bus_i"], dc["fbus"], dc["tbus"]]))

    # A DC line's limits apply at the end where the power enters it.
    low, high = dc["Pmin"], dc["Pmax"]
    dc_least = np.where(high >= 0, -high, -np.inf), np.where(low < 0, low, -np.inf)
    dc_most = np.where(low >= 0, -low, np.inf), np.where(high < 0, high, np.inf)
    least = [gen["Pmin"], 0 * shed["Pd"], *dc_least, gen["Qmin"], -tied, dc["QminF"], dc["QminT"]]
    most = [gen["Pmax"], shed["Pd"], *dc_most, gen["Qmax"], tied, dc["QmaxF"], dc["QmaxT"]]
    return Generators(
        bus=bus,
        least=Ball(np.vstack(least)) / base,
        most=Ball(np.vstack(most)) / base,
        couplings=_couplings(case, gen, shed, dc, len(bus), base),
        costs=_costs(case, objective, dc_on, len(bus), base),
    )


def _couplings(
    case: CaseData, gen: Columns, shed: Columns, dc: Columns, count: int, base: float
) -> Couplings:
    p_min, p_max, q_min, q_max = (gen[name] for name in ("Pmin", "Pmax", "Qmin", "Qmax"))
    is_load = (p_min < 0) & (p_max == 0) & case.document.dispatchable_loads
    load = np.flatnonzero(is_load & ((q_min == 0) != (q_max == 0)))
    tied = np.flatnonzero(shed["Qd"])
    tie = Ball(np.vstack([(q_min + q_max)[load], shed["Qd"][tied]]))
    tie, load = tie / np.vstack([p_min[load], shed["Pd"][tied]]), np.append(load, len(p_min) + tied)
    one = np.ones((len(load), 1))
    rows = [(load, count + load, -tie, Ball(one), Ball(0 * one), one > 0)]
    for side, name in ((1, "max"), (-1, "min")):  # The capability curves that cut into the limits.
        p1, p2, q1, q2 = gen["Pc1"], gen["Pc2"], gen[f"Qc1{name}"], gen[f"Qc2{name}"]
        at_ends = q1 + (np.array([p_min, p_max]) - p1) * (q2 - q1) / (p2 - p1)
        cut = np.flatnonzero((p1 != p2) & (side * at_ends < side * gen[f"Q{name}"]).any(axis=0))
        length = side * np.hypot(q1 - q2, p2 - p1)
        a, b = (Ball(q1) - q2) / length, (Ball(p2) - p1) / length
        rows.append(
            (cut, count + cut, a[cut], b[cut], (a * p1 + b * q1)[cut] / base, p1[cut] > np.inf)
        )
    one = np.ones((len(dc["fbus"]), 1))
    ends = np.arange(count - 2 * len(one), count).reshape(2, -1)
    rows.append(
        (ends[0], ends[1], Ball(one) - dc["loss1"], Ball(one), Ball(-dc["loss0"]) / base, one > 0)
    )
    first, second, *numbers, equal = zip(*rows, strict=True)
    a, b, limit = (Ball.joined(*each) for each in numbers)
    return Couplings(np.hstack(first), np.hstack(second), a, b, limit, np.vstack(equal))


def _costs(case: CaseData, objective: str, dc_on: Mask, count: int, base: float) -> Costs:
    """Each output gets a row of a cost table. The other objectives price some MW at 1."""
    own, fixed = int(case.gen_on.sum()), Ball(0.0)
    rows, unit = [np.array([2.0, 0, 0, 0])] * (2 * count), np.full((2 * count, 1), base)
    per_mw, loads = np.array([2.0, 0, 0, 2, 1, 0]), count - own - 2 * int(dc_on.sum())
    if objective == "shed":
        rows[own : own + loads] = [per_mw] * loads
    elif objective == "loss":
        rows[:own] = [per_mw] * own
        fixed = -Ball(case.bus["Pd"][case.bus_on]).sum()
    else:
        require(case.gencost is not None or not own, "the case has no costs")
        for start, half in zip((0, count), _halves(case.gencost, len(case.gen)), strict=False):
            rows[start : start + own] = half[case.gen_on]
        for half in _halves(case.dclinecost, len(dc_on)):
            rows[own : own + dc_on.sum()], unit[own:count] = half[dc_on], -base

    stated = list(zip(rows, unit.ravel().tolist(), strict=True))
    pieces = [_pieces(*each) for each in stated]
    output = np.repeat(np.arange(2 * count), [len(spans) for _, spans, _ in pieces])
    width = max([3, *(each.mid.shape[1] for each, _, _ in pieces)])
    mid, radius, at = np.zeros((len(output), width)), np.zeros((len(output), width)), 0
    for each, spans, _ in pieces:
        place, at = np.s_[at : at + len(spans), : each.mid.shape[1]], at + len(spans)
        mid[place], radius[place] = each.mid, each.radius
    coefficients, scale = [], Ball(1.0)
    for power in range(width):
        coefficients.append(Ball(mid, radius)[:, power, None] * scale)
        scale = scale * unit[output]
    spans = np.vstack([np.empty((0, 2)), *(spans for _, spans, _ in pieces)])
    priced = np.array([each[2] for each in pieces], bool)
    return Costs(output, coefficients, spans, priced, fixed, stated)


def _halves(table: Table | None, rows: int) -> list[Floats]:
    return [] if table is None or not rows else np.split(table.values, len(table) // rows)


def _pieces(row: Floats, unit: float) -> tuple[Ball, Floats, bool]:
    """A row's polynomials in MW, their spans in per unit, and whether any is not constant."""
    values, count = row[4:], int(row[3])
    if row[0] == 2:
        ascending = np.trim_zeros(values[:count], "f")[::-1]
        return Ball(ascending[None]), np.array([[-np.inf, np.inf]]), len(ascending) > 1
    x, y = values[: 2 * count].reshape(-1, 2).T[:, :, None]
    slope = (Ball(y[1:]) - y[:-1]) / (Ball(x[1:]) - x[:-1])
    height = -(slope * x[:-1]) + y[:-1]
    order = np.lexsort((-height.mid.ravel(), unit * slope.mid.ravel()))
    m, c = unit * slope.mid[order], height.mid[order]
    ends = np.where(m < m.T, (c - c.T) / (m.T - m), np.inf).min(axis=1)
    # Any ends that rise to infinity cover the line, so these floats are only guesses.
    ends = np.append(np.maximum.accumulate(np.nan_to_num(ends[:-1])), np.inf)
    lines = Ball(np.hstack([height.mid, slope.mid]), np.hstack([height.radius, slope.radius]))
    return lines[order], np.array([[-np.inf, *ends[:-1]], ends]).T, bool((y != y[0]).any())
