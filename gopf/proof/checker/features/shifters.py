"""Branches whose phase shift is a decision."""

import numpy as np

from gopf.proof.checker.balls import PI, Ball
from gopf.proof.checker.draft import Draft
from gopf.proof.checker.linear import Linear, Symbol

_ROOM = 0.01  # In degrees. The rows imply the taps' ranges, which an exact point must not touch.


def shifters(draft: Draft) -> None:
    """Each gives its branch a tap, whose `φ` is a setting less the file's shift."""
    if not (ranges := draft.formulation.shifts):
        return
    branches = draft.in_service("branch", [each.row for each in ranges], "a phase shifter")
    low, high, step = np.array(ranges)[:, 1:].T[:, :, None]
    in_file = draft.branch("angle")[branches]
    least, most = (PI * (Ball(end) - in_file) / 180 for end in (low - _ROOM, high + _ROOM))
    for k, branch in enumerate(branches.tolist()):
        draft.shifts[branch] = least[k : k + 1], most[k : k + 1]
    settings = draft.add_settings("a phase shifter", low, high, step)
    draft.zero(Linear.of(Symbol.SHIFT, branches) - (settings - in_file) * (PI / 180))
