"""Ratings and voltage limits that may be passed at a price."""

import numpy as np

from gopf.problem.formulation.soft import HIGHEST_VM
from gopf.proof.checker.balls import Ball
from gopf.proof.checker.draft import Draft
from gopf.proof.checker.linear import Linear, Symbol
from gopf.proof.checker.records import require


def soft_voltages(draft: Draft) -> None:
    """Each bus has a sag from 0 to `Vmin`, a swell from 0 to `Vmax`, and that swell's square. Then
    `Vmin − sag − vm ≤ 0`, and `w − (Vmax + swell)² ≤ 0`.
    """
    if (price := dict(draft.formulation.soft).get("vm")) is None:
        return
    low, high, buses = draft.vm_min, draft.vm_max, np.arange(len(draft.vm_min))
    require(np.isfinite(high), "a soft voltage limit is not finite")
    sags = draft.add_variables("a sag", len(buses), 0.0, low)
    swells = draft.add_variables("a swell", len(buses), 0.0, (HIGHEST_VM - 1) * high)
    rows = np.flatnonzero(draft.case.bus_on)
    draft.costs.add(draft.over_hours((sags + swells) * price, "bus", rows))
    squares = draft.product("a swell's square", swells, swells)
    draft.nonpositive(-Linear.of(Symbol.VM, buses) - sags + low)
    draft.nonpositive(
        Linear.of(Symbol.W, buses) - squares - swells * (2 * high) - Ball(high) * high
    )
    draft.vm_min, draft.vm_max = 0 * low, HIGHEST_VM * high


def soft_ratings(draft: Draft) -> None:
    """Each rated branch has an overload. Its from end, and then its to end, has a norm with the
    limit `rate + overload`, which for a current is multiplied by `vm`.
    """
    if (price := dict(draft.formulation.soft).get("rating")) is None:
        return
    branches, kind = (
        np.flatnonzero(draft.rate),
        draft.formulation.flow_limit or draft.case.flow_limit,
    )
    most = _most_overload(draft)[branches].upper
    require(np.isfinite(most), "a soft rating is at a bus that has no Vmax")
    overloads = draft.add_variables("an overload", len(branches), 0.0, most)
    rows = np.flatnonzero(draft.case.branch_on)[branches]
    draft.costs.add(draft.over_hours(overloads * price * draft.base, "branch", rows))
    for end, flows in (("fbus", (Symbol.PF, Symbol.QF)), ("tbus", (Symbol.PT, Symbol.QT))):
        limit = overloads + Ball(draft.rate[branches]) / draft.base
        if kind == "current":
            vm = Linear.of(Symbol.VM, draft.bus_index(draft.branch(end)[branches]))
            limit = draft.product("a soft rating", limit, vm)
        counted = flows[:1] if kind == "active" else flows
        draft.norm_at_most(limit, *(Linear.of(flow, branches) for flow in counted))
    draft.rate = 0 * draft.rate


def _most_overload(draft: Draft) -> Ball:
    """By branch, at least its flow and its current, which no point has a reason to pay beyond.

    Both are at most `(2 |series| + |grounding|) v²`, where `v` is at least 1, and at least the
    voltage on each side of the ratio.
    """
    branch, turns = draft.branch, np.abs(draft.branch("ratio"))
    for k, (low, _, _) in draft.ratios.items():
        turns[k] = low
    sides = np.maximum(*(draft.vm_max[draft.bus_index(branch(end))] for end in ("fbus", "tbus")))
    vm = Ball(np.maximum(sides, 1)) / np.where(turns == 0, 1, np.minimum(turns, 1))
    series, *_ = draft.admittances()
    ends = (abs(Ball(branch(f"g_{end}") + 1j * branch(f"b_{end}"))) for end in ("fr", "to"))
    grounded = sum(ends, Ball(np.abs(branch("b")))) * np.abs(branch("status"))
    return (abs(series) * 2 + grounded * draft.case.base_mva / draft.base) * vm * vm
