"""What follows from the case or from a box without multipliers: the root, and propagation."""

import numpy as np

from gopf.arrays import Floats, Indices, Mask
from gopf.proof.checker.balls import TURN, Ball, Sums, argument, down, exp, log, up
from gopf.proof.checker.ceilings import voltage_ceilings
from gopf.proof.checker.domain import Domain, everything, narrow
from gopf.proof.checker.generators import Generators
from gopf.proof.checker.problem import Problem
from gopf.proof.checker.trades import Marginal, exact, worthwhile

_ALL = slice(None)


def follows(domain: Domain, derived: Floats, stated: Floats) -> Mask:
    """Whether each stated box of a batch holds every point of the derived one."""
    holds = (stated[0] <= derived[0]) & (derived[1] <= stated[1])
    lower, upper = stated[:, domain.angle]
    holds[domain.angle] |= ~domain.anchored[:, None] & (down(upper - lower) >= TURN.upper)
    return holds.all(axis=0) | (derived[0] > derived[1]).any(axis=0)


def root(domain: Domain, stated: Floats) -> Floats:
    """A batch of one box that holds every operating point, or one that costs no more."""
    problem, box = domain.problem, everything(domain.size)
    angle, ratio, taps = box[:, domain.angle], box[:, domain.log_ratio], problem.taps
    most = _coupled(problem, _output_limits(problem.generators))[1]
    vm_max = voltage_ceilings(problem, most, stated[1, domain.vm])
    box[:, domain.vm] = problem.vm_min, vm_max
    box[:, domain.outputs] = _outputs(problem, vm_max, stated[:, domain.outputs])
    narrow(ratio, domain.of_tap, -log(Ball(taps.high)).upper, -log(Ball(taps.low)).lower)

    angle[:, domain.anchored] = domain.angle_limits[:, domain.anchored]
    reach = np.abs(angle).max(axis=0)
    longest_path = Ball(reach[np.isfinite(reach)]).sum().upper
    longest_path = np.where(domain.anchored[:, None], longest_path, np.inf)
    narrow(angle, _ALL, -longest_path, longest_path)

    # `V_far / V_near` is within `|I| / (|y_far| vm_near)` of `−y_near / y_far`.
    vm_min, y_near, y_far = problem.vm_min[problem.near], problem.y_near, problem.y_far
    of_current = problem.flow_limit == "current"
    current = problem.rate * problem.gain if of_current else problem.rate / vm_min
    spread = (current / (abs(y_near) * vm_min)).upper
    tight = np.flatnonzero(problem.rated & (spread < 1) & (problem.flow_limit != "active"))
    centre, share = (-y_near * y_far.conj() / y_far.squared())[tight], Ball(spread[tight])
    pair, sign = domain.of_end[tight], np.where(problem.near < problem.far, 1, -1)[tight, None]
    middle = argument(centre) * -sign
    half = argument((-share.squared() + 1).sqrt() + share * 1j)
    _narrow_arcs(domain, angle, pair, (middle - half).lower, (middle + half).upper, stated)
    low, high = log(abs(centre) * (-share + 1)).lower, log(abs(centre) * (share + 1)).upper
    narrow(ratio, pair, *np.where(sign > 0, [low, high], [-high, -low]))
    return box


def _output_limits(generators: Generators) -> Floats:
    x = everything(2 * len(generators.bus))
    narrow(x, _ALL, generators.least.lower, generators.most.upper)
    return x


def _coupled(problem: Problem, x: Floats) -> Floats:
    rows = problem.generators.couplings
    terms = (rows.first, rows.a), (rows.second, rows.b)
    for (own, factor), (other, weight) in (terms, terms[::-1]):
        # Where an end is infinite its result is NaN, and the other end still counts.
        slope, level = -weight / factor, rows.limit / factor
        ends = np.where(slope.mid >= 0, x[:, other], x[::-1, other])
        value, signed = slope * ends + level, (slope.lower > 0) | (slope.upper < 0)
        lower = np.where(signed, value.lower[0], value.lower.min(axis=0))
        upper = np.where(signed, value.upper[1], value.upper.max(axis=0))
        lower[~rows.equal & (factor.mid > 0)] = upper[~rows.equal & (factor.mid < 0)] = np.nan
        narrow(x, own, lower, upper)
    return x


def _outputs(problem: Problem, vm: Floats, stated: Floats) -> Floats:
    """A bus cannot generate more than its load, shunt and branches can take."""
    generators, buses, x = problem.generators, len(problem.host), _output_limits(problem.generators)
    rows, bus, count = generators.couplings, generators.bus, len(generators.bus)
    near, far = vm[problem.near], vm[problem.far]
    flow = ((abs(problem.y_near) * near + abs(problem.y_far) * far) * near).upper
    if problem.flow_limit != "active":
        scale = vm[problem.host[problem.near]] if problem.flow_limit == "current" else 1.0
        flow = np.where(problem.rated, np.fmin(flow, (problem.rate * scale).upper), flow)
    reach = abs(problem.shunt) * vm * vm + Sums.by(problem.host[problem.near], buses)(Ball(flow))
    load = Ball.joined(problem.load.real[bus], problem.load.imag[bus])
    total = load + Ball(0.0, np.tile(reach.upper[bus], (2, 1)))

    at_bus = Sums.by(np.append(bus, buses + bus), 2 * buses)
    own, other = (at_bus.matrix.T @ at_bus.matrix).nonzero()
    others = Sums(own[own != other], other[own != other], 1, (2 * count, 2 * count))

    def share() -> None:
        narrow(x, _ALL, (total - others(Ball(x[1]))).lower, (total - others(Ball(x[0]))).upper)

    for _ in range(2):
        _coupled(problem, x)
        share()

    site, doubted = np.append(bus, buses + bus), ((x[0] < stated[0]) | (x[1] > stated[1])).ravel()
    for each in np.unique(site[doubted & (np.bincount(site)[site] > 1)]):
        group = np.flatnonzero(site == each)
        narrow(x, group, *_after_trades(generators, group, x[:, group, 0], total[group[0], 0]))

    # Reactive outputs that are neither priced nor coupled can trade at no cost. So it is enough to
    # keep the splits in which they all leave their least magnitudes in the same direction.
    matters = generators.costs.priced.copy()
    matters[:count] = matters[rows.first] = matters[rows.second] = True
    forced = np.where(matters[:, None], np.abs(x).max(axis=0), np.abs(np.clip(0, *x)))
    enough = (others(Ball(forced)) + forced + np.maximum(-total.lower, total.upper)).upper
    enough[matters] = np.inf
    narrow(x, _ALL, -enough, enough)
    share()
    return x


