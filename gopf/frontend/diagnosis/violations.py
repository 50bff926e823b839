"""What a given point misses, by element and in the units of the file."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gopf.arrays import Floats, Indices, sum_by
from gopf.formats.case.validate import dc_lines_on
from gopf.frontend.diagnosis.given_point import Candidate
from gopf.frontend.diagnosis.limits import limits_of
from gopf.frontend.diagnosis.names import buses_of, element_name
from gopf.frontend.tables.problem import Problem
from gopf.problem.network import Network
from gopf.result.assessment import Violation
from gopf.solver.local.check import misses

DEFAULT_TOLERANCE = 1e-4
"""In p.u. or radians. A flow may miss by more, as far as MATPOWER's own do."""

# `runopf` stops at this violation times the square of the largest rating, though in practice below
# the second.
_RUNOPF, _RUNOPF_AT_WORST = 5e-6, 1e-3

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
    allowed: Floats | None = None
    """If not the tolerance."""


def violations_of(
    problem: Problem, candidate: Candidate, tolerance: float | None
) -> tuple[float, tuple[Violation, ...]]:
    """The worst miss, and those beyond the tolerance, from the worst."""
    case, limits, found = problem.case, limits_of(problem), []
    network = candidate.in_network(problem.network)
    at_buses, in_branches = _flow_tolerances(network, tolerance)
    tolerance = DEFAULT_TOLERANCE if tolerance is None else float(tolerance)
    missed, allowed = limits.missed_by(network, candidate.point), np.full(len(limits), tolerance)
    allowed[limits.field == "rate"] = in_branches[limits.at[limits.field == "rate"]]
    worst = missed.max(initial=0)
    for k in np.flatnonzero(missed > allowed).tolist():
        cell, size = vars(limits.named(problem, k)).copy(), float(missed[k])
        cell["limit"] = cell.pop("value")
        found.append(Violation(**cell, amount=size * abs(float(limits.factor[k])), per_unit=size))
    for each in _equations(problem, candidate, at_buses):
        worst = each.missed.max(initial=worst)
        beyond = each.missed > (tolerance if each.allowed is None else each.allowed)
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


def _flow_tolerances(network: Network, given: float | None) -> tuple[Floats, Floats]:
    """Of each bus's balance, and of each branch's rating."""
    ends, size = network.ends, len(network.buses)
    if given is not None:
        return np.full(size, given, float), np.full(len(network.branches), given, float)
    largest = ends.rate[np.isfinite(ends.rate)].max(initial=0)
    solver = np.clip(_RUNOPF * (1 + largest**2), DEFAULT_TOLERANCE, _RUNOPF_AT_WORST)
    rounding = _ROUNDING * np.abs(ends.y_far)
    return solver + sum_by(ends.balanced_at, rounding, size), solver + np.split(rounding, 2)[0]


def _equations(problem: Problem, candidate: Candidate, at_buses: Floats) -> Iterator[_Equations]:
    case, network, base = problem.case, problem.network, problem.network.base_mva
    generators, taps, point = network.generators, network.taps, candidate.point
    buses, units, branches, lines = map(
        np.flatnonzero, (case.bus_on, case.gen_on, case.branch_on, dc_lines_on(case))
    )
    each = misses(candidate.in_network(network), point)
    balance, reference = each["balance"][: len(buses)], each["reference"][: len(buses)].real
    for name, column, missed, unit in (
        ("the active power balance at {}", "Pd", np.abs(balance.real), "MW"),
        ("the reactive power balance at {}", "Qd", np.abs(balance.imag), "MVAr"),
    ):
        yield _Equations(name, "bus", buses, column, missed, base, unit, at_buses[: len(buses)])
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
