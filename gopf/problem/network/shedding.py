"""Load that may be shed. Each bus that draws active power gets a generator that stands for it."""

import numpy as np

from gopf.arrays import Floats, Mask
from gopf.formats.case.tables import CaseData
from gopf.problem.formulation import Formulation


def sheddable(case: CaseData, formulation: Formulation) -> Mask:
    """The rows of the bus table whose load may be shed, as in MATPOWER's `load2disp`."""
    return case.bus_on & (case.bus["Pd"] > 0) & (formulation.objective == "shed")


def shedding_columns(case: CaseData, buses: Mask) -> dict[str, Floats]:
    """Columns of the gen table. A power factor holds `qg`, so limits would only repeat it."""
    pd, free = case.bus["Pd"][buses], np.where(case.bus["Qd"][buses] == 0, 0, np.inf)
    limits = {"Pmin": 0 * pd, "Pmax": pd, "Qmin": -free, "Qmax": free}
    return {"bus": case.bus["bus_i"][buses], "Pg": 0 * pd, "Qg": 0 * pd, **limits}
