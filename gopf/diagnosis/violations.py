"""What a given point misses, by element and in the units of the file."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gopf.arrays import Floats, Indices, sum_by
from gopf.convert.problem import Problem
from gopf.diagnosis.given_point import Candidate
from gopf.diagnosis.limits import limits_of
from gopf.diagnosis.names import buses_of, element_name
from gopf.io.validate import dc_lines_on
from gopf.local.check import misses
from gopf.network import Network
from gopf.result.assessment import Violation

# In p.u. or radians. It is 20 times what MATPOWER's `runopf` aims at.
_TOLERANCE = 1e-4

# MATPOWER's `savecase` keeps 9 digits, so it may move the two voltages of a branch this far apart.
_ROUNDING = 1e-8


class _Equations(NamedTuple):
    """Constraints that are not one number of the file."""

    name: str
    """With a place for the element's."""
    table: str
    rows: Indices
    column: str
    missed: Floats
    factor: float
    unit: str


def default_tolerance(network: Network) -> float:
    """Larger only where the rounding of a file would unbalance a bus of very strong branches."""
    ends = network.ends
    strongest = sum_by(ends.balanced_at, np.abs(ends.y_far), len(network.buses)).max()
    return _TOLERANCE * max(math.ceil(_ROUNDING * strongest / _TOLERANCE + 0.05), 1)


def violations_of(
    problem: Problem, candidate: Candidate, tolerance: float
) -> tuple[float, tuple[Violation, ...]]:
    """The worst miss, and those beyond the tolerance, from the worst."""
    case, limits, found = problem.case, limits_of(problem), []
    missed = limits.missed_by(candidate.in_network(problem.network), candidate.point)
    worst = missed.max(initial=0)
    for k in np.flatnonzero(missed > tolerance).tolist():
        cell, size = vars(limits.named(problem, k)).copy(), float(missed[k])
        cell["limit"] = cell.pop("value")
        found.append(Violation(**cell, amount=size * abs(float(limits.factor[k])), per_unit=size))
    for each in _equations(problem, candidate):
        worst, beyond = each.missed.max(initial=worst), each.missed > tolerance
        found += [
            Violation(
                name=each.name.format(element_name(case, each.table, row)),
                table=each.table,
                row=row + 1,
                column=each.column,
                buses=buses_of(case, each.table, row),
                limit=None,
                amount=size * each.factor,
                unit=each.unit,
                per_unit=size,
            )
            for row, size in zip(
                each.rows[beyond].tolist(), each.missed[beyond].tolist(), strict=True
            )
        ]
    return float(worst), tuple(sorted(found, key=lambda violation: -violation.per_unit))


def _equations(problem: Problem, candidate: Candidate) -> Iterator[_Equations]:
    case, network, base = problem.case, problem.network, problem.case.base_mva
    generators, taps, point = network.generators, network.taps, candidate.point
    buses, units, branches, lines = map(
        np.flatnonzero, (case.bus_on, case.gen_on, case.branch_on, dc_lines_on(case))
    )
    each = misses(candidate.in_network(network), point)
    balance, reference = each["balance"][: len(buses)], each["reference"][: len(buses)]
    for name, column, missed, factor, unit in (
        ("the active power balance at {}", "Pd", np.abs(balance.real), base, "MW"),
        ("the reactive power balance at {}", "Qd", np.abs(balance.imag), base, "MVAr"),
        ("the reference angle of {}", "Va", reference, 180 / math.pi, "degrees"),
    ):
        yield _Equations(name, "bus", buses, column, missed, factor, unit)

    sheds = buses[generators.bus[generators.shedding]]
    beyond = np.maximum(each["pg_min"], each["pg_max"])[generators.shedding]
    yield _Equations("the range of the load shed at {}", "bus", sheds, "Pd", beyond, base, "MW")
    for name, rows, column, unit in (
        ("the power factor of {}", generators.power_factors, "Qg", "MVAr"),
        ("the capability curve of {}", generators.capability_curves, "Pc1", "MVA"),
    ):
        own = rows.first < len(units)  # A shed load has its power factor by construction.
        missed = rows.misses(point.outputs)[own]
        yield _Equations(name, "gen", units[rows.first[own]], column, missed, base, unit)
    missed = generators.dc_losses.misses(point.outputs)
    yield _Equations("the losses of {}", "dcline", lines, "loss0", missed, base, "MW")
    missed = np.abs(candidate.ratios - taps.nearest(candidate.ratios))
    yield _Equations("the tap of {}", "branch", branches[taps.branch], "ratio", missed, 1, "p.u.")
