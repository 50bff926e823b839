"""Turns round each branch whose tap changer is at its to end, as a tap is at the from end."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gopf.arrays import Floats
from gopf.formats.case import END_SHUNTS, Case


def with_taps_at_from_ends(case: Case) -> Case:
    """The same network. A ratio `t` that moves across a branch scales its impedances by `t²`."""
    branch, ratio = case.branch, case.turns_ratio
    turned = branch["tap_at_to"] != 0
    if not turned.any():
        return case

    def mixed(new: Mapping[str, Floats]) -> dict[str, Floats]:
        return {name: np.where(turned, values, branch[name]) for name, values in new.items()}

    opposite = {"fbus": branch["tbus"], "tbus": branch["fbus"], "ratio": 1 / ratio}
    opposite |= {"r": branch["r"] * ratio**2, "x": branch["x"] * ratio**2}
    opposite |= {"b": branch["b"] / ratio**2, "angle": 0 - branch["angle"]}
    opposite |= {"angmin": 0 - branch["angmax"], "angmax": 0 - branch["angmin"]}
    others = (*END_SHUNTS[2:], *END_SHUNTS[:2])
    shunts = {own: branch[other] / ratio**2 for own, other in zip(END_SHUNTS, others, strict=True)}
    extras = replace(branch.extras, columns={**branch.extras.columns, **mixed(shunts)})
    return replace(case, branch=replace(branch.with_columns(mixed(opposite)), extras=extras))
