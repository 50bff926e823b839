"""Each reader of the tables agrees with a true point of a problem that has every kind of them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import gopf
from gopf.formats import read_case
from gopf.problem.formulation import AS_WRITTEN
from gopf.problem.network import build_network
from gopf.proof.checker import propagation
from gopf.proof.checker.balls import Ball
from gopf.proof.checker.equations import Equations
from gopf.proof.checker.existence import matrix_of
from gopf.proof.checker.problem import read_problem
from gopf.proof.checker.records import Reader, decode
from gopf.proof.checker.walk import bare_lagrangian, read_base, read_domain
from gopf.proof.recording.steps import ends_of, opening, values_of
from gopf.relax.audit import violations
from gopf.solver.box import Interval, propagate
from gopf.solver.box.propagate import passes
from gopf.solver.local.check import max_violation
from gopf.solver.local.polar_problem import PolarProblem
from gopf.solver.local.starts import flat_start
from tests.boxes import HALF_WIDTHS, holds, random_box
from tests.cases import RELAXATIONS, solve_locally
from tests.problem.tables.examples import (
    Flowgate,
    ImpliedCone,
    Shifter,
    Shunt,
    SoftFloor,
    SoftRating,
    Switches,
)
from tests.problem.tables.test_decisions import ring
from tests.solver.local.test_local import differences

ROOM = 1e-7  # The point comes from a local solve.


@pytest.fixture
def problem(use):
    use(
        Shunt(2, -20, 55, 25),
        Flowgate((0, 2), 70),
        SoftRating(2, 5),
        SoftFloor(2, 2000),
        Shifter(1, -12, 8, 4),
        Switches((3, 5), 1),
        ImpliedCone(0),
    )
    case = read_case(ring(floor=1.02))
    network = build_network(case)
    point = solve_locally(network, flat_start(network))
    assert max_violation(network, point) < ROOM / 10
    with np.errstate(all="ignore"):
        yield case, network, point


def box_round(network, point, rng, widths):
    """A random box, whose whole variables have whole ends."""
    box, whole = random_box(network, point, rng, widths), network.tables.whole
    reach = rng.choice(HALF_WIDTHS[widths], (2, len(whole))) * rng.random((2, len(whole)))
    below, above = np.where(whole, np.floor(reach), reach)
    return replace(box, side=Interval(point.side - below, point.side + above))


def domain_of(case, network):
    read_base(reader := Reader(decode(opening(network, None)[0])))
    return read_domain(read_problem(case, AS_WRITTEN), reader)


@pytest.mark.parametrize("widths", HALF_WIDTHS)
def test_relaxations_hold_at_the_point_in_any_box_round_it(problem, widths):
    (_, network, point), rng = problem, np.random.default_rng(0)
    for name in ("sdp+currents", "qc-tlm") * 5:
        relaxed = RELAXATIONS[name](network, box_round(network, point, rng, widths))
        assert max(violations(relaxed.model, point).values()) < ROOM
        assert relaxed.cost.at(relaxed.model.lift(point)) == pytest.approx(network.cost(point))


def test_propagation_keeps_the_point_and_the_checker_follows_each_pass(problem):
    (case, network, point), rng = problem, np.random.default_rng(0)
    domain, narrowed = domain_of(case, network), 0
    for widths in ("narrow", "ordinary", "wide") * 8:
        box = box_round(network, point, rng, widths)
        box = replace(
            box, **{kind: Interval(x.lower - ROOM, x.upper + ROOM) for kind, x in vars(box).items()}
        )
        box = replace(box, vm=Interval(np.maximum(box.vm.lower, 0.1), box.vm.upper))
        last = propagate(network, box)
        assert holds(network, last, point)
        assert ((last.x.lower <= point.x) & (point.x <= last.x.upper)).all()
        narrowed += (last.x.width < 0.9 * box.x.width).sum()
        ends = np.stack([ends_of(each) for each in (box, *passes(network, box))], axis=-1)
        derived = propagation.propagate(domain, ends[..., :-1], ends[..., 1:])
        assert propagation.follows(domain, derived, ends[..., 1:]).all()
        x = derived[:, domain.x]
        assert ((x[0] <= point.x[:, None]) & (point.x[:, None] <= x[1])).all()
    assert narrowed > 100


def test_no_multipliers_of_the_tables_bound_a_box_above_the_cost_of_its_point(problem):
    (case, network, point), rng = problem, np.random.default_rng(0)
    lagrangian, cost = bare_lagrangian(domain_of(case, network)), network.cost(point)
    own = np.r_[tuple(lagrangian.sections[name] for name in ("rows", "norms", "products"))]
    for widths in ("point", "narrow", "wide"):
        boxes = np.stack([ends_of(box_round(network, point, rng, widths)) for _ in range(200)], -1)
        multipliers = np.zeros((lagrangian.size, 200))
        multipliers[0] = 1e-2
        multipliers[own] = rng.normal(size=(len(own), 200)) * (rng.random((len(own), 200)) < 0.03)
        bounds = lagrangian.bound(
            boxes + np.array([-1e-13, 1e-13])[:, None, None], multipliers
        ).bounds
        assert np.isfinite(bounds).all()
        assert bounds.max() <= cost + 1e-4
        assert widths != "point" or (bounds > cost - 1e-4).mean() > 0.3


def test_the_local_solvers_derivatives_match_finite_differences(problem):
    (_, network, point), rng = problem, np.random.default_rng(0)
    polar = PolarProblem(network)
    assert (polar.constraints(polar.pack(point)) <= polar.constraint_max + ROOM).all()
    x, y = (
        polar.pack(point) + rng.normal(0, 0.05, len(polar.lower)),
        rng.normal(size=len(polar.constraint_min)),
    )

    def jacobian(x):
        return sparse.coo_array(
            (polar.jacobian(x), polar.jacobianstructure()), (len(y), len(x))
        ).toarray()

    hessian = sparse.coo_array((polar.hessian(x, y, 1), polar.hessianstructure()), (len(x),) * 2)
    expected = differences(lambda x: polar.gradient(x) + y @ jacobian(x), x)
    close = {"rel": 1e-6, "abs": 1e-4}
    assert jacobian(x) == pytest.approx(differences(polar.constraints, x), **close)
    assert hessian.toarray() == pytest.approx(np.tril(expected), **close)


def test_the_checkers_slopes_match_finite_differences(problem):
    case, network, point = problem
    equations = Equations(read_problem(case, AS_WRITTEN), case)
    x = values_of(network, point) + np.random.default_rng(0).normal(0, 0.02, equations.size)

    def residuals(x):
        return equations.residuals(at := Ball(x[:, None]), equations.flows(at)).mid[:, 0]

    slopes = equations.slopes(Ball(x[:, None]))
    jacobian = matrix_of(equations, slopes, slopes.value.mid[:, 0]).toarray()
    assert jacobian == pytest.approx(differences(residuals, x), rel=1e-6, abs=1e-6)


def test_the_check_sees_a_nudge_to_any_variable(problem):
    _, network, point = problem
    for nudge in 1e-4 * np.eye(len(point.x)):
        assert (
            max(max_violation(network, point.with_x(point.x + by)) for by in (nudge, -nudge)) > 1e-6
        )


@pytest.mark.slow
def test_the_pyomo_model_holds_at_the_point_and_nowhere_beside_it(problem):
    pyo, (_, network, point) = pytest.importorskip("pyomo.environ"), problem
    model = gopf.to_pyomo(ring(floor=1.02))
    variables = [
        each
        for each in model.component_data_objects(pyo.Var)
        if "tap" not in each.name.split("[")[0]
    ]
    values = np.concatenate([point.vm, point.va, point.x])

    def worst(values):
        for variable, value in zip(variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        slacks = [row.slack() for row in model.component_data_objects(pyo.Constraint)]
        return -min(*slacks, *(x.value - x.lb for x in variables if x.has_lb()))

    assert worst(values) < ROOM
    assert pyo.value(model.cost) == pytest.approx(network.cost(point))
    assert [
        each.is_integer() for each in variables[-len(point.side) :]
    ] == network.tables.whole.tolist()
    assert all(
        max(worst(values + by), worst(values - by)) > 1e-5 for by in 1e-3 * np.eye(len(values))
    )
    assert len(gopf.to_pyomo(ring(), relaxation="soc").side) == len(point.side)
