"""Reads a case, and makes sure that its problem is one that can be bounded."""

from dataclasses import replace

import numpy as np
from numpy.polynomial.polynomial import polyval

from gopf.arrays import Mask
from gopf.errors import located
from gopf.formats import CaseData, Source
from gopf.formats.case.validate import dc_lines_on
from gopf.problem.formulation import Formulation
from gopf.problem.formulation.stated import read_stated
from gopf.problem.network import Network, build_network
from gopf.solver.box.outputs import output_ranges

# The square of a cost must still be a number.
_LARGEST_COST = 1e150


def load_problem(source: Source, formulation: Formulation) -> tuple[CaseData, Network]:
    case = read_stated(source, formulation)
    if formulation.as_psse2mpc and not case.is_raw:
        cause = "this is no RAW file, so --as-psse2mpc changes nothing"
        case = replace(case, warnings=(*case.warnings, located(case.document.name, None, cause)))
    network = build_network(case, formulation)
    pg, qg = output_ranges(network)
    reach = pg.followed_by(qg).magnitude
    _refuse(
        case,
        network,
        np.isinf(reach),
        "nothing bounds its output, as it can trade power with another generator or DC line "
        "without limit, and no rising cost stops that; give it finite limits",
    )
    with np.errstate(over="ignore"):
        size = polyval(np.maximum(reach, 1), np.abs(network.costs.polynomial.T), tensor=False)
    _refuse(case, network, size > _LARGEST_COST, "its cost is too large to compute over its range")
    return case, network


def _refuse(case: CaseData, network: Network, outputs: Mask, cause: str) -> None:
    """Names the row of the first generator or DC line that has one of these outputs."""
    units = np.logical_or(*outputs.reshape(2, -1))
    generators, ends = units[: case.gen_on.sum()], units[network.generators.dc_ends]
    for table, on, faulty in (
        (case.gen, case.gen_on, generators),
        (case.dcline, dc_lines_on(case), ends.reshape(2, -1).any(axis=0)),
    ):
        if table is not None:
            table.refuse(np.isin(np.arange(len(on)), np.flatnonzero(on)[faulty]), cause)
