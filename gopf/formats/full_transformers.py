"""The parts of a RAW file's transformers that MATPOWER's `psse2mpc` leaves out.

They are the magnetising branch, which stands at the bus of winding 1, and the ratio of winding 2.
PSS/E puts the impedance behind that ratio, so from the bus it looks larger by the ratio's square.
"""

from dataclasses import replace

import numpy as np

from gopf.formats.case import LEFT_OUT, Case


def with_full_transformers(case: Case) -> Case:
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


def left_out(case: Case) -> list[str]:
    """Warns of these parts."""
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
