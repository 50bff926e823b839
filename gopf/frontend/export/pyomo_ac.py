"""The AC optimal power flow in polar form, as a Pyomo model."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from gopf.formats import CaseData
from gopf.frontend.export.keys import Keys, add_component, keys_of, members_of
from gopf.frontend.export.pyomo_switches import add_switching, closed_shares
from gopf.problem.network import Network
from gopf.problem.tables import Label, Linear


def ac_model(case: CaseData, network: Network) -> Any:
    """In per unit and radians. `Keys` says how components are indexed."""
    buses, generators, branches = network.buses, network.generators, network.branches
    ends = network.all_on.ends
    bus, gen, branch = keys = keys_of(case, network)
    end = [(row, name) for name in ("from", "to") for row in branch]

    model = pyo.ConcreteModel("ac_opf")
    model.vm = _variables(bus, buses.vm_min, buses.vm_max, network.start.vm)
    free = np.where(buses.reference, 0, np.inf)
    model.va = _variables(bus, buses.va - free, buses.va + free, buses.va)
    model.pg = _variables(gen, generators.pg_min, generators.pg_max, network.start.pg)
    model.qg = _variables(gen, generators.qg_min, generators.qg_max, network.start.qg)
    vm, va, pg, qg = (list(each.values()) for each in (model.vm, model.va, model.pg, model.qg))

    side = _side_variables(model, network)
    closed = closed_shares(network, side)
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
        share = closed[k % len(branch)]
        model.p[key] = share * (own.real * vm[i] ** 2 + mutual.real * c + mutual.imag * s)
        model.q[key] = share * (-own.imag * vm[i] ** 2 + mutual.real * s - mutual.imag * c)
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
    model.angle_limits, start = pyo.Constraint(branch), network.host[branches.from_bus]
    for k, row in enumerate(branch):
        low, high = _bound(branches.angle_min[k]), _bound(branches.angle_max[k])
        if (low, high) != (None, None):
            model.angle_limits[row] = (low, va[start[k]] - va[branches.to_bus[k]], high)
    _add_taps(model, network, keys, vm, va)
    add_switching(model, network, keys, side)
    x = pg + qg + side
    shifts = [va[i] - va[j] for i, j in zip(start, branches.from_bus, strict=True)]
    flows = [each[key] for each in (model.p, model.q) for key in end]
    _add_tables(model, network, [*x, *(each**2 for each in vm), *vm, *flows, *shifts])
    _add_cost(model, network, keys, x)
    return model


def _rating(network: Network, p: Any, q: Any, vm: Any, rate: float) -> Any:
    limit = rate * vm if network.rating.exponent else rate
    return p**2 + q**2 <= limit**2 if network.rating.counts_reactive else (-limit, p, limit)


def _side_variables(model: Any, network: Network) -> list[Any]:
    """Each set of them is a component with its label's name."""
    tables, side = network.tables, list[Any]()
    for label in tables.labels:
        own = slice(len(side), len(side) + len(label))
        ranges = tables.lower[own], tables.upper[own], network.start.side[own]
        side += add_component(
            model, label.name, _variables(list(members_of(label)), *ranges)
        ).values()
    for k in np.flatnonzero(tables.whole):
        side[k].domain = pyo.Integers
    return side


def _add_tables(model: Any, network: Network, quantities: list[Any]) -> None:
    """`quantities` has an expression for each of the network's places. Sets of one name share a
    component.
    """
    # The manual promises these components, even where they are empty.
    model.power_factor, model.dc_loss = pyo.Constraint(pyo.Any), pyo.Constraint(pyo.Any)
    model.capability_curves = pyo.ConstraintList()
    components = {
        name: getattr(model, name) for name in ("power_factor", "dc_loss", "capability_curves")
    }

    def expressions(functions: Linear) -> list[Any]:
        sums, places = functions.constant.tolist(), network.places.of(functions)
        for row, place, weight in zip(
            functions.row, places, functions.weight.tolist(), strict=True
        ):
            sums[row] = sums[row] + weight * quantities[place]
        return sums

    def add(label: Label, constraints: list[Any]) -> None:
        if label.name not in components:
            kind = pyo.ConstraintList() if label.keys is None else pyo.Constraint(pyo.Any)
            components[label.name] = add_component(model, label.name, kind)
        for key, constraint in zip(members_of(label), constraints, strict=True):
            if constraint is True:  # It has no variable, and holds.
                continue
            if label.keys is None:
                components[label.name].add(constraint)
            else:
                components[label.name][key] = constraint

    for rows in (each for each in network.tables.rows if not each.implied):
        add(rows.label, [e == 0 if rows.equal else e <= 0 for e in expressions(rows.functions)])
    for norms in (each for each in network.tables.norms if not each.implied):
        parts = zip(*map(expressions, (norms.limit, *norms.entries)), strict=True)
        add(norms.label, [pyo.sqrt(sum(e**2 for e in rest)) <= limit for limit, *rest in parts])
    for each in network.tables.products:
        parts = zip(*map(expressions, (each.result, each.first, each.second)), strict=True)
        add(each.label, [result == first * second for result, first, second in parts])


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
        if taps.is_shifted[k]:
            model.tap_changers.add((taps.shift_min[k], va[bus] - va[inner], taps.shift_max[k]))
        else:
            model.tap_changers.add(va[bus] == va[inner])
        if taps.step[k]:
            position = model.tap_position[row]
            position.setub(round((taps.high[k] - taps.low[k]) / taps.step[k]))
            model.tap_changers.add(model.tap[row] == taps.low[k] + taps.step[k] * position)


def _add_cost(model: Any, network: Network, keys: Keys, x: list[Any]) -> None:
    costs, segments = network.costs, network.costs.segments
    names = [(kind, key) for kind in ("pg", "qg") for key in keys.gen]
    model.piecewise_cost = pyo.Var([names[k] for k in segments.outputs])
    model.cost_segments = pyo.ConstraintList()
    for k, slope, floor in zip(segments.output, segments.slope, segments.intercept, strict=True):
        model.cost_segments.add(model.piecewise_cost[names[k]] >= slope * x[k] + floor)
    terms = zip(*np.nonzero(costs.polynomial), strict=True)
    smooth = sum(costs.polynomial[k, power] * x[k] ** int(power) for k, power in terms)
    model.cost = pyo.Objective(expr=smooth + sum(model.piecewise_cost.values()) + costs.fixed)


def _variables(keys: list[Any], low: Any, high: Any, start: Any) -> Any:
    bounds = {key: (_bound(a), _bound(b)) for key, a, b in zip(keys, low, high, strict=True)}
    values = dict(zip(keys, np.clip(start, low, high).tolist(), strict=True))
    return pyo.Var(keys, bounds=bounds, initialize=values)


def _bound(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
