"""What the direction of a radial network's branches implies of their flows.

A branch delivers all that the buses beyond it take. Without these rows, a relaxation could share a
load between two paths at little cost, and a choice of direction would not change its bound.
"""

import numpy as np

from gopf.arrays import Floats, members, sum_by
from gopf.problem.formulation.ways import Ways
from gopf.problem.network.draft import Draft
from gopf.problem.tables import Label, Linear, Symbol


def add_feeding_rows(draft: Draft, ways: Ways, z: Linear) -> None:
    """A path delivers to its child at least `least · z`, of active and then of reactive power."""
    count, leads = len(ways.branch), np.flatnonzero(ways.leads & ~ways.is_root[ways.child])
    rows = np.flatnonzero(draft.case.branch_on)[ways.branch[leads]]
    label, (path, way) = (
        Label("feeding", "the flow of {}", "branch", rows),
        members(ways.leader, leads),
    )
    at_child = count * ~ways.is_back[way] + way
    for kind, least in enumerate(_least_delivered(draft, ways)):
        if np.isfinite(least).all():
            drawn = Linear.of(Symbol.PART, 2 * kind * count + at_child).summed(path, len(leads))
            draft.nonpositive(label, z[leads] * least[ways.child[leads]] + drawn, implied=True)


def _least_delivered(draft: Draft, ways: Ways) -> Floats:
    """The least active and reactive power that a bus's parent delivers to it, or else −inf.

    That is what the bus and its spurs take, less all that any bus or branch can give.
    """
    buses, branches, generators = draft.buses, draft.branches, draft.generators
    size, w = len(buses), np.array([buses.vm_min, buses.vm_max]) ** 2
    turns = np.abs(branches.tap)
    for branch, (low, _, _) in draft.ratios.items():
        turns[branch] = low
    highest = w[1, branches.from_bus] / turns**2, w[1, branches.to_bus]
    grounds = [
        (0.5j * branches.charging + end).conj() for end in (branches.from_shunt, branches.to_shunt)
    ]
    least = []
    with np.errstate(invalid="ignore"):
        for of, most in ((np.real, generators.pg_max), (np.imag, generators.qg_max)):
            shunt = np.where(of(buses.shunt) == 0, 0, of(buses.shunt.conj()) * w).min(axis=0)
            taken = of(buses.load) + shunt - sum_by(generators.bus, most, size)
            taken[ways.is_root] = 0
            given = -np.minimum(taken, 0).sum()
            for ground, top in zip(grounds, highest, strict=True):
                given -= np.where(of(ground) < 0, of(ground) * top, 0).sum()
            given += np.inf if (of(branches.series.conj()) < 0).any() else 0
            least.append(sum_by(ways.carrier, np.maximum(taken, 0), size) - given)
    return np.array(least)
