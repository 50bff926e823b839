"""Branches that may be open, and networks that must be radial."""

import numpy as np

from gopf.arrays import Floats, members
from gopf.errors import InputError
from gopf.problem.formulation.ways import NO_BUS, Ways, ways_of
from gopf.proof.checker.balls import Ball, Sums
from gopf.proof.checker.draft import Draft
from gopf.proof.checker.linear import Linear, Symbol
from gopf.proof.checker.records import Rejected
from gopf.proof.checker.switches import Switches


def switching(draft: Draft) -> None:
    """A variable for each way, the rows of a tree, the count of open branches, and last what a tree
    implies of the flows. The switched branches lose their own limits.
    """
    formulation = draft.formulation
    if draft.case.switched is None:
        return
    try:
        ways = ways_of(draft.case, formulation.radial)
    except InputError as error:
        raise Rejected(str(error)) from None
    may_be_on = (ways.child == NO_BUS) | ~ways.is_root[ways.child]
    z = draft.add_variables("a switch", len(ways.branch), 0.0, 1.0 * may_be_on[:, None], whole=True)
    own, owner = np.unique(ways.branch, return_inverse=True)
    closed, may_open = z.summed(owner, len(own)), np.flatnonzero(ways.may_open[own])

    leads, fed = np.flatnonzero(ways.leads & may_be_on), ways.fed
    if formulation.radial:
        draft.zero(z[leads].summed(np.searchsorted(fed, ways.child[leads]), len(fed)) - 1)
        draft.nonpositive(closed[may_open] - 1)
        draft.zero(closed[np.flatnonzero(~ways.may_open[own])] - 1)
        twins = np.flatnonzero(ways.leader != np.arange(len(ways.leader)))
        draft.zero(z[twins] - z[ways.leader[twins]])
    if formulation.max_open is not None:
        opened = (-closed + 1)[may_open].summed(0 * may_open, 1)
        draft.nonpositive(opened - formulation.max_open)

    path, way = members(ways.leader, leads)
    at_child = len(z) * ~ways.is_back[way] + way
    for kind, least in enumerate(_least_delivered(draft, ways) if formulation.radial else ()):
        if np.isfinite(least).all():
            drawn = Linear.of(Symbol.PART, 2 * kind * len(z) + at_child).summed(path, len(leads))
            draft.nonpositive(z[leads] * least[ways.child[leads]] + drawn, "bound")

    draft.switches = Switches(ways, z.index, draft.rate, draft.angle_min, draft.angle_max)
    stays, none = ~draft.switches.is_switched[:, None], Ball(np.nan)
    draft.rate = np.where(stays, draft.rate, 0)
    draft.angle_min = draft.angle_min.where(stays, none)
    draft.angle_max = draft.angle_max.where(stays, none)


def _least_delivered(draft: Draft, ways: Ways) -> list[Floats]:
    """By bus, at most the active power that its parent delivers to it, and then the reactive.

    It delivers what all the buses and branches beyond take. The bus and its spurs are among those,
    and no root is. A branch takes nothing negative in series, unless its impedance is negative.
    """
    branch, size, turns = draft.branch, len(draft.vm_min), np.abs(draft.branch("ratio"))
    for k, (low, _, _) in draft.ratios.items():
        turns[k] = low
    start, end = (Ball(draft.vm_max[draft.bus_index(branch(each))]) for each in ("fbus", "tbus"))
    highest = Ball.joined(start / np.where(turns == 0, 1, turns), end).squared()
    grounds = Ball.joined(*draft.admittances()[1:]).conj()
    is_grounded = np.tile(branch("b") != 0, (2, 1))
    found = []
    for symbol, load, shunt, series, ground, sign in (
        (Symbol.PG, "Pd", draft.bus("Gs"), "r", grounds.real, "g"),
        (Symbol.QG, "Qd", -draft.bus("Bs"), "x", grounds.imag, "b"),
    ):
        vm = Ball(np.where(shunt == 0, 0, np.where(shunt > 0, draft.vm_min, draft.vm_max)))
        most = Sums.by(draft.generators.bus, size)(draft.ranges[symbol][1])
        taken = ((vm * vm * shunt + draft.bus(load)) / draft.base - most).lower
        taken[ways.is_root] = 0
        at_ends = np.vstack([branch(f"{sign}_fr"), branch(f"{sign}_to")]) != 0
        may_give = (at_ends | (is_grounded & (sign == "b"))) & (ground.lower < 0)
        by_branches = np.where(may_give, (highest * ground.lower).lower, 0)
        given = Ball(np.vstack([np.minimum(taken, 0), by_branches])).sum()
        least = (Sums.by(ways.carrier, size)(Ball(np.maximum(taken, 0))) + given).lower
        found.append(least + (np.nan if (branch(series) * branch("status") < 0).any() else 0))
    return found
