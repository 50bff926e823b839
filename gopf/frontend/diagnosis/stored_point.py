"""Checks whether the voltages and outputs that a file stores balance every bus.

Those of a solved file do if gopf's network is the one that its tool solved, so this is a test of
the reading, as well as of the file.
"""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Complexes, Floats, Indices, sum_by
from gopf.formats import CaseData
from gopf.formats.case.tables import COLUMNS
from gopf.formats.case.validate import dc_lines_on
from gopf.formats.case.values import Array
from gopf.problem.network.graph import components
from gopf.result.info import Mismatch, StoredPoint

# Power flow programs stop at a mismatch of this many p.u., or at a smaller one.
_CONVERGED = 1e-3

# A file's numbers count as rounded to the most decimals that any has, and at least to these.
_LEAST_DECIMALS = {"Vm": 3, "Va": 2}
_MOST_DECIMALS = 8

# Files give impedances to five decimals, which changes a flow, but by no more than this share.
_IMPEDANCE_ROUNDING = 5e-6
_MOST_OF_A_FLOW = 2e-3

# PSS/E gives both ends of a branch one voltage if it has no resistance, and at most this reactance.
_NO_REACTANCE = 1e-4

_MOST_LISTED = 5


@dataclass(frozen=True)
class _Balance:
    """By bus row, in MW and MVAr. Of buses that are joined as one, the first stands for all."""

    surplus: Complexes
    """What is injected, less what the load, the shunt and the branches take. NaN if not known."""
    allowed: Floats
    """How much of that the rounding of the file and the tolerance of its solver can explain."""
    dc_reactive: Floats
    """What the DC lines inject at their from ends, and then at their to ends."""


def stored_point(case: CaseData) -> StoredPoint:
    with np.errstate(all="ignore"):
        balance = _balance(case)
    on, surplus = case.bus_on, balance.surplus
    known, vm, va = (
        on & np.isfinite(surplus),
        _stored(case, "bus", "Vm"),
        _stored(case, "bus", "Va"),
    )
    size = np.where(known, np.abs(surplus), 0)
    off = size > balance.allowed
    worst = np.argsort(-np.where(off | ~off.any(), size, 0), kind="stable")
    worst = worst[: min(int(max(off.sum(), known.any())), _MOST_LISTED)]
    return StoredPoint(
        balanced=bool(known.any() and not off.any()),
        flat=bool(on.sum() > 1 and len(np.unique(va[on])) == 1 and np.isfinite(vm[on]).all()),
        unbalanced_buses=int(off.sum()),
        unchecked_buses=int((on & ~known).sum()),
        worst=tuple(
            Mismatch(
                bus=int(case.bus["bus_i"][k]),
                mw=float(surplus[k].real),
                mvar=float(surplus[k].imag),
            )
            for k in worst
        ),
    )


def dc_reactive_powers(case: CaseData) -> Floats:
    """The MVAr at the DC lines' from ends and to ends. One that is not stored balances its bus."""
    with np.errstate(all="ignore"):
        return _balance(case).dc_reactive.reshape(2, -1)


def _balance(case: CaseData) -> _Balance:
    bus, branch, size = case.bus, case.branch, len(case.bus)
    vm, va = _stored(case, "bus", "Vm"), _stored(case, "bus", "Va")
    ends = np.array([case.bus_rows(branch[end]) for end in ("fbus", "tbus")])
    is_line = (case.turns_ratio == 1) & (branch["angle"] == 0)
    joins = case.branch_on & is_line & (branch["r"] == 0) & (np.abs(branch["x"]) <= _NO_REACTANCE)
    group = components(size, *ends[:, joins])
    node = np.unique(group, return_index=True)[1][group]

    def at(rows: Indices, values: Complexes) -> Complexes:
        real, imaginary = (sum_by(node[rows], part, size) for part in (values.real, values.imag))
        return real + 1j * imaginary

    on = case.branch_on
    series = np.where(joins, 0, branch["status"] / (branch["r"] + 1j * branch["x"]))[on]
    shunts = ((0.5j * branch["b"] + case.end_shunts.T) * branch["status"])[:, on]
    voltage = (vm * np.exp(1j * np.radians(va)))[ends[:, on]]
    voltage[0] /= (case.turns_ratio * np.exp(1j * np.radians(branch["angle"])))[on]
    flows = voltage * (series * (voltage - voltage[::-1]) + shunts * voltage).conj() * case.base_mva
    outputs = _stored(case, "gen", "Pg") + 1j * _stored(case, "gen", "Qg")
    taken = bus["Pd"] + 1j * bus["Qd"] + (bus["Gs"] - 1j * bus["Bs"]) * vm**2
    made = at(case.bus_rows(case.gen["bus"])[case.gen_on], outputs[case.gen_on])
    surplus = made - at(ends[:, on].ravel(), flows.ravel()) - at(np.arange(size), taken)
    dc_reactive = _add_dc_lines(case, node, surplus)

    of_voltages = 2 * (_rounding(vm, "Vm") + np.radians(_rounding(va, "Va"))) * np.abs(series)
    of_impedances = np.minimum(_IMPEDANCE_ROUNDING * np.abs(series), _MOST_OF_A_FLOW)
    errors = of_voltages * case.base_mva + of_impedances * np.abs(flows)
    allowed = _CONVERGED * case.base_mva + sum_by(node[ends[:, on].ravel()], errors.ravel(), size)
    return _Balance(surplus, allowed, dc_reactive)


def _add_dc_lines(case: CaseData, node: Indices, surplus: Complexes) -> Floats:
    """Adds what they inject. One with no stored MVAr gives what its bus lacks, within its range."""
    if (table := case.dcline) is None:
        return np.zeros(0)
    on = np.tile(dc_lines_on(case), 2)
    rows = node[case.bus_rows(np.append(table["fbus"], table["tbus"]))]
    low, high = (np.append(table[f"Q{end}F"], table[f"Q{end}T"]) for end in ("min", "max"))
    active = np.append(-_stored(case, "dcline", "Pf"), _stored(case, "dcline", "Pt"))
    reactive = np.append(_stored(case, "dcline", "Qf"), _stored(case, "dcline", "Qt"))
    free = on & np.isnan(reactive)
    reactive = np.where(free, np.clip(0, low, high), np.where(on, reactive, 0))
    np.add.at(surplus, rows[on], (active + 1j * reactive)[on])
    for k in np.flatnonzero(free):
        wanted = np.clip(reactive[k] - np.nan_to_num(surplus[rows[k]].imag), low[k], high[k])
        surplus[rows[k]] += 1j * (wanted - reactive[k])
        reactive[k] = wanted
    return reactive


def _stored(case: CaseData, table: str, column: str) -> Floats:
    """A column as its source has it, with NaN where the case's own table has a starting value."""
    if (results := case.document.results.get(table)) is not None:
        return results[column]
    written = case.document.fields[table]
    assert isinstance(written, Array)
    index = COLUMNS[table].index(column)
    return written.values[:, index].real.astype(float) if written.values.size else np.zeros(0)


def _rounding(values: Floats, column: str) -> float:
    """Half of the last decimal place that the values use."""
    values = values[np.isfinite(values)]
    places = range(_LEAST_DECIMALS[column], _MOST_DECIMALS)
    exact = (k for k in places if (np.abs(np.round(values, k) - values) < 1e-12).all())
    return 0.5 * 10.0 ** -next(exact, _MOST_DECIMALS)
