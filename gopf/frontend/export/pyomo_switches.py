"""The limits of a Pyomo model that hold only for closed branches and for running generators."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from gopf.frontend.export.keys import Keys
from gopf.problem.network import Network
from gopf.problem.network.switches import Commitment, Switches


def closed_shares(network: Network, side: list[Any]) -> list[Any]:
    """By branch, an expression that is 1 if it is closed and 0 if it is open."""
    if not (switches := network.switches):
        return [1] * len(network.branches)
    shares: list[Any] = (1 * ~switches.is_switched).tolist()
    for branch, variable in zip(switches.ways.branch, switches.variable, strict=True):
        shares[branch] = shares[branch] + side[variable]
    return shares


def add_switching(model: Any, network: Network, keys: Keys, side: list[Any]) -> None:
    if switches := network.switches:
        _add_angle_limits(model, network, switches, keys, closed_shares(network, side))
        if switches.is_radial:
            _add_depths(model, switches, keys, side)
    if network.commitment:
        _add_output_limits(model, network.commitment, keys, side)


def _add_angle_limits(
    model: Any, network: Network, switches: Switches, keys: Keys, closed: list[Any]
) -> None:
    va, branches = list(model.va.values()), network.branches
    model.closed_angle_limits = pyo.Constraint(pyo.Any)
    for k in np.flatnonzero(switches.is_switched):
        angle = va[network.host[branches.from_bus[k]]] - va[branches.to_bus[k]]
        for name, sign, limit in (("min", -1, switches.angle_min), ("max", 1, switches.angle_max)):
            if math.isfinite(limit[k]):
                excess = sign * (angle - float(limit[k]))
                model.closed_angle_limits[keys.branch[k], name] = closed[k] * excess <= 0


def _add_depths(model: Any, switches: Switches, keys: Keys, side: list[Any]) -> None:
    """A bus lies deeper than its parent, which rules out loops."""
    ways, count = switches.ways, len(switches.ways.fed)
    model.depth = pyo.Var([keys.bus[k] for k in ways.fed], bounds=(0, count), initialize=0)
    model.no_loops = pyo.ConstraintList()
    for k in np.flatnonzero(ways.leads & ~ways.is_root[ways.child] & ~ways.is_root[ways.parent]):
        rise = model.depth[keys.bus[ways.child[k]]] - model.depth[keys.bus[ways.parent[k]]]
        model.no_loops.add(rise >= 1 - (count + 1) * (1 - side[switches.variable[k]]))


def _add_output_limits(model: Any, units: Commitment, keys: Keys, side: list[Any]) -> None:
    model.running_limits = pyo.Constraint(pyo.Any)
    for k, (generator, variable) in enumerate(zip(units.generator, units.variable, strict=True)):
        key, running = keys.gen[generator], side[variable]
        for kind, limits in zip(("pg", "qg"), units.limits[:, :, k].tolist(), strict=True):
            output = getattr(model, kind)[key]
            for name, sign, limit in zip(("min", "max"), (-1, 1), limits, strict=True):
                excess = (
                    output - limit * running if math.isfinite(limit) else (1 - running) * output
                )
                model.running_limits[key, f"{kind}_{name}"] = sign * excess <= 0
