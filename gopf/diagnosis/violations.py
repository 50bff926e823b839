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
from gopf.result.assessment import Violation

DEFAULT_TOLERANCE = 1e-4
"""In p.u. or radians. It is 20 times what MATPOWER's `runopf` aims at."""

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
    rounding: Floats | float = 0


def violations_of(
    problem: Problem, candidate: Candidate, tolerance: float | None
) -> tuple[float, tuple[Violation, ...]]:
    """The worst miss, and those beyond the tolerance, from the worst.

    The default also allows for what a file's rounding does to the flows of strong branches.
    """
    case, limits, found = problem.case, limits_of(problem), []
    network, ends = candidate.in_network(problem.network), problem.network.ends
    rounding = np.abs(ends.y_far) * (_ROUNDING if tolerance is None else 0)
    tolerance = DEFAULT_TOLERANCE if tolerance is None else tolerance
    missed, allowed = limits.missed_by(network, candidate.point), np.full(len(limits), tolerance)
    allowed[limits.field == "rate"] += rounding[limits.at[limits.field == "rate"]]
    worst = missed.max(initial=0)
    for k in np.flatnonzero(missed > allowed).tolist():
        cell, size = vars(limits.named(problem, k)).copy(), float(missed[k])
        cell["limit"] = cell.pop("value")
        found.append(Violation(**cell, amount=size * abs(float(limits.factor[k])), per_unit=size))
    for each in _equations(problem, candidate, sum_by(ends.balanced_at, rounding, len(network.buses))):
        worst, beyond = each.missed.max(initial=worst), each.missed > tolerance + each.rounding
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


def _equations(problem: Problem, candidate: Candidate, rounding: Floats) -> Iterator[_Equations]:
    """`rounding` is by bus."""
    case, network, base = problem.case, problem.network, problem.case.base_mva
    generators, taps, point = network.generators, network.taps, candidate.point
    buses, units, branches, lines = map(
        np.flatnonzero, (case.bus_on, case.gen_on, case.branch_on, dc_lines_on(case))
    )
    each = misses(candidate.in_network(network), point)
    balance, reference = each["balance"][: len(buses)], each["reference"][: len(buses)]
    for name, column, missed, unit in (
        ("the active power balance at {}", "Pd", np.abs(balance.real), "MW"),
        ("the reactive power balance at {}", "Qd", np.abs(balance.imag), "MVAr"),
    ):
        yield _Equations(name, "bus", buses, column, missed, base, unit, rounding[: len(buses)])
    degrees = 180 / math.pi
    yield _Equations("the reference angle of {}", "bus", buses, "Va", reference, degrees, "degrees")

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
