"""Reads a case, and makes sure that its problem is one that can be bounded."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from gopf.arrays import Mask
from gopf.formats import CaseData, Source
from gopf.frontend.run.unused import read_with_warnings
from gopf.problem.formulation import Formulation
from gopf.problem.formulation.coupling import refuse_coupling
from gopf.problem.network import Network, build_network
from gopf.solver.box.variables import variable_ranges

# The square of a cost must still be a number.
_LARGEST_COST = 1e150


def load_problem(
    source: Source, formulation: Formulation, *, couples: bool = False
) -> tuple[CaseData, Network]:
    """Only a caller that `couples` copies may have periods, storage or outages. The network is a
    single one even then.
    """
    if not couples:
        refuse_coupling(formulation)
    case = read_with_warnings(source, formulation)
    network = build_network(case, formulation)
    reach = variable_ranges(network).magnitude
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


def _refuse(case: CaseData, network: Network, variables: Mask, cause: str) -> None:
    """Names the row of the first element that has one of these variables."""
    start = 0
    for label in (*network.generators.labels * 2, *network.tables.labels):
        faulty = label.rows[variables[start : (start := start + len(label))]]
        if len(faulty):
            table = case.tables[label.table]
            table.refuse(np.isin(np.arange(len(table)), faulty), cause)
