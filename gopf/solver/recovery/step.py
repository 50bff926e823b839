"""One convex step: the problem with its two nonconvex equations convexified round a point."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.polynomial import polyder

from gopf.arrays import Floats, Indices, Mask
from gopf.problem.network import Network, Point
from gopf.problem.tables import Symbol
from gopf.relax.cost import generation_cost
from gopf.relax.model import Model
from gopf.relax.polynomial import least
from gopf.relax.power_flow import line_cones, power_balance
from gopf.relax.ratings import ratings
from gopf.relax.tables import Expressions, expressions_of, rows_and_norms
from gopf.solver.box import Box, Interval
from gopf.solver.conic.affine import Affine
from gopf.solver.conic.backend import Backend, BackendError, Effort, Iterate, guarded
from gopf.solver.conic.program import ConeProgram, Objective

_SCALED_COST = 10  # What the solver sees as the cost of the load.
_BROKEN = 1e-2  # A solve that misses a power balance by this many p.u. has broken down.
_LEAST_VM = 1e-2  # A phasor near zero has no angle to linearise round.
_REACH = (
    100  # No angle or slack that matters comes near this, and more would blur the solver's gap.
)


@dataclass(frozen=True)
class Weights:
    """By line, in cost per p.u.: the penalties of a step, or the multipliers that it found."""

    cone: Floats
    angle: Floats
    move: Floats


@dataclass(frozen=True)
class ConvexStep:
    """Where one convex step ends."""

    vm: Floats
    angle: Floats
    """Of each line's `W`."""
    x: Floats
    """The problem's variables."""
    slack: float
    """The sum of what the lines miss of their cones and their angles, as power in p.u."""
    multipliers: Weights
    price: float
    """The mean size of the buses' complex prices."""


def convex_step(
    network: Network, box: Box, around: Point, penalties: Weights, backend: Backend, effort: Effort
) -> ConvexStep | None:
    """The cheapest point of the SOC relaxation, with penalties. None if none is found.

    A relaxed point is an operating point if each line lies on its cone, and the angle of its `W`
    is the difference of its buses' angles.
    """
    around = replace(around, vm=np.maximum(around.vm, _LEAST_VM))
    model = Model(_with_convex_costs(network, box, around), box)
    x = model.lift(around)
    balances = power_balance(model)
    ratings(model)
    _tap_limits(model)
    cost = generation_cost(model)
    lines = line_cones(model)
    difference = _angle_differences(model)
    _linearised_tables(model, around, difference)

    # `W / W0 − 1` has the change of the angle as its imaginary part, up to about half its square.
    change = model.W / model.W.at(x) - 1
    turned = around.va[model.first] - around.va[model.second] + change.imag
    over, under, move = (_free(model, len(change)) for _ in range(3))
    model.nonnegative(over)
    model.nonnegative(under)
    scaled = change * model.scale
    model.squares_at_most(move, Affine.of(np.ones(len(move))), scaled.real, scaled.imag)
    angles = model.zero((difference - turned) * model.scale**2 - over + under)

    penalty = penalties.cone * _cone_slack(model, x) + penalties.angle * (over + under)
    program, unit = model.program(), network.cost_of_load / _SCALED_COST
    objective = program.objective((cost + (penalty + penalties.move * move).sum()) / unit)
    balance_rows = model.rows(balances.constraints[0]).reshape(2, -1)
    if (answer := _solve(backend, program, objective, effort, balance_rows)) is None:
        return None

    x, z = answer.x, unit * answer.z
    cones, on_angles = z[model.rows(lines.constraints[0])], np.abs(z[model.rows(angles)])
    # The cone pushes `|u|²` up and the penalty pushes it down. The rest is the problem's own pull.
    on_cones = np.maximum(penalties.cone - (cones[:, 0] - cones[:, 1]) / 2, 0)
    buses = difference.at(x).real
    miss = np.angle(model.W.at(x) * np.exp(-1j * buses))
    return ConvexStep(
        vm=np.sqrt(np.abs(model.w.at(x))),
        angle=buses + miss,
        x=model.x.at(x).real,
        slack=float((np.abs(_cone_slack(model, x).at(x)) + model.scale**2 * np.abs(miss)).sum()),
        multipliers=Weights(on_cones, on_angles, on_angles),
        price=float(np.hypot(*z[balance_rows]).mean()),
    )


