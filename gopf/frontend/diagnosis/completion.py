"""Completes a point that has only its set points, `pg` and `vm`, by a power flow.

That is what learned models predict, and what an operator sets.
"""

from dataclasses import replace

import numpy as np

from gopf.arrays import Floats, Mask, sum_by
from gopf.errors import located
from gopf.frontend.diagnosis.given_point import Candidate, candidate_of, in_service, real_numbers
from gopf.frontend.diagnosis.point_source import GivenPoint
from gopf.frontend.tables.problem import Problem
from gopf.problem.network import Network, Point
from gopf.solver.local.power_flow import power_flow
from gopf.solver.local.starts import flat_start

_NO_FLOW = (
    "no power flow converges from its pg and vm, so it is judged with flat angles and no reactive "
    "power"
)


def completed(given: GivenPoint, problem: Problem) -> tuple[Candidate, bool, tuple[str, ...]]:
    """The point, whether a power flow made it, and a warning if one was needed and failed.

    As in MATPOWER's `runpf`, generators hold their buses' magnitudes whatever their reactive
    limits, and one at each island's reference bus takes up the slack.
    """
    if {"va", "qg"} & given.values.keys() or "pg" not in given.values:
        return candidate_of(given, problem), False, ()
    case, network = problem.case, problem.network
    real = slice(case.bus_on.sum())
    guesses = {"va": np.degrees(flat_start(network).va[real]), "qg": np.zeros(len(case.gen))}
    guesses["vm"] = _magnitudes(given, problem)
    candidate = candidate_of(replace(given, values={**given.values, **guesses}), problem)
    network, loads = candidate.in_network(network), _tied_loads(problem)
    start = _with_power_factors(network, candidate.point, loads)

    holds = network.generators.regulates & ~loads
    stored = replace(start, va=network.start.va)  # A hard case may need the angles in its file.
    for each in (start, stored):
        if (point := power_flow(_with_slack_at_reference(network, holds), each)) is not None:
            point = network.completed(_reactive_shared(network, point, holds))
            return replace(candidate, point=point), True, ()
    return candidate, False, (located(given.name, None, _NO_FLOW),)


def _magnitudes(given: GivenPoint, problem: Problem) -> Floats:
    """By bus in service. They are given by bus or by generator, and count only at generators."""
    case, generators = problem.case, problem.network.generators
    name = "vg" if "vg" in given.values and "vm" not in given.values else "vm"
    holds = generators.regulates & ~_tied_loads(problem)
    values = real_numbers(given.values.get(name))
    size = -1 if values is None else values.size
    by_bus = name == "vm" and size in (len(case.bus), case.bus_on.sum())
    if not by_bus and (name == "vg" or size in (len(case.gen), case.gen_on.sum())):
        vm, vg = np.ones(case.bus_on.sum()), in_service(given, problem, name, "gen", case.gen_on)
        units = np.flatnonzero(holds[: len(vg)])
        vm[generators.bus[units]] = vg[units]
        return vm
    if by_bus and values is not None and values.size in values.shape:
        values = values.ravel()[case.bus_on] if size == len(case.bus) else values.ravel()
        is_held = np.isin(np.arange(len(values)), generators.bus[holds])
        given = replace(given, values={"vm": np.where(is_held, values, 1)})
    return in_service(given, problem, "vm", "bus", case.bus_on)


def _tied_loads(problem: Problem) -> Mask:
    """The dispatchable loads that keep their power factor, and so hold no voltage."""
    own = problem.case.holds_power_factor[problem.case.gen_on]
    return np.append(own, np.zeros(len(problem.network.generators) - len(own), bool))


def _with_power_factors(network: Network, point: Point, loads: Mask) -> Point:
    generators, qg = network.generators, point.qg.copy()
    tie = (generators.qg_min[loads] + generators.qg_max[loads]) / generators.pg_min[loads]
    qg[loads] = tie * point.pg[loads]
    return replace(point, qg=qg)


def _with_slack_at_reference(network: Network, holds: Mask) -> Network:
    """The power flow takes the generator of the widest range, so this widens those there."""
    generators = network.generators
    at_reference = network.buses.reference[generators.bus]
    width = np.minimum(generators.pg_max - generators.pg_min, 1e6) + 1e7 * at_reference
    ranked = replace(generators, pg_min=0 * width, pg_max=width, regulates=holds)
    return replace(network, generators=ranked)


def _reactive_shared(network: Network, point: Point, holds: Mask) -> Point:
    """Puts the generators of each bus at one share of their reactive ranges, as `runpf` does.

    They then all meet their limits if any split of their total does.
    """
    generators, size = network.generators, len(network.buses)
    units = np.flatnonzero(holds[: len(generators.labels[0])])
    bus, qg = generators.bus[units], point.qg.copy()
    total, limits = sum_by(bus, qg[units], size), (generators.qg_min, generators.qg_max)
    finite = sum(np.abs(np.nan_to_num(each[units], posinf=0, neginf=0)) for each in limits)
    enough = (np.abs(total) + sum_by(bus, finite + 0 * qg[units], size))[bus]  # For no limit.
    low, high = (np.clip(each[units], -enough, enough) for each in limits)
    width = high - low + 1e-12
    qg[units] = low + width * (total - sum_by(bus, low, size))[bus] / sum_by(bus, width, size)[bus]
    return replace(point, qg=qg)
