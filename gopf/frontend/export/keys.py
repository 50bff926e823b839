"""How the components of an exported model are indexed."""

from typing import Any, NamedTuple

import numpy as np

from gopf.formats import CaseData
from gopf.formats.case.validate import dc_lines_on
from gopf.problem.network import Network


class Keys(NamedTuple):
    """Buses go by their numbers, and the rest by their rows, from 1.

    The inner bus of the tap on row 8 is `tap8`. The ends of DC line 2 are `dc2_from` and `dc2_to`.
    The load shed at bus 5 is the output of the generator `shed5`.
    """

    bus: list[Any]
    gen: list[Any]
    branch: list[int]
    dc_line: list[int]


def keys_of(case: CaseData, network: Network) -> Keys:
    gen, branch, dc_line = (
        (np.flatnonzero(on) + 1).tolist() for on in (case.gen_on, case.branch_on, dc_lines_on(case))
    )
    inner = [f"tap{branch[k]}" for k in network.taps.branch]
    ends = [f"dc{row}_{side}" for side in ("from", "to") for row in dc_line]
    bus = case.bus["bus_i"][case.bus_on].astype(int).tolist()
    shed = [f"shed{bus[k]}" for k in network.generators.bus[network.generators.shedding]]
    return Keys([*bus, *inner], [*gen, *shed, *ends], branch, dc_line)
