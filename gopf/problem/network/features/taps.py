"""Transformers whose ratio the user has made a decision."""

import numpy as np

from gopf.errors import InputError
from gopf.formats.case.tables import CaseData
from gopf.problem.formulation import TapRange
from gopf.problem.network.draft import Draft
from gopf.problem.network.features.feature import Feature


class TapChangers(Feature):
    """Each gives its branch an inner bus. The result's column `tap` has every branch's ratio."""

    @classmethod
    def compile(cls, draft: Draft) -> None:
        on = draft.case.branch_on
        for row, low, high, step in draft.formulation.taps:
            if row > len(on):
                cause = f"the branch table has only {len(on)} rows"
            elif not on[row - 1]:
                cause = "that branch is out of service"
            elif draft.case.branch["ratio"][row - 1] < 0:
                cause = "that branch's ratio is negative"
            else:
                draft.ratios[int(on[: row - 1].sum())] = low, high, step
                continue
            raise InputError(f"the tap on row {row}: {cause}")


def tap_warnings(case: CaseData, ranges: tuple[TapRange, ...]) -> list[str]:
    chosen = np.isin(np.arange(len(case.branch)) + 1, [each.row for each in ranges])
    return case.branch.warning(
        chosen & (case.branch["ratio"] == 0),
        "its ratio is 0, which marks a line, yet it was given a tap, at bus {fbus}",
    )
