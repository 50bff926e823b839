"""Storage."""

from collections.abc import Callable

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.problem.formulation.stack import Stack, hours_of
from gopf.proof.checker.balls import Ball
from gopf.proof.checker.draft import Draft
from gopf.proof.checker.linear import Linear, Symbol
from gopf.proof.checker.records import require

Columns = Callable[[str], Floats]


def storage(draft: Draft) -> None:
    """Each unit has an energy before and after, with `after − before − hours · (charge_efficiency ·
    charge − discharge / discharge_efficiency) = 0`. Before the first period it is the case's.
    """
    case, on = draft.case, draft.case.storage_on
    if (table := case.storage) is None or not (count := int(on.sum())):
        return

    def column(name: str) -> Floats:
        return table[name][on, None]

    if column("gen").any():
        units = draft.in_service("gen", column("gen").ravel().astype(int).tolist(), "a storage")
        charge, discharge = -Linear.of(Symbol.PG, units), _zeros(count)
    else:
        charge, discharge = _directions(draft, column)
        _converters(draft, column, discharge - charge)

    hours, is_first = np.full((count, 1), case.hours), np.ones((count, 1), bool)
    if isinstance(case, Stack) and draft.formulation.profile is not None:
        hours, is_first = (
            hours_of(case, "storage")[on, None],
            case.copy_of("storage")[on, None] == 0,
        )
    limits = column("energy_min"), column("energy_rating")
    first = (Ball(np.where(is_first, column("energy"), each)) / draft.base for each in limits)
    before = draft.add_variables("an energy", count, *first)
    after = draft.add_variables("an energy", count, *(Ball(each) / draft.base for each in limits))
    stored = charge * column("charge_efficiency") - discharge / column("discharge_efficiency")
    draft.zero(after - before - stored * hours)
    draft.energies = before, after


def _directions(draft: Draft, column: Columns) -> tuple[Linear, Linear]:
    """The charge and the discharge. A unit whose efficiencies are 1 has just a charge, of either
    sign. Any other has a whole `mode` and a `level`, from 0 to 1. It charges `mode · level` of its
    one rating, and discharges `(1 − mode) · level` of the other.
    """
    is_ideal = (column("charge_efficiency") == 1) & (column("discharge_efficiency") == 1)
    ideal, moded, count = np.flatnonzero(is_ideal), np.flatnonzero(~is_ideal), len(is_ideal)
    most_in, most_out = (Ball(column(f"{x}_rating")) / draft.base for x in ("charge", "discharge"))
    net = draft.add_variables("a charge", len(ideal), -most_out[ideal], most_in[ideal])
    charge, discharge = _spread(net, ideal, count), _zeros(count)
    if len(moded):
        mode = draft.add_variables("a storage's mode", len(moded), 0.0, 1.0, whole=True)
        level = draft.add_variables("a storage's level", len(moded), 0.0, 1.0)
        charging = draft.product("a charge", mode, level)
        charge += _spread(charging * most_in[moded], moded, count)
        discharge += _spread((level - charging) * most_out[moded], moded, count)
    return charge, discharge


def _converters(draft: Draft, column: Columns, given: Linear) -> None:
    """Generators with `pg − given + p_loss + r l = 0`, where `l w = pg² + qg²`. Both `−qg` and
    `−qg − q_loss − x l` lie between `qmin` and `qmax`, and within the thermal rating.
    """
    base, rating, count = draft.base, column("thermal_rating"), len(given)
    low, high = np.maximum(column("qmin"), -rating), np.minimum(column("qmax"), rating)
    units = draft.add_generators("a storage", column("bus"), (-rating, rating), (-high, -low))
    pg, qg, own = (
        Linear.of(Symbol.PG, units),
        Linear.of(Symbol.QG, units),
        np.flatnonzero(rating < np.inf),
    )
    if draft.formulation.objective == "loss":
        draft.costs.add_one_per_mw(pg, base)
    draft.norm_at_most(Linear.fixed(Ball(rating[own]) / base), pg[own], qg[own])

    # `r` and `x` are in p.u. of the case's own base.
    current, to_base = _zeros(count), Ball(base) / draft.case.base_mva
    if len(own := np.flatnonzero((column("r") != 0) | (column("x") != 0))):
        bus = draft.bus_index(column("bus")[own])
        most = (Ball(rating[own]) / base / draft.vm_min[bus]).squared()
        require(np.isfinite(most.upper), "nothing limits the current of a storage")
        squared = draft.add_variables("a storage's current", len(own))
        draft.nonpositive(-squared, use="bound")
        draft.nonpositive(squared - most, use="bound")
        p, q, w = pg[own], qg[own], Linear.of(Symbol.W, bus)
        active, reactive, apparent = (
            draft.product("a storage's power", *each) for each in ((p, p), (q, q), (squared, w))
        )
        draft.zero(active + reactive - apparent)
        draft.norm_at_most(squared + w, p * 2.0, q * 2.0, squared - w, use="bound")
        current = _spread(squared * to_base, own, count)

    draft.zero(pg - given + current * column("r") + Ball(column("p_loss")) / base)
    if len(own := np.flatnonzero((column("x") != 0) | (column("q_loss") != 0))):
        limits = (Ball(each[own]) / base for each in (low, high))
        inner = draft.add_variables("a storage's reactive power", len(own), *limits)
        draft.zero(inner + (qg + current * column("x") + Ball(column("q_loss")) / base)[own])


def _zeros(count: int) -> Linear:
    return Linear.fixed(Ball(np.zeros((count, 1))))


def _spread(functions: Linear, own: Indices, count: int) -> Linear:
    """With 0 for the other units."""
    return functions.summed(own, count) if len(own) else _zeros(count)
