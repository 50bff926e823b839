"""Brings what other formats say of a transformer into the columns of MATPOWER's branch."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gopf.arrays import Floats
from gopf.formats.case.tables import END_SHUNTS, LEFT_OUT, CaseData


def with_full_transformers(case: CaseData) -> CaseData:
    """Adds the two parts of a RAW file's transformers that MATPOWER's `psse2mpc` leaves out.

    They are the magnetising branch, which stands at the bus of winding 1, and the ratio of winding
    2. PSS/E puts the impedance behind that ratio, so from the bus it looks larger by its square.
    """
    bus, branch = case.bus, case.branch
    if not branch.extras.columns.keys() & set(LEFT_OUT):
        return case
    magnetising = (branch["g_mag"] + 1j * branch["b_mag"]) * case.branch_on * case.base_mva
    square = np.where(branch["to_ratio"] == 0, 1, branch["to_ratio"]) ** 2
    rest = {name: each for name, each in branch.extras.columns.items() if name not in LEFT_OUT}
    branch = replace(branch, extras=replace(branch.extras, columns=rest))
    return replace(
        case,
        bus=bus.with_columns(case.shunts_with(branch["fbus"], magnetising)),
        branch=branch.with_columns({"r": branch["r"] * square, "x": branch["x"] * square}),
    )


def left_out(case: CaseData) -> list[str]:
    """Warns of the parts of transformers that `with_full_transformers` has not added."""
    branch, on = case.branch, case.branch_on
    rest = "here and in any like it, as by MATPOWER's psse2mpc; --full-transformers models it"
    magnetised = (branch["g_mag"] != 0) | (branch["b_mag"] != 0)
    return [
        *branch.warning(on & magnetised, f"its magnetising branch is left out, {rest}"),
        *branch.warning(
            on & (branch["to_ratio"] != 0),
            f"the effect of winding 2's ratio on its impedance is left out, {rest}",
        ),
    ]


def with_taps_at_from_ends(case: CaseData) -> CaseData:
    """Turns round each branch whose tap changer is at its to end, and keeps the network the same.

    A ratio `t` that moves across a branch scales its impedances by `t²`.
    """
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