def _after_trades(generators: Generators, group: Indices, x: Floats, total: Ball) -> Floats:
    """The outputs of one kind at one bus trade only as far as that pays."""
    rows, limits = generators.couplings, (generators.least.upper, -generators.most.lower)
    coupled = np.isin(group, [rows.first, rows.second])
    costs = [
        None if held else Marginal.of(*generators.costs.rows[k])
        for k, held in zip(group, coupled, strict=True)
    ]
    nearest = np.fmax(np.fmax(*limits), 0)[group, 0]
    spans, idle = [exact(*each) for each in x.T], [exact(0, each)[1] for each in nearest]
    kept = worthwhile(costs, spans, idle, exact(float(total.lower), float(total.upper)))
    lower, upper = np.array(kept, float).T[:, :, None]
    return np.array([down(lower), up(upper)])


def propagate(domain: Domain, box: Floats, stated: Floats) -> Floats:
    """Angles and log-ratios add up round each triangle, and a stepped tap sits on a position."""
    box, first, second = box.copy(), domain.first, domain.second
    angle, ratio, sides = box[:, domain.angle], box[:, domain.log_ratio], domain.triangles.ravel()
    implied = _implied_by_triangles(domain, angle)
    anchored = np.tile(domain.anchored[domain.triangles].all(axis=0), 3)
    narrow(angle, sides[anchored], *implied[:, anchored])
    _narrow_arcs(
        domain, angle, sides[~anchored], implied[0, ~anchored], implied[1, ~anchored], stated
    )

    logs = log(Ball(box[:, domain.vm]))
    log_vm = np.array([logs.lower[0], logs.upper[1]])
    narrow(ratio, _ALL, *_plus(log_vm[:, second], -log_vm[::-1, first]))
    narrow(ratio, sides, *_implied_by_triangles(domain, ratio))
    if len(domain.of_tap):
        taps = domain.problem.taps
        position = (exp(Ball(-ratio[::-1, domain.of_tap])) - taps.low) / taps.step
        steps = np.clip([np.ceil(position.lower[0]), np.floor(position.upper[1])], 0, taps.last)
        logs = -log(Ball(taps.step) * steps + taps.low)
        narrow(ratio, domain.of_tap, logs.lower[1], logs.upper[0])
    narrow(log_vm, second, *_plus(log_vm[:, first], ratio))
    narrow(log_vm, first, *_plus(log_vm[:, second], -ratio[::-1]))
    vm = exp(Ball(log_vm))
    narrow(box, domain.vm, vm.lower[0], vm.upper[1])
    return box


def _plus(a: Floats, b: Floats) -> Floats:
    return np.array([down(a[0] + b[0]), up(a[1] + b[1])])


def _implied_by_triangles(domain: Domain, span: Floats) -> Floats:
    ab, bc, ac = (span[:, side] for side in domain.triangles)
    return np.hstack([_plus(ac, -bc[::-1]), _plus(ac, -ab[::-1]), _plus(ab, bc)])


def turns_between(lower: Ball, upper: Ball) -> tuple[Floats, Floats]:
    """The least and the greatest `k` for which `2πk` may lie between the two."""
    return np.ceil((lower / TURN).lower), np.floor((upper / TURN).upper)


def _narrow_arcs(
    domain: Domain, angle: Floats, pair: Indices, lower: Floats, upper: Floats, stated: Floats
) -> None:
    """The angle of `pair[k]` lies in arc `k` up to whole turns."""
    # A pair that is not anchored may take any of its arcs, on any turn, for its interval. One that
    # is a whole turn wide takes the arc that best fits the stated interval.
    loose = ~domain.anchored[pair, None] & (angle[1, pair] - angle[0, pair] >= TURN.mid)
    arc, box = np.nonzero(loose & (upper - lower < TURN.mid))
    goal, ends = stated[:, domain.angle][:, pair[arc], box], np.array([lower, upper])[:, arc, box]
    moved = TURN * np.round((goal - ends).mean(axis=0) / TURN.mid) + ends
    ends = np.array([moved.lower[0], moved.upper[1]])
    by_fit = np.argsort(np.maximum(ends[1], goal[1]) - np.minimum(ends[0], goal[0]))
    best = by_fit[np.unique((pair[arc] * angle.shape[2] + box)[by_fit], return_index=True)[1]]
    best = best[np.isfinite(ends[:, best]).all(axis=0)]
    angle[:, pair[arc[best]], box[best]] = ends[:, best]

    first, last = turns_between(Ball(angle[0, pair]) - upper, Ball(angle[1, pair]) - lower)
    narrow(angle, pair, (TURN * first + lower).lower, (TURN * last + upper).upper)
