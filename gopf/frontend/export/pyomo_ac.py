"""The AC optimal power flow in polar form, as a Pyomo model."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from gopf.formats import CaseData
from gopf.frontend.export.keys import Keys, keys_of
from gopf.problem.network import Network
from gopf.problem.network.rows import Rows


def ac_model(case: CaseData, network: Network) -> Any:
    """In per unit and radians. `Keys` says how components are indexed."""
    buses, generators, branches, ends = (
        network.buses,
        network.generators,
        network.branches,
        network.ends,
    )
    bus, gen, branch, _ = keys = keys_of(case, network)
    end = [(row, side) for side in ("from", "to") for row in branch]

    model = pyo.ConcreteModel("ac_opf")
    model.vm = _variables(bus, buses.vm_min, buses.vm_max, network.start.vm)
    free = np.where(buses.reference, 0, np.inf)
    model.va = _variables(bus, buses.va - free, buses.va + free, buses.va)
    model.pg = _variables(gen, generators.pg_min, generators.pg_max, network.start.pg)
    model.qg = _variables(gen, generators.qg_min, generators.qg_max, network.start.qg)
    vm, va, pg, qg = (list(each.values()) for each in (model.vm, model.va, model.pg, model.qg))

    model.p, model.q, model.rating = pyo.Expression(end), pyo.Expression(end), pyo.Constraint(end)
    active = [buses.load[k].real + buses.shunt[k].real * vm[k] ** 2 for k in range(len(bus))]
    reactive = [buses.load[k].imag - buses.shunt[k].imag * vm[k] ** 2 for k in range(len(bus))]
    for k, key in enumerate(end):
        i, j, own, mutual = (
            ends.near[k],
            ends.far[k],
            complex(ends.y_near[k]),
            complex(ends.y_far[k]),
        )
        c, s = (vm[i] * vm[j] * curve(va[i] - va[j]) for curve in (pyo.cos, pyo.sin))
        model.p[key] = own.real * vm[i] ** 2 + mutual.real * c + mutual.imag * s
        model.q[key] = -own.imag * vm[i] ** 2 + mutual.real * s - mutual.imag * c
        at = ends.balanced_at[k]
        active[at], reactive[at] = active[at] + model.p[key], reactive[at] + model.q[key]
        if math.isfinite(rate := float(ends.rate[k])):
            model.rating[key] = _rating(network, model.p[key], model.q[key], vm[at], rate)
    for k, i in enumerate(generators.bus):
        active[i], reactive[i] = active[i] - pg[k], reactive[i] - qg[k]

    real = bus[: len(bus) - len(network.taps)]
    model.active_balance, model.reactive_balance = pyo.Constraint(real), pyo.Constraint(real)
    for k, number in enumerate(real):
        model.active_balance[number] = active[k] + 0 * vm[k] == 0
        model.reactive_balance[number] = reactive[k] + 0 * vm[k] == 0
    model.angle_limits, model.power_factor = pyo.Constraint(branch), pyo.Constraint(gen)
    for k, row in enumerate(branch):
        low, high = _bound(branches.angle_min[k]), _bound(branches.angle_max[k])
        if (low, high) != (None, None):
            model.angle_limits[row] = (low, va[branches.from_bus[k]] - va[branches.to_bus[k]], high)
    _add_couplings(model, network, keys, pg + qg)
    _add_taps(model, network, keys, vm, va)
    _add_cost(model, network, keys, pg + qg)
    return model


def _rating(network: Network, p: Any, q: Any, vm: Any, rate: float) -> Any:
    if network.flow_limit == "active":
        return -rate, p, rate
    return p**2 + q**2 <= (rate * vm if network.flow_limit == "current" else rate) ** 2


def _add_couplings(model: Any, network: Network, keys: Keys, outputs: list[Any]) -> None:
    generators = network.generators

    def excess(rows: Rows) -> list[Any]:
        terms = zip(rows.first, rows.second, rows.a, rows.b, rows.upper, strict=True)
        return [a * outputs[i] + b * outputs[j] - limit for i, j, a, b, limit in terms]

    loads = generators.power_factors
    for k, miss in zip(loads.first, excess(loads), strict=True):
        model.power_factor[keys.gen[k]] = miss == 0
    model.capability_curves, model.dc_loss = pyo.ConstraintList(), pyo.Constraint(keys.dc_line)
    for miss in excess(generators.capability_curves):
        model.capability_curves.add(miss <= 0)
    for row, miss in zip(keys.dc_line, excess(generators.dc_losses), strict=True):
        model.dc_loss[row] = miss == 0


def _add_taps(model: Any, network: Network, keys: Keys, vm: list[Any], va: list[Any]) -> None:
    """A stepped tap has a whole `tap_position`, from 0."""
    taps = network.taps
    rows = [keys.branch[k] for k in taps.branch]
    model.tap = _variables(rows, taps.low, taps.high, taps.ratios(network.start.vm))
    stepped = [row for row, step in zip(rows, taps.step, strict=True) if step]
    model.tap_position = pyo.Var(stepped, domain=pyo.NonNegativeIntegers)
    model.tap_changers = pyo.ConstraintList()
    for k, (row, bus, inner) in enumerate(zip(rows, taps.bus, taps.inner, strict=True)):
        model.tap_changers.add(vm[bus] == model.tap[row] * vm[inner])
        model.tap_changers.add(va[bus] == va[inner])
        if taps.step[k]:
            position = model.tap_position[row]
            position.setub(round((taps.high[k] - taps.low[k]) / taps.step[k]))
            model.tap_changers.add(model.tap[row] == taps.low[k] + taps.step[k] * position)


def _add_cost(model: Any, network: Network, keys: Keys, outputs: list[Any]) -> None:
    costs, segments = network.costs, network.costs.segments
    names = [(kind, key) for kind in ("pg", "qg") for key in keys.gen]
    model.piecewise_cost = pyo.Var([names[k] for k in segments.outputs])
    model.cost_segments = pyo.ConstraintList()
    for k, slope, floor in zip(segments.output, segments.slope, segments.intercept, strict=True):
        model.cost_segments.add(model.piecewise_cost[names[k]] >= slope * outputs[k] + floor)
    terms = zip(*np.nonzero(costs.polynomial), strict=True)
    smooth = sum(costs.polynomial[k, power] * outputs[k] ** int(power) for k, power in terms)
    model.cost = pyo.Objective(expr=smooth + sum(model.piecewise_cost.values()) + costs.fixed)


def _variables(keys: list[Any], low: Any, high: Any, start: Any) -> Any:
    bounds = {key: (_bound(a), _bound(b)) for key, a, b in zip(keys, low, high, strict=True)}
    values = dict(zip(keys, np.clip(start, low, high).tolist(), strict=True))
    return pyo.Var(keys, bounds=bounds, initialize=values)


def _bound(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
