"""Tables by bus, generator, branch and DC line, in the rows, numbers and units of the file."""

import math
from typing import Any

import numpy as np

from gopf import formats
from gopf.arrays import Floats, Indices, Mask
from gopf.formats.case.validate import dc_lines_on
from gopf.frontend.tables.problem import Problem
from gopf.problem.network import Point
from gopf.result.table import Table
from gopf.result.trace import Tables
from gopf.solver.local.check import table_misses

# A limit binds within this, in per unit or radians. A solve ends much nearer to one that has a
# price.
_BINDS = 1e-5

# A position is `low + k · step`. To this many decimals, it reads as the user would write it.
_TAP_DECIMALS = 14

Columns = dict[str, tuple[Any, ...]]


def tables_of(problem: Problem, point: Point | None) -> Tables:
    """Without a point, they have only the file's columns."""
    parts = {"bus": _buses, "gen": _generators, "branch": _branches, "dcline": _dc_lines}
    if point is not None:
        problem = Problem(problem.case, problem.network.set_as(point), problem.formulation)
    tables = {name: part(problem, point) for name, part in parts.items()}
    if point is not None:
        _add_features(tables, problem, point)
    return Tables(*map(Table, tables.values()))


def _add_features(tables: dict[str, Columns], problem: Problem, point: Point) -> None:
    """Their columns, and their limits that bind. The column `binding` stays last."""
    network = problem.network
    for feature in network.features:
        for name, columns in feature.columns(problem.case, network, point).items():
            tables[name] |= {key: tuple(values.tolist()) for key, values in columns.items()}
    for label, missed in table_misses(network, point):
        if label.limit:
            texts = list(tables[label.table]["binding"])
            _add_word(texts, np.unique(label.rows[missed > -_BINDS]), label.limit)
            tables[label.table]["binding"] = tuple(texts)
    for table in tables.values():
        if "binding" in table:
            table["binding"] = table.pop("binding")


def _buses(problem: Problem, point: Point | None) -> Columns:
    bus, on, buses = problem.case.bus, problem.case.bus_on, problem.network.buses
    names: Columns = {"bus": _whole(bus["bus_i"])}
    if problem.case.bus_names:
        names["name"] = problem.case.bus_names
    names |= {**bus.extras.labels, "in_service": tuple(on.tolist())}
    given = _given(vm_min=bus["Vmin"], vm_max=bus["Vmax"], pd=bus["Pd"], qd=bus["Qd"])
    if point is None:
        return names | given
    binding = _binding(on, _ends("Vmin", "Vmax", point.vm, buses.vm_min, buses.vm_max))
    return names | _by_row(on, vm=point.vm, va=np.degrees(point.va)) | given | binding


def _generators(problem: Problem, point: Point | None) -> Columns:
    gen, on, base = problem.case.gen, problem.case.gen_on, problem.network.base_mva
    names = _rows(gen, on, bus=gen["bus"])
    given = _given(pg_min=gen["Pmin"], pg_max=gen["Pmax"], qg_min=gen["Qmin"], qg_max=gen["Qmax"])
    if point is None:
        return names | given
    generators = problem.network.generators
    limits = _ends("Pmin", "Pmax", point.pg, generators.pg_min, generators.pg_max)
    limits |= _ends("Qmin", "Qmax", point.qg, generators.qg_min, generators.qg_max)
    outputs = _by_row(on, pg=point.pg * base, qg=point.qg * base)
    return names | outputs | given | _binding(on, limits)


def _branches(problem: Problem, point: Point | None) -> Columns:
    case, network = problem.case, problem.network
    branch, on, branches, taps = case.branch, case.branch_on, network.branches, network.taps
    names = _rows(branch, on, from_bus=branch["fbus"], to_bus=branch["tbus"])
    rate = np.where(branch["rateA"] == 0, np.inf, branch["rateA"])
    rate[on] = np.where(np.isinf(network.all_on.branches.rate), np.inf, rate[on])
    if point is None:
        return names | _given(rate=rate)
    start, end = network.flows(point).reshape(2, -1) * problem.network.base_mva
    limited = network.limited_flows(point).reshape(2, -1).max(axis=0)
    loading = np.full(len(on), np.inf)
    loading[on] = np.where(np.isinf(branches.rate), np.inf, limited / branches.rate)
    ratio, lowest, highest = np.tile(case.turns_ratio[on], (3, 1))
    ratio[taps.branch] = taps.nearest(taps.ratios(point.vm)).round(_TAP_DECIMALS)
    lowest[taps.branch], highest[taps.branch] = taps.low, taps.high
    angle = network.angles(point)
    limits = {"rateA": limited > branches.rate - _BINDS}
    limits |= _ends("angmin", "angmax", angle, branches.angle_min, branches.angle_max)
    limits |= _ends("tap min", "tap max", ratio, lowest, highest)
    results = _by_row(on, pf=start.real, qf=start.imag, pt=end.real, qt=end.imag)
    results |= _by_row(on, angle=np.degrees(angle), tap=ratio)
    return names | results | _given(rate=rate, loading=loading) | _binding(on, limits)


def _dc_lines(problem: Problem, point: Point | None) -> Columns:
    lines, on = problem.case.dcline, dc_lines_on(problem.case)
    start, end = np.zeros((2, 0)) if lines is None else (lines["fbus"], lines["tbus"])
    names = _rows(lines, on, from_bus=start, to_bus=end)
    return names if point is None else names | dict.fromkeys(("pf", "pt", "qf", "qt"), ())


def _rows(table: formats.Table | None, on: Mask, **buses: Floats) -> Columns:
    numbers: Columns = {name: _whole(column) for name, column in buses.items()}
    numbers |= {} if table is None else table.extras.labels
    return {"row": tuple(range(1, len(on) + 1)), **numbers, "in_service": tuple(on.tolist())}


def _whole(numbers: Floats) -> tuple[int, ...]:
    return tuple(map(int, numbers.tolist()))


def _given(**columns: Floats) -> Columns:
    """None for no limit."""
    return {
        name: tuple(value if math.isfinite(value) else None for value in column.tolist())
        for name, column in columns.items()
    }


def _by_row(on: Mask, **columns: Floats) -> Columns:
    """0 for what is out of service. Inner buses and the generators of features are left out."""
    rows = np.zeros((len(columns), len(on)))
    rows[:, on] = np.array(list(columns.values()))[:, : on.sum()]
    return dict(zip(columns, map(tuple, rows.tolist()), strict=True))


def _ends(low: str, high: str, value: Floats, lower: Floats, upper: Floats) -> dict[str, Mask]:
    """A value that its limits fix is at neither."""
    free = upper - lower > 2 * _BINDS
    return {low: free & (value < lower + _BINDS), high: free & (value > upper - _BINDS)}


def _binding(on: Mask, limits: dict[str, Mask]) -> Columns:
    rows, texts = np.flatnonzero(on), [""] * len(on)
    for name, binds in limits.items():
        _add_word(texts, rows[binds[: len(rows)]], name)
    return {"binding": tuple(texts)}


def _add_word(texts: list[str], rows: Indices, word: str) -> None:
    for row in rows.tolist():
        texts[row] += f", {word}" if texts[row] else word
