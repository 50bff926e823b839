"""The AC optimal power flow in polar form, as a Pyomo model."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from gopf.io import Case
from gopf.network import Network


def ac_model(case: Case, network: Network) -> Any:
    """In per unit and radians. Buses go by their numbers, and the rest by their rows, from 1."""
    buses, generators, branches, ends = (
        network.buses,
        network.generators,
        network.branches,
        network.ends,
    )
    bus = case.bus["bus_i"][case.bus_on].astype(int).tolist()
    gen, branch = ((np.flatnonzero(on) + 1).tolist() for on in (case.gen_on, case.branch_on))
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
        active[i], reactive[i] = active[i] + model.p[key], reactive[i] + model.q[key]
        if math.isfinite(ends.rate[k]):
            model.rating[key] = model.p[key] ** 2 + model.q[key] ** 2 <= ends.rate[k] ** 2
    for k, i in enumerate(generators.bus):
        active[i], reactive[i] = active[i] - pg[k], reactive[i] - qg[k]

    model.active_balance, model.reactive_balance = pyo.Constraint(bus), pyo.Constraint(bus)
    for k, number in enumerate(bus):
        model.active_balance[number] = active[k] + 0 * vm[k] == 0
        model.reactive_balance[number] = reactive[k] + 0 * vm[k] == 0
    model.angle_limits, model.power_factor = pyo.Constraint(branch), pyo.Constraint(gen)
    for k, row in enumerate(branch):
        low, high = _bound(branches.angle_min[k]), _bound(branches.angle_max[k])
        if (low, high) != (None, None):
            model.angle_limits[row] = (low, va[branches.from_bus[k]] - va[branches.to_bus[k]], high)
    for k, tie in zip(generators.tied, generators.tie.tolist(), strict=True):
        model.power_factor[gen[k]] = qg[k] == tie * pg[k]
    costs = zip(generators.quadratic, generators.linear, generators.constant, pg, strict=True)
    model.cost = pyo.Objective(expr=sum(a * p**2 + b * p + c for a, b, c, p in costs))
    return model


def _variables(keys: list[int], low: Any, high: Any, start: Any) -> Any:
    bounds = {key: (_bound(a), _bound(b)) for key, a, b in zip(keys, low, high, strict=True)}
    values = dict(zip(keys, np.clip(start, low, high).tolist(), strict=True))
    return pyo.Var(keys, bounds=bounds, initialize=values)


def _bound(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
