"""The copies of the network that a problem has: its periods, or the intact network and its outages.

This only says what each copy's tables hold. What ties the copies is a feature, which the solver
and the checker each compile for themselves.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gopf.arrays import Floats, Indices, Mask
from gopf.errors import CaseError, InputError, located
from gopf.formats.case.tables import CaseData
from gopf.formats.case.validate import LARGEST_VALUE, dc_lines_on
from gopf.formats.profile_file import Column, Profile
from gopf.problem.formulation import Formulation
from gopf.problem.formulation.switching import listed_rows

MOST_BUSES = 200_000
"""Of all the copies together."""


class Outage(NamedTuple):
    table: str
    """`branch` or `gen`."""
    row: int
    """From 0."""


@dataclass(frozen=True)
class Copies:
    """The copies count from 0. With outages, copy 0 is the intact network.

    Tie `k` joins copy `k + 1` to an earlier one: the period before, or the intact network.
    """

    case: CaseData
    formulation: Formulation

    def __len__(self) -> int:
        profile = self.formulation.profile
        return 1 + len(self.outages) if profile is None else len(profile)

    @cached_property
    def earlier(self) -> Indices:
        """By tie."""
        return np.arange(len(self) - 1) * (not self.formulation.has_outages)

    @cached_property
    def hours(self) -> Floats:
        """By copy, how often its hourly costs count. Without a profile, the objective is hourly."""
        profile = self.formulation.profile
        return np.ones(len(self)) * (profile.columns.get(Column("hours"), 1) if profile else 1)

    @property
    def total_hours(self) -> float | None:
        return None if self.formulation.profile is None else float(self.hours.sum())

    @cached_property
    def outages(self) -> tuple[Outage, ...]:
        """Those of branches, and then those of generators."""
        case, found = self.case, []
        for table, on, every, flag, choices in (
            ("branch", case.branch_on, ~self._splits, "--outages", self.formulation.outages),
            (
                "gen",
                case.gen_on,
                case.gen["Pmax"] > 0,
                "--gen-outages",
                self.formulation.gen_outages,
            ),
        ):
            for choice in choices:
                chosen = on & every if choice.word else listed_rows(case, table, choice, flag)
                case.tables[table].refuse(
                    chosen & ~on, f"{flag} names it, but it is out of service"
                )
                found += [Outage(table, row) for row in np.flatnonzero(chosen).tolist()]
        return tuple(found)

    @cached_property
    def output_ranges(self) -> tuple[Floats, Floats]:
        """By generator row, the two ends in MW of the range of which a ramp is a share."""
        highest, profile = self.case.gen["Pmax"].copy(), self.formulation.profile
        for (kind, row), values in profile.columns.items() if profile else ():
            if kind == "pmax" and row:
                highest[row - 1] = max(highest[row - 1], *values)
        return self.case.gen["Pmin"], highest

    def names(self, chosen: Sequence[int]) -> tuple[str, ...]:
        """Of these periods, or of the outages among these copies."""
        if self.formulation.has_outages:
            lost = (self.outages[copy - 1] for copy in chosen if copy)
            return tuple(f"the outage of {self.case.tables[x.table].title(x.row)}" for x in lost)
        first, last = chosen[0] + 1, chosen[-1] + 1
        if len(chosen) > 1 and last - first + 1 == len(chosen):
            return (f"periods {first} to {last}",)
        return tuple(f"period {copy + 1}" for copy in chosen)

    def case_of(self, copy: int) -> CaseData:
        """One copy as a case of its own, with the rows and the bus numbers of the user's."""
        case = self.case
        if self.formulation.profile is not None:
            return _in_period(case, self.formulation.profile, copy)
        if not copy:
            return case
        table, row = self.outages[copy - 1]
        rate = np.where(case.branch["rateC"] != 0, case.branch["rateC"], case.branch["rateA"])
        tables = {"branch": case.branch.with_columns({"rateA": rate}), "gen": case.gen}
        status = tables[table]["status"] * (np.arange(len(tables[table])) != row)
        tables[table] = tables[table].with_columns({"status": status})
        return replace(case, branch=tables["branch"], gen=tables["gen"], output_rows=None)

    def checked(self) -> CaseData:
        """The case, with warnings. Raises `InputError` if the options do not fit it."""
        case, buses, profile = self.case, int(self.case.bus_on.sum()), self.formulation.profile
        if buses * len(self) > MOST_BUSES:
            what = "periods" if profile else "copies, one for each outage and one intact,"
            most = max(MOST_BUSES // buses - (not profile), 0)
            raise InputError(
                f"{len(self):,} {what} of {buses:,} buses make {buses * len(self):,} buses, and "
                f"the limit is {MOST_BUSES:,}; take at most {most:,} "
                f"{'periods' if profile else 'outages'}"
            )
        if profile is not None:
            _check_profile(case, profile)
            return replace(case, warnings=(*case.warnings, *_profile_warnings(case, profile)))
        if not self.formulation.has_outages:
            return case
        if dc_lines_on(case).any():
            raise CaseError(case.bus.path, None, "outages cannot be combined with DC lines")
        rate = case.branch["rateC"]
        is_sound = (rate == 0) | (rate >= 1 / LARGEST_VALUE)
        case.branch.refuse(case.branch_on & ~is_sound, "rateC {rateC} is no rating")
        return replace(case, warnings=(*case.warnings, *self._outage_warnings()))

    def _outage_warnings(self) -> Iterator[str]:
        branch, skipped = self.case.branch, np.flatnonzero(self._splits).tolist()
        if skipped:
            names = ", ".join(map(branch.title, skipped[:10]))
            names += f" and {len(skipped) - 10:,} more" * (len(skipped) > 10)
            cause = f"--outages all skips each branch whose loss splits the network: {names}"
            yield located(branch.path, None, cause)
        if not self.outages:
            yield located(branch.path, None, "no outage is left, so the problem is the plain one")

    @cached_property
    def _splits(self) -> Mask:
        """By branch row, whether `all` skips it, as no other path joins its two buses."""
        case, splits = self.case, np.zeros(len(self.case.branch), bool)
        if not any(choice.word for choice in self.formulation.outages):
            return splits
        import networkx

        rows = np.flatnonzero(case.branch_on)
        ends = (case.branch[end][rows].tolist() for end in ("fbus", "tbus"))
        graph = networkx.MultiGraph()
        graph.add_edges_from(zip(*ends, rows.tolist(), ({} for _ in rows), strict=True))
        splits[[next(iter(graph[a][b])) for a, b in networkx.bridges(graph)]] = True
        return splits


def _in_period(case: CaseData, profile: Profile, period: int) -> CaseData:
    """A bus whose `pd` is set keeps its power factor, unless its `qd` is set too."""
    bus, values = case.bus, {column: each[period] for column, each in profile.columns.items()}
    given, held = (np.array([bus[f"Pd{end}"], bus[f"Qd{end}"]]) for end in ("", "_held"))
    own, highest = given - held, case.gen["Pmax"].copy()
    own[np.abs(own) <= 1e-12 * np.abs(held)] = 0
    loads = own * values.get(Column("load"), 1)
    named: dict[str, dict[int, float]] = {"pd": {}, "qd": {}, "pmax": {}}
    for (kind, number), value in values.items():
        if number is not None:
            named[kind][number] = value
    (at_pd, pd), (at_qd, qd) = (
        (case.bus_rows(np.array([*named[kind]], float)), np.array([*named[kind].values()]))
        for kind in ("pd", "qd")
    )
    follows = own[0, at_pd] != 0
    loads[1, at_pd[follows]] = (own[1, at_pd] * pd)[follows] / own[0, at_pd[follows]]
    loads[0, at_pd], loads[1, at_qd] = pd, qd
    highest[np.array([*named["pmax"]], int) - 1] = [*named["pmax"].values()]
    loads = np.where(loads == own, given, loads + held)
    return replace(
        case,
        bus=bus.with_columns({"Pd": loads[0], "Qd": loads[1]}),
        gen=case.gen.with_columns({"Pmax": highest}),
        hours=values.get(Column("hours"), 1.0),
    )


def _check_profile(case: CaseData, profile: Profile) -> None:
    buses, gen = dict(zip(case.bus["bus_i"].tolist(), case.bus_on, strict=True)), case.gen
    for column, values in profile.columns.items():
        if (number := column.number) is None:
            continue
        if column.kind != "pmax":
            if not buses.get(number):
                raise profile.fault(None, f"{column}: the case has no bus {number} in service")
            continue
        if not (0 < number <= len(gen) and case.gen_on[number - 1]):
            raise profile.fault(None, f"{column}: the case has no generator in service in that row")
        least, is_load = gen["Pmin"][number - 1], case.is_load[number - 1]
        for period, value in enumerate(values):
            if value < least:
                raise profile.fault(period, f"{column} is {value:g}, below its Pmin of {least:g}")
            if case.document.dispatchable_loads and least < 0 and (value == 0) != is_load:
                cause = f"{column} is {value:g}, which changes whether it is a dispatchable load"
                raise profile.fault(period, cause)


def _profile_warnings(case: CaseData, profile: Profile) -> Iterator[str]:
    yield from profile.warnings
    elements = np.array(case.gen.extras.labels.get("element", ""))
    if Column("load") in profile.columns:
        cause = "the profile's load does not scale this dispatchable load, nor any like it"
        yield from case.gen.warning(case.is_load | (case.gen_on & (elements == "load")), cause)
    if case.hours != 1 and Column("hours") not in profile.columns:
        cause = "time_elapsed is not used; a period lasts 1 hour unless the profile has hours"
        yield case.document.warning("time_elapsed", cause)
