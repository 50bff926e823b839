"""What follows from a box without multipliers: one pass of propagation."""

import numpy as np

from gopf.arrays import Floats, Indices, Mask
from gopf.proof.checker.balls import ROUNDOFF, TURN, Ball, down, exp, log, up
from gopf.proof.checker.domain import Domain, narrow
from gopf.proof.checker.problem import Problem
from gopf.proof.checker.tables import Tables

_ALL = slice(None)


def follows(domain: Domain, derived: Floats, stated: Floats) -> Mask:
    """Whether each stated box of a batch holds every point of the derived one."""
    holds = (stated[0] <= derived[0]) & (derived[1] <= stated[1])
    lower, upper = stated[:, domain.angle]
    holds[domain.angle] |= ~domain.anchored[:, None] & (down(upper - lower) >= TURN.upper)
    return holds.all(axis=0) | (derived[0] > derived[1]).any(axis=0)


def propagate(domain: Domain, box: Floats, stated: Floats) -> Floats:
    """Angles and log-ratios add up round each triangle, a stepped tap sits on a position, and the
    side tables hold.
    """
    box, first, second = box.copy(), domain.first, domain.second
    angle, ratio, sides = box[:, domain.angle], box[:, domain.log_ratio], domain.triangles.ravel()
    implied = _implied_by_triangles(domain, angle)
    anchored = np.tile(domain.anchored[domain.triangles].all(axis=0), 3)
    narrow(angle, sides[anchored], *implied[:, anchored])
    narrow_arcs(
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
    if not domain.problem.bound_tables.is_empty or domain.problem.variables.whole.any():
        _narrow_by_tables(domain, box)
    _narrow_by_switches(domain, box, stated)
    return box


def _narrow_by_switches(domain: Domain, box: Floats, stated: Floats) -> None:
    """A closed branch keeps its ranges, a radial network has no loop, and what is off gives 0."""
    problem, side = domain.problem, box[:, domain.side]
    if units := problem.commitment:
        nothing = np.where(side[1, units.variable] < 1, 0, np.nan)
        narrow(box[:, domain.x], units.places(len(problem.generators.bus)), nothing, nothing)
    if not (switches := problem.switches) or not (known := domain.when_closed):
        return
    closed, moved = switches.closed(side[0]), known.shifted
    own, pair = np.flatnonzero(switches.is_switched), domain.of_end
    pairs = np.append(pair[own], domain.pair(problem.host[problem.near[moved]], problem.far[moved]))
    arcs = np.hstack([known.angle[:, own], known.limits[:, moved]])
    arcs = np.where(closed[np.append(own, moved)], arcs, np.nan)
    narrow_arcs(domain, box[:, domain.angle], pairs, arcs[0], arcs[1], stated)
    narrow(box[:, domain.log_ratio], pair[own], *np.where(closed, known.log_ratio, np.nan)[:, own])
    box[0][:, switches.is_no_tree(side[0])] = np.inf


def _narrow_by_tables(domain: Domain, box: Floats) -> None:
    problem, places, angle = (
        domain.problem,
        domain.problem.bound_tables.places,
        box[:, domain.angle],
    )
    spans = quantity_ranges(problem, box[:, domain.x], box[:, domain.vm], angle[:, domain.of_tap])
    narrow_quantities(problem, spans)
    real, roots = slice(places.w.stop - places.w.start), Ball(spans[:, places.w]).sqrt()
    box[:, domain.x] = spans[:, places.x]
    narrow(box, real, *spans[:, places.vm])
    narrow(box, real, roots.lower[0], roots.upper[1])
    narrow(angle, domain.of_tap, *spans[:, places.shift][:, problem.taps.branch])


def quantity_ranges(problem: Problem, x: Floats, vm: Floats, shifts: Floats) -> Floats:
    """The span at each place of the side tables, from those of the variables, of the magnitudes
    and of the taps' angles. A flow is known only by its greatest size.
    """
    places, reach = problem.bound_tables.places, problem.most_power(vm[1])
    spans, real = np.zeros((2, places.size, x.shape[2])), vm[:, : places.w.stop - places.w.start]
    spans[:, places.x], spans[:, places.vm] = x, real
    spans[:, places.w] = down(real[0] * real[0]), up(real[1] * real[1])
    spans[:, places.parts] = np.nan
    spans[:, places.p] = spans[:, places.q] = -reach, reach
    spans[:, places.shift.start + problem.taps.branch] = shifts
    return spans


def narrow_quantities(problem: Problem, spans: Floats) -> None:
    """In place: by all the rows at once, then by the products, and last to whole numbers."""
    tables, whole = problem.bound_tables, np.flatnonzero(problem.variables.whole)
    if tables.rows:
        _narrow_by_rows(tables, spans)
    if tables.products.size:
        result, first, second = tables.products
        corners = Ball(spans[:, None, first]) * spans[None, :, second]
        narrow(spans, result, corners.lower.min(axis=(0, 1)), corners.upper.max(axis=(0, 1)))
    spans[:, whole] = np.ceil(spans[0, whole]), np.floor(spans[1, whole])


def _narrow_by_rows(tables: Tables, spans: Floats) -> None:
    """Each term of a row is at most minus the rest of the row, and in an equation at least that."""
    functions = tables.functions
    own = np.flatnonzero(functions.row < tables.rows)
    row, place, weight = functions.row[own], tables.place[own], functions.weight[own]
    terms = _scaled(spans[:, place], weight)
    least, most = (_sum_of_others(row, end) + functions.constant[row] for end in terms)
    term = np.array([np.where(tables.equal[row, None], -most.upper, np.nan), -least.lower])
    narrow(spans, place, *_scaled(term, Ball(1.0) / weight))


def _scaled(span: Floats, factor: Ball) -> Floats:
    """Where an end is infinite its result is NaN, and the other end still counts."""
    value = factor * np.where(factor.mid >= 0, span, span[::-1])
    signed = (factor.lower > 0) | (factor.upper < 0)
    either = value.lower.min(axis=0), value.upper.max(axis=0)
    return np.where(signed, [value.lower[0], value.upper[1]], either)


def _sum_of_others(group: Indices, values: Floats) -> Ball:
    """For each value, the sum of those before it and of those after it in its group."""
    both, order, size = np.array([values, np.abs(values)]), np.argsort(group), np.bincount(group)
    sums = np.zeros(both.shape)
    for count in np.unique(size[size > 1]):
        members = order[size[group[order]] == count].reshape(-1, count)
        sums[:, members[:, 1:]] += np.cumsum(both[:, members[:, :-1]], axis=2)
        sums[:, members[:, :-1]] += np.cumsum(both[:, members[:, :0:-1]], axis=2)[:, :, ::-1]
    return Ball(sums[0], 1.001 * ROUNDOFF * size[group, None] * sums[1])


def _plus(a: Floats, b: Floats) -> Floats:
    return np.array([down(a[0] + b[0]), up(a[1] + b[1])])


def _implied_by_triangles(domain: Domain, span: Floats) -> Floats:
    ab, bc, ac = (span[:, side] for side in domain.triangles)
    return np.hstack([_plus(ac, -bc[::-1]), _plus(ac, -ab[::-1]), _plus(ab, bc)])


def turns_between(lower: Ball, upper: Ball) -> tuple[Floats, Floats]:
    """The least and the greatest `k` for which `2πk` may lie between the two."""
    return np.ceil((lower / TURN).lower), np.floor((upper / TURN).upper)


def narrow_arcs(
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
