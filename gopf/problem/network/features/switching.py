"""Branches that may be open, and networks that must be radial."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gopf.arrays import Floats, Indices, Mask
from gopf.errors import CaseError
from gopf.formats.case.tables import CaseData
from gopf.problem.formulation.ways import NO_BUS, Ways, ways_of
from gopf.problem.network.draft import Draft
from gopf.problem.network.features.feature import (
    Columns,
    Feature,
    Lists,
    Multipliers,
    Reader,
    decision,
    element,
)
from gopf.problem.network.features.feeding import add_feeding_rows
from gopf.problem.network.network import Network, Point
from gopf.problem.network.rounding import ways_for
from gopf.problem.network.switches import Switches
from gopf.problem.tables import Label, Linear


@dataclass(frozen=True)
class Switching(Feature):
    """It gives the network its `Switches`, and adds the rows on their variables."""

    switches: Switches
    variables: Linear

    @classmethod
    def compile(cls, draft: Draft) -> Self | None:
        case, formulation, branches = draft.case, draft.formulation, draft.branches
        if case.switched is None or case.open_in_file is None:
            return None
        ways, rows = ways_of(case, formulation.radial), np.flatnonzero(case.branch_on)
        numbers = rows[ways.branch] + 1
        keys: list[int | str] = numbers.tolist()
        if formulation.radial:
            words = np.where(ways.is_back, "back", "forward")
            keys = [f"{row}_{word}" for row, word in zip(keys, words, strict=True)]
        kept = "those of the branches that may be open"
        label = Label("closed", "the switch of {}", "branch", numbers - 1, "status", "", 1, keys)
        may_be_on = (ways.child == NO_BUS) | ~ways.is_root[ways.child]
        start = ~case.open_in_file[numbers - 1] & may_be_on
        z = draft.add_variables(
            replace(label, kept=kept), 0, 1.0 * may_be_on, 1.0 * start, whole=True
        )

        own, owner = np.unique(ways.branch, return_inverse=True)
        closed = z.summed(owner, len(own))
        if formulation.radial:
            _add_tree_rows(draft, ways, z, closed, own)
        if (most_open := formulation.max_open) is not None:
            if most_open < (loops := int(ways.leads.sum()) // 2 - len(ways.fed)):
                cause = (
                    f"--radial has to open {loops} of the branches, but --max-open is {most_open}"
                )
                raise CaseError(case.branch.path, None, cause)
            opened = (-closed + 1)[np.flatnonzero(ways.may_open[own])]
            count = Label("max_open", "the count of open branches", "", np.arange(1), unit="")
            draft.nonpositive(count, opened.summed(np.zeros(len(opened), int), 1) - most_open)

        limits = branches.rate, branches.angle_min, branches.angle_max
        draft.switches = switches = Switches(ways, z.index, most_open, *limits)
        rate, angle_min, angle_max = np.where(
            switches.is_switched, [[np.inf], [-np.inf], [np.inf]], limits
        )
        draft.branches = replace(branches, rate=rate, angle_min=angle_min, angle_max=angle_max)
        if formulation.radial:
            add_feeding_rows(draft, ways, z)
        return cls(switches, z)

    def columns(self, case: CaseData, network: Network, point: Point) -> Columns:
        return {"branch": {"in_service": self._closed(case, point)}}

    def lists(
        self, case: CaseData, network: Network, point: Point, prices: Multipliers | None
    ) -> Lists:
        assert case.switched is not None
        assert case.open_in_file is not None
        now, before = np.where([self._closed(case, point), ~case.open_in_file], "closed", "open")
        rows = [
            decision("switch", element(case, "branch", k), str(now[k]), str(before[k]))
            for k in np.flatnonzero(case.switched).tolist()
        ]
        return {"decisions": rows}

    def solved(
        self, case: CaseData, network: Network, point: Point, prices: Multipliers
    ) -> Columns:
        is_open = case.branch_on & ~self._closed(case, point)
        return {"branch": {"status": np.where(is_open, 0, case.branch["status"])}}

    def given(self, network: Network, read: Reader) -> Iterator[tuple[Linear, Floats]]:
        """A closed branch that a tree has no use for gets its first way, which breaks a row."""
        closed, ways = read("closed", "branch") != 0, self.switches.ways
        values = closed[ways.branch]
        if ways.is_root.any():
            in_tree = ways_for(network, self.switches, 1.0 * closed)
            is_spare = ~np.isin(ways.branch, ways.branch[in_tree])
            may_be_on = network.tables.upper[self.switches.variable] > 0
            is_first = ~ways.is_back | ~np.roll(may_be_on, 1)
            values &= in_tree | (is_spare & is_first & may_be_on)
        yield self.variables, 1.0 * values

    def _closed(self, case: CaseData, point: Point) -> Mask:
        closed = case.branch_on.copy()
        closed[closed] = self.switches.shares(point.side) > 0.5
        return closed


def _add_tree_rows(draft: Draft, ways: Ways, z: Linear, closed: Linear, own: Indices) -> None:
    """Each bus but a root has one parent. Loops of parents are left to `Switches.on_loops`."""
    case, fed, leads = draft.case, ways.fed, np.flatnonzero(ways.leads & ~ways.is_root[ways.child])
    buses, branches = np.flatnonzero(case.bus_on), np.flatnonzero(case.branch_on)
    label = Label("one_parent", "the one path to {}", "bus", buses[fed], unit="")
    draft.zero(label, z[leads].summed(np.searchsorted(fed, ways.child[leads]), len(fed)) - 1)
    for add, chosen in ((draft.nonpositive, ways.may_open[own]), (draft.zero, ~ways.may_open[own])):
        label = Label("one_way", "the switch of {}", "branch", branches[own[chosen]], unit="")
        add(label, closed[np.flatnonzero(chosen)] - 1)
    twins = np.flatnonzero(ways.leader != np.arange(len(ways.leader)))
    label = Label(
        "same_way", "the direction of {}", "branch", branches[ways.branch[twins]], unit=""
    )
    draft.zero(label, z[twins] - z[ways.leader[twins]])
