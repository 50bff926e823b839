"""Checks the numbers of a given point, and makes a point of the network of them."""

from dataclasses import dataclass, replace

import numpy as np

from gopf.arrays import Floats, Mask
from gopf.errors import located
from gopf.formats.case.validate import LARGEST_VALUE, dc_lines_on
from gopf.frontend.diagnosis.names import element_name
from gopf.frontend.diagnosis.point_source import GivenPoint
from gopf.frontend.tables.problem import Problem
from gopf.problem.network import Network, Point
from gopf.solver.local.check import max_violation, misses

_NOUNS = {"bus": "buses", "gen": "generators", "branch": "branches", "dcline": "DC lines"}

# Other units are taken to be meant if they leave less than this share of the worst violation.
_MUCH_LESS = 0.05

# A load that was stored in single precision is within this share of the one that was meant.
_SAME_LOAD = 1e-7


@dataclass(frozen=True)
class Candidate:
    point: Point
    ratios: Floats
    """Of the network's taps. They may lie off their positions."""

    def in_network(self, network: Network) -> Network:
        """With the taps fixed at those ratios, and at the point's own shifts."""
        taps, va = network.taps, self.point.va
        shifts = np.where(taps.is_shifted, va[taps.bus] - va[taps.inner], 0)
        taps = replace(taps, low=self.ratios, high=self.ratios, step=0 * self.ratios)
        taps = replace(taps, shift_min=shifts, shift_max=shifts)
        return replace(network, taps=taps)


def candidate_of(given: GivenPoint, problem: Problem) -> Candidate:
    case, network, base = problem.case, problem.network, problem.network.base_mva
    taps, on = network.taps, {"bus": case.bus_on, "gen": case.gen_on, "branch": case.branch_on}

    def read(name: str, table: str, default: Floats | float | None = None) -> Floats:
        rows = on.get(table, dc_lines_on(case))
        if default is not None and name not in given.values:
            return np.full(rows.sum(), default, float)
        return in_service(given, problem, name, table, rows)

    vm, va, x = read("vm", "bus"), np.radians(read("va", "bus")), network.start.x
    units, places = np.arange(case.gen_on.sum()), network.places
    x[units], x[len(network.generators) + units] = (
        read("pg", "gen") / base,
        read("qg", "gen") / base,
    )
    for feature in network.features:
        for variables, values in feature.given(network, read):
            weight = np.where(variables.weight == 0, np.inf, variables.weight)
            x[places.of(variables)] = (values - variables.constant) / weight
    shifts = np.zeros(len(taps))
    if taps.is_shifted.any():
        fixed = np.angle(network.branches.tap[taps.branch])
        turned = np.exp(1j * (np.radians(read("shift", "branch")[taps.branch]) - fixed))
        middle = (taps.shift_min + taps.shift_max) / 2
        shifts = np.where(taps.is_shifted, middle + np.angle(turned * np.exp(-1j * middle)), 0)
    ratios, free = taps.low, taps.low < taps.high
    if free.any():
        ratios = np.where(free, read("tap", "branch")[taps.branch], ratios)
        if (ratios < 1 / LARGEST_VALUE).any():
            raise given.fault("its taps must be positive, and 1 for a line")
    vm, va = np.append(vm, vm[taps.bus] / ratios), np.append(va, va[taps.bus] - shifts)
    candidate = Candidate(replace(network.start, vm=vm, va=va).with_x(x), ratios)
    fixed_taps = candidate.in_network(network)
    return replace(candidate, point=fixed_taps.completed(_aligned(fixed_taps, candidate.point)))


def own_loads(given: GivenPoint, problem: Problem) -> dict[str, Floats]:
    """The columns `Pd` and `Qd` of the bus table, where the point brings others than the case's."""
    case, loads = problem.case, {}
    for column in ("Pd", "Qd"):
        if column.lower() in given.values:
            values = case.bus[column].copy()
            values[case.bus_on] = in_service(given, problem, column.lower(), "bus", case.bus_on)
            if not np.allclose(values, case.bus[column], rtol=_SAME_LOAD, atol=0):
                loads[column] = values
    return loads


def unit_warnings(given: GivenPoint, candidate: Candidate, problem: Problem) -> tuple[str, ...]:
    """Many tools give radians and per unit, where gopf takes degrees and MW."""
    network, point, base = (
        candidate.in_network(problem.network),
        candidate.point,
        problem.case.base_mva,
    )
    turned = _aligned(network, replace(point, va=np.degrees(point.va)))
    guesses = {
        "angles in radians": turned,
        "outputs in per unit": replace(point, pg=base * point.pg, qg=base * point.qg),
        "angles in radians and outputs in per unit": replace(
            turned, pg=base * point.pg, qg=base * point.qg
        ),
    }
    guess = min(guesses, key=lambda name: max_violation(network, guesses[name]))
    if not max_violation(network, guesses[guess]) < _MUCH_LESS * max_violation(network, point):
        return ()
    cause = f"it seems to have {guess}, but gopf takes degrees, MW and MVAr"
    return (located(given.name, None, cause),)


def in_service(given: GivenPoint, problem: Problem, name: str, table: str, on: Mask) -> Floats:
    """The values may be those of all rows, or of those in service."""
    if name not in given.values:
        raise given.fault(f"the point has no '{name}', which it needs for the {_NOUNS[table]}")
    values = real_numbers(given.values[name])
    if values is None or values.size not in (*values.shape, 0, 1):
        raise given.fault(f"its '{name}' must be one list of real numbers")
    if values.size not in (len(on), on.sum()):
        serving = "" if on.all() else f", of which {on.sum():,} are in service"
        has = f"the case's {_NOUNS[table]} number {len(on):,}{serving}"
        raise given.fault(f"its '{name}' has a length of {values.size:,}, but {has}")
    values = values.ravel()[on] if values.size == len(on) else values.ravel()
    if (bad := ~(np.abs(values) <= LARGEST_VALUE)).any():
        where = element_name(problem.case, table, int(np.flatnonzero(on)[bad.argmax()]))
        raise given.fault(f"its '{name}' of {where} is {values[bad][0]}, and not a usable number")
    return values


def real_numbers(given: object) -> Floats | None:
    try:
        values = np.asarray(given)
        return values.astype(float) if values.dtype.kind in "biufO" else None
    except (OverflowError, RuntimeError, TypeError, ValueError):
        return None


def _aligned(network: Network, point: Point) -> Point:
    """The same voltages, at the case's reference angles.

    Another tool may have another reference, and may give each angle only up to whole turns.
    """
    buses, pairs, forest = network.buses, network.pairs, network.forest
    origin = forest.roots[buses.island]
    lines = (point.va[pairs.first] - point.va[pairs.second])[: pairs.lines]
    angles = point.va - point.va[origin], forest.bus_angles(np.angle(np.exp(1j * lines)))
    points = [replace(point, va=buses.va[origin] + each) for each in angles]
    return min(points, key=lambda each: _angle_miss(network, each))


def _angle_miss(network: Network, point: Point) -> float:
    each = misses(network, point)
    return float(
        np.concatenate([each[kind] for kind in ("angle_min", "angle_max", "reference")]).max()
    )
