"""Every kind of cost, coupling and tap holds at true points."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyder, polyval
from scipy import sparse

from gopf.relax import published
from gopf.relax.audit import violations
from gopf.relax.polynomial import least, lines_below
from gopf.solver.box import Coordinate, Interval, file_box, propagate, root_box
from gopf.solver.local.check import max_violation
from gopf.solver.local.polar_problem import PolarProblem
from gopf.solver.local.power_flow import power_flow
from tests.boxes import HALF_WIDTHS, holds, random_box
from tests.cases import RELAXATIONS, gen, network_of, polynomial, random_full_case, triangle
from tests.solver.local.test_local import differences


@cache
def problem(seed):
    tables, taps, point = random_full_case(seed)
    return network_of(tables, taps=taps), point


@pytest.mark.parametrize("widths", HALF_WIDTHS)
def test_relaxations_hold_at_true_points_and_price_them_truly(widths):
    rng = np.random.default_rng(0)
    for seed in range(25):
        network, point = problem(seed)
        box = random_box(network, point, rng, widths)
        for relaxation in (RELAXATIONS["sdp+lrqc"], published("qc-tlm")):
            relaxed = relaxation(network, box)
            assert max(violations(relaxed.model, point).values()) < 1e-12, seed
            assert relaxed.cost.at(relaxed.model.lift(point)) == pytest.approx(network.cost(point))


@pytest.mark.parametrize("seed", range(25))
def test_the_first_box_and_propagation_keep_a_true_point(seed):
    (network, point), rng = problem(seed), np.random.default_rng(seed)
    assert max_violation(network, point) < 1e-12
    box = root_box(network)
    assert holds(network, box, point)
    assert np.all((box.qg.lower <= point.qg) & (point.qg <= box.qg.upper))
    assert np.isfinite(box.outputs.width).all()
    for widths in HALF_WIDTHS:
        box = propagate(network, random_box(network, point, rng, widths))
        assert holds(network, box, point, 1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_lines_lie_below_a_polynomial_and_close_in_on_it(seed):
    rng = np.random.default_rng(seed)
    curves, start = rng.normal(size=(40, 4 + seed)), rng.uniform(-2, 1, 40)
    for width in (0, 1e-9, 1e-3, 0.3, 3):
        span = Interval(start, start + width)
        x = start + width * np.linspace(0, 1, 301)[:, None]
        true = polyval(x, curves.T, tensor=False)
        slope, intercept = lines_below(curves, span)
        miss = true - (slope * x[:, :, None] + intercept).max(axis=2)
        assert miss.min() >= 0
        assert np.all(least(curves, span) <= true.min(axis=0))
        size, bend = (
            polyval(span.magnitude, polyder(np.abs(curves.T), order), tensor=False)
            for order in (0, 2)
        )
        assert np.all(miss <= 1e-9 * size + bend * width**2 / 4)


def test_lines_follow_a_convex_cubic_closely():
    slope, intercept = lines_below(np.array([[0.0, 0, 0, 1]]), Interval(np.zeros(1), np.ones(1)))
    x = np.linspace(0, 1, 1001)
    assert (x**3 - (slope * x[:, None] + intercept).max(axis=1)).max() < 1e-3


@pytest.mark.parametrize("seed", range(8))
def test_derivatives_match_finite_differences(seed):
    (network, point), rng = problem(seed), np.random.default_rng(seed)
    polar = PolarProblem(network)
    x, y = polar.pack(point), rng.normal(size=len(polar.constraint_min))

    def jacobian(x):
        entries = (polar.jacobian(x), polar.jacobianstructure())
        return sparse.coo_array(entries, (len(y), len(x))).toarray()

    hessian = sparse.coo_array((polar.hessian(x, y, 1), polar.hessianstructure()), (len(x),) * 2)
    expected = differences(lambda x: polar.gradient(x) + y @ jacobian(x), x)
    close = {"rel": 1e-6, "abs": 1e-4}
    assert polar.objective(x) == pytest.approx(network.cost(point))
    assert polar.gradient(x) == pytest.approx(differences(polar.objective, x), **close)
    assert jacobian(x) == pytest.approx(differences(polar.constraints, x), **close)
    assert hessian.toarray() == pytest.approx(np.tril(expected), **close)


@pytest.mark.parametrize("seed", range(8))
def test_a_power_flow_keeps_the_taps_and_the_dc_flows(seed):
    network, point = problem(seed)
    end = power_flow(network, replace(point, qg=point.qg + 0.01, va=point.va * 1.001))
    assert end.vm == pytest.approx(point.vm)
    assert end.pg == pytest.approx(point.pg)


def test_a_split_between_two_positions_leaves_only_positions():
    network = network_of(triangle(), taps={1: (0.9, 1.1, 0.05)})
    tap = Coordinate("log_ratio", network.pairs.of_tap[0])
    above = file_box(network).cut(tap, -1, -np.log(0.96))
    span = propagate(network, above).log_ratio[tap.entry]
    assert np.exp([-span.upper, -span.lower]) == pytest.approx([1, 1.1])
    assert propagate(network, above.cut(tap, 1, -np.log(0.99))) is None


def test_the_check_refuses_a_tap_between_positions_or_out_of_range():
    tables, taps, point = random_full_case(0)
    row = min(taps)
    ratio = tables["branch"][row - 1][8] or 1
    for span in ((ratio - 0.01, ratio + 0.01, 0.02), (ratio + 0.01, ratio + 0.1)):
        assert max_violation(network_of(tables, taps=taps | {row: span}), point) > 5e-3


def test_priced_reactive_power_may_be_traded_beyond_what_the_bus_can_take():
    rows = [gen(1, Qmax=np.inf, Qmin=-np.inf), gen(1, Qmax=1e6, Qmin=-1e6)]
    free, priced = ([polynomial(10, 0)] * 3 + [polynomial(price, 0)] for price in (0, 1))
    free[2] = polynomial(0)
    assert file_box(network_of(triangle(gen=rows, gencost=free))).qg.upper.max() < 100
    assert file_box(network_of(triangle(gen=rows, gencost=priced))).qg.magnitude.min() >= 1e4
