"""The first box: what follows from the case without multipliers."""

import numpy as np

from gopf.arrays import Floats, Indices, Mask
from gopf.proof.checker.balls import Ball, Sums, down, log, up
from gopf.proof.checker.ceilings import voltage_ceilings
from gopf.proof.checker.domain import Domain, everything, narrow
from gopf.proof.checker.problem import Problem
from gopf.proof.checker.propagation import narrow_arcs, narrow_quantities, quantity_ranges
from gopf.proof.checker.tables import Variables
from gopf.proof.checker.trades import Marginal, exact, worthwhile

_ALL = slice(None)


def root(domain: Domain, stated: Floats) -> Floats:
    """A batch of one box that holds every operating point, or one that costs no more."""
    problem, box = domain.problem, everything(domain.size)
    angle, ratio, taps = box[:, domain.angle], box[:, domain.log_ratio], problem.taps
    most = _by_tables(problem, _own_limits(problem.variables), problem.vm_max)[1]
    vm_max = voltage_ceilings(
        problem, most[: 2 * len(problem.generators.bus)], stated[1, domain.vm]
    )
    box[:, domain.vm] = problem.vm_min, vm_max
    box[:, domain.x] = variable_ranges(problem, vm_max, stated[:, domain.x])
    narrow(ratio, domain.of_tap, -log(Ball(taps.high)).upper, -log(Ball(taps.low)).lower)

    angle[:, domain.anchored] = domain.angle_limits[:, domain.anchored]
    reach = np.abs(angle).max(axis=0)
    longest_path = Ball(reach[np.isfinite(reach)]).sum().upper
    longest_path = np.where(domain.anchored[:, None], longest_path, np.inf)
    narrow(angle, _ALL, -longest_path, longest_path)

    current = problem.ratings.most_current(problem.vm_min).upper
    tight, arcs, logs = problem.current_discs(np.fmin(current, _by_losses(problem, vm_max)))
    narrow_arcs(domain, angle, domain.of_end[tight], arcs[0], arcs[1], stated)
    narrow(ratio, domain.of_end[tight], *logs)
    return box


def _by_losses(problem: Problem, vm_max: Floats) -> Floats:
    """By end, the most current, or NaN. Where no branch or shunt can supply active power, the loss
    `g |I / y|²` in a series admittance is at most all that can be generated less all the load.
    """
    passive = (problem.series, problem.grounding, problem.shunt)
    if problem.switches or any((each.mid.real < 0).any() for each in passive):
        return np.full(problem.ratio.shape, np.nan)
    most = problem.variables.most[: len(problem.generators.bus)]
    spare = Ball(np.maximum((most.sum() - problem.load.real.sum()).upper, 0))
    current = abs(problem.series) * (spare / problem.series.real).sqrt()
    current = current + abs(problem.grounding) * vm_max[problem.near]
    return np.where((problem.ratio == 1) & (problem.series.real.lower > 0), current.upper, np.nan)


def variable_ranges(problem: Problem, vm_max: Floats, stated: Floats) -> Floats:
    """A bus cannot generate more than its load, shunt and branches can take, and the side tables
    bound some variables by others. No work is spent on getting inside the `stated` ranges.
    """
    variables, tables, buses = problem.variables, problem.bound_tables, len(problem.host)
    bus, count = problem.generators.bus, len(problem.generators.bus)
    flow = Sums.by(problem.host[problem.near], buses)(Ball(problem.most_power(vm_max)))
    reach = abs(problem.shunt) * vm_max * vm_max + flow
    load = Ball.joined(problem.load.real[bus], problem.load.imag[bus])
    total = load + Ball(0.0, np.tile(reach.upper[bus], (2, 1)))

    site, outputs = np.append(bus, buses + bus), slice(2 * count)
    at_site = Sums.by(site, 2 * buses)
    own, other = (at_site.matrix.T @ at_site.matrix).nonzero()
    others = Sums(own[own != other], other[own != other], 1, (2 * count, 2 * count))

    def share() -> None:
        least, most = others(Ball(x[0, outputs])), others(Ball(x[1, outputs]))
        narrow(x, outputs, (total - most).lower, (total - least).upper)

    x = _own_limits(variables)
    for _ in range(2):
        x = _by_tables(problem, x, vm_max)
        share()

    coupled = np.isin(np.arange(2 * count), np.append(tables.place, tables.products))
    doubted = ((x[0] < stated[0]) | (x[1] > stated[1]))[outputs, 0]
    for each in np.unique(site[doubted & (np.bincount(site)[site] > 1)]):
        group = np.flatnonzero(site == each)
        kept = _after_trades(variables, group, coupled[group], x[:, group, 0], total[group[0], 0])
        narrow(x, group, *kept)

    # Reactive outputs that are neither priced nor coupled can trade at no cost. So it is enough to
    # keep the splits in which they all leave their least magnitudes in the same direction.
    matters, spans = variables.costs.priced[outputs] | coupled, x[:, outputs]
    matters[:count] = True
    forced = np.where(matters[:, None], np.abs(spans).max(axis=0), np.abs(np.clip(0, *spans)))
    enough = (others(Ball(forced)) + forced + np.maximum(-total.lower, total.upper)).upper
    enough[matters] = np.inf
    narrow(x, outputs, -enough, enough)
    share()
    return x


def _own_limits(variables: Variables) -> Floats:
    x = everything(len(variables.whole))
    narrow(x, _ALL, variables.least.lower, variables.most.upper)
    return x


def _by_tables(problem: Problem, x: Floats, vm_max: Floats) -> Floats:
    """Two passes over the side tables, within the limits of the voltages and of the shifts."""
    if problem.bound_tables.is_empty and not problem.variables.whole.any():
        return x
    shifts = np.array([problem.taps.shift_min.lower, problem.taps.shift_max.upper])
    spans = quantity_ranges(problem, x, np.array([problem.vm_min, vm_max]), shifts)
    for _ in range(2):
        narrow_quantities(problem, spans)
    return spans[:, problem.bound_tables.places.x]


def _after_trades(
    variables: Variables, group: Indices, coupled: Mask, x: Floats, total: Ball
) -> Floats:
    """The outputs of one kind at one bus trade only as far as that pays."""
    costs = [
        None if held else Marginal.of(*variables.costs.rows[k])
        for k, held in zip(group, coupled, strict=True)
    ]
    nearest = np.fmax(np.fmax(variables.least.upper, -variables.most.lower), 0)[group, 0]
    spans, idle = [exact(*each) for each in x.T], [exact(0, each)[1] for each in nearest]
    kept = worthwhile(costs, spans, idle, exact(float(total.lower), float(total.upper)))
    lower, upper = np.array(kept, float).T[:, :, None]
    return np.array([down(lower), up(upper)])
