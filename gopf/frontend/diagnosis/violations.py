"""What a given point misses, by element and in the units of the file."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gopf.arrays import Floats, sum_by
from gopf.formats import CaseData
from gopf.frontend.diagnosis.given_point import Candidate
from gopf.frontend.diagnosis.limits import limits_of
from gopf.frontend.diagnosis.names import buses_of, element_name
from gopf.frontend.tables.problem import Problem
from gopf.problem.network import Network
from gopf.problem.tables import Label
from gopf.result.assessment import Violation
from gopf.solver.local.check import misses, table_misses

DEFAULT_TOLERANCE = 1e-4
"""In p.u. or radians. A flow may miss by more, as far as MATPOWER's own do."""

# `runopf` stops at this violation times the square of the largest rating, though in practice below
# the second.
_RUNOPF, _RUNOPF_AT_WORST = 5e-6, 1e-3

# MATPOWER's `savecase` keeps 9 digits, so it may move the two voltages of a branch this far apart.
_ROUNDING = 1e-8


class _Equations(NamedTuple):
    """Constraints that are not one number of the file."""

    label: Label
    missed: Floats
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
    for label, missed, own in _equations(problem, candidate, at_buses):
        worst = missed.max(initial=worst)
        beyond = np.flatnonzero(missed > (tolerance if own is None else own))
        found += [_violation(case, label, k, float(missed[k])) for k in beyond.tolist()]
    return float(worst), tuple(sorted(found, key=lambda violation: -violation.per_unit))


def _violation(case: CaseData, label: Label, member: int, size: float) -> Violation:
    table, row = label.table, int(label.rows[member])
    return Violation(
        name=label.phrase.format(element_name(case, table, row) if table else row + 1),
        table=table,
        row=row + 1,
        column=label.column,
        buses=buses_of(case, table, row) if table else (),
        limit=None,
        amount=size * float(np.broadcast_to(label.scale, len(label))[member]),
        unit=label.unit,
        per_unit=size,
    )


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
    case, taps, base, point = (
        problem.case,
        problem.network.taps,
        problem.network.base_mva,
        candidate.point,
    )
    network, buses = candidate.in_network(problem.network), np.flatnonzero(case.bus_on)
    each, real = misses(network, point), slice(len(buses))
    for kind, column, missed, unit in (
        ("active", "Pd", each["balance"].real, "MW"),
        ("reactive", "Qd", each["balance"].imag, "MVAr"),
    ):
        label = Label("", f"the {kind} power balance at {{}}", "bus", buses, column, unit, base)
        yield _Equations(label, np.abs(missed[real]), at_buses[real])
    label = Label("", "the reference angle of {}", "bus", buses, "Va", "degrees", 180 / math.pi)
    yield _Equations(label, each["reference"][real].real)

    # The limits of the other generators are cells of the file.
    beyond, start = np.maximum(each["pg_min"], each["pg_max"]), 0
    for label in network.generators.labels:
        own = beyond[start : (start := start + len(label))]
        if label.column:
            yield _Equations(replace(label, phrase=f"the range of {label.phrase}"), own)
    label = Label("", "the path from a reference bus to each bus", "", np.arange(1), unit="")
    yield _Equations(label, each["loops"].real)
    yield from (_Equations(*each_set) for each_set in table_misses(network, point))

    rows = np.flatnonzero(case.branch_on)[taps.branch]
    label = Label("", "the tap of {}", "branch", rows, "ratio")
    yield _Equations(label, np.abs(candidate.ratios - taps.nearest(candidate.ratios)))
