"""Transformers whose ratio is a decision."""

from gopf.proof.checker.draft import Draft


def tap_changers(draft: Draft) -> None:
    """Each gives its branch an inner bus."""
    taps = draft.formulation.taps
    branches = draft.in_service("branch", [each.row for each in taps], "a tap").tolist()
    for branch, (_, low, high, step) in zip(branches, taps, strict=True):
        draft.ratios[branch] = low, high, step