def _solve(
    backend: Backend, program: ConeProgram, objective: Objective, effort: Effort, balances: Indices
) -> Iterate | None:
    """A solver can break down in its last digits, and is then asked for fewer.

    `minimise` would clip the variables to bounds that hold only at operating points.
    """
    for looser in (1, 30, 1000):
        eased = replace(effort, tolerance=looser * effort.tolerance)
        try:
            with guarded(backend):
                (end,) = backend.solve(program, [objective], eased)
        except BackendError:
            continue
        if end.looks_empty or effort.should_stop():
            break
        finite = np.isfinite(end.x).all() and np.isfinite(end.z).all()
        if finite and np.abs((program.A @ end.x - program.b)[balances]).max() <= _BROKEN:
            return end
    return None


def _cone_slack(model: Model, x: Floats) -> Affine:
    """At least `|u|² − |U conj(u)|² / |U|²`, which is 0 on the cone, and equal to it at `x`.

    The quotient is convex, so it lies above its tangent plane.
    """
    slope = model.drop_product.at(x) / np.maximum(model.sending.at(x).real, _LEAST_VM**2)
    tangent = 2 * (model.drop_product * slope.conj()).real - np.abs(slope) ** 2 * model.sending
    return model.drop_square - tangent


def _angle_differences(model: Model) -> Affine:
    """`va_first − va_second` on each line, within the file's limits."""
    network, pairs, roots = model.network, model.network.pairs, model.network.forest.roots
    va = _free(model, len(network.buses))
    model.zero(va[roots] - network.buses.va[roots])
    difference = va[model.first] - va[model.second]
    low, high = pairs.angle_min[model.lines], pairs.angle_max[model.lines]
    _both_nonnegative(model, difference - low, high - difference, fixed=low == high)
    return difference


def _linearised_tables(model: Model, around: Point, difference: Affine) -> None:
    """The side tables, with each magnitude and each product replaced by its tangent."""
    network, vm, x = model.network, around.vm, around.x
    if network.tables.is_empty:
        return
    shifts = difference[network.pairs.of_tap]
    tangents: Expressions = {
        Symbol.VM: lambda bus: (model.w[bus] + vm[bus] ** 2) / (2 * vm[bus]),
        Symbol.SHIFT: lambda branch: shifts[np.searchsorted(network.taps.branch, branch)],
    }
    rows_and_norms(model, {**expressions_of(model), **tangents})
    result, a, b = map(network.places.of, network.tables.all_products)
    model.zero(model.x[result] - x[b] * model.x[a] - x[a] * model.x[b] + x[a] * x[b])


def _tap_limits(model: Model) -> None:
    taps = model.network.taps
    outer, inner = model.w[taps.bus], model.w[taps.inner]
    above, below = outer - taps.low**2 * inner, taps.high**2 * inner - outer
    _both_nonnegative(model, above, below, fixed=taps.low == taps.high)


def _both_nonnegative(model: Model, above: Affine, below: Affine, fixed: Mask) -> None:
    """Two opposite inequalities would leave the solver no interior, so they become an equation."""
    model.zero(above[fixed])
    for side in (above, below):
        model.nonnegative(side[~fixed & np.isfinite(side.constant)])


def _free(model: Model, count: int) -> Affine:
    return model.columns(Interval.around(0, np.full(count, _REACH)))


def _with_convex_costs(network: Network, box: Box, around: Point) -> Network:
    """A concave or higher polynomial becomes a convex parabola above it, touching at the point.

    A relaxation's envelope lies below the cost, and would lead to the wrong dispatch.
    """
    costs = network.costs
    other = costs.beyond_square | (costs.polynomial[:, 2] < 0)
    if not other.any():
        return network
    bending = np.pad(polyder(costs.polynomial[other], 2, axis=1), ((0, 0), (0, 2)))
    square = np.maximum(-least(-bending, box.x[other]), 0) / 2
    x, slope = around.x[other], costs.smooth(around.x, 1)[other]
    parabolas = costs.polynomial[:, :3].copy()
    parabolas[other, 1], parabolas[other, 2] = slope - 2 * square * x, square
    return replace(network, costs=replace(costs, polynomial=parabolas))
