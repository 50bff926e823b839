"""Transformers whose ratio the user has made a decision."""

import numpy as np

from gopf.formats.case.tables import CaseData
from gopf.problem.formulation.ranges import Setting, SettingRange
from gopf.problem.formulation.taps import TAP
from gopf.problem.network.draft import Draft
from gopf.problem.network.features.feature import Feature


class TapChangers(Feature):
    """Each gives its branch an inner bus. The result's column `tap` has every branch's ratio."""

    @classmethod
    def compile(cls, draft: Draft) -> None:
        for given in draft.formulation.taps:
            branch = branch_of(draft.case, TAP, given)
            if draft.case.branch["ratio"][given.row - 1] < 0:
                raise TAP.fault(given, "that branch's ratio is negative")
            draft.ratios[branch] = given.low, given.high, given.step


def branch_of(case: CaseData, setting: Setting, given: SettingRange) -> int:
    """The place among the branches in service of the one that a user's range is for."""
    on = case.branch_on
    if given.row > len(on):
        raise setting.fault(given, f"the branch table has only {len(on)} rows")
    if not on[given.row - 1]:
        raise setting.fault(given, "that branch is out of service")
    return int(on[: given.row - 1].sum())


def tap_warnings(case: CaseData, ranges: tuple[SettingRange, ...]) -> list[str]:
    chosen = np.isin(np.arange(len(case.branch)) + 1, [each.row for each in ranges])
    return case.branch.warning(
        chosen & (case.branch["ratio"] == 0),
        "its ratio is 0, which marks a line, yet it was given a tap, at bus {fbus}",
    )
