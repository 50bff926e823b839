"""An exact point is proved where there is one, and never where there is nearly one."""

from fractions import Fraction

import numpy as np
import pytest

import gopf
from gopf.problem.formulation import Formulation
from gopf.problem.formulation.stated import read_stated
from gopf.problem.network import build_network
from gopf.proof.checker.balls import Ball
from gopf.proof.checker.equations import Equations
from gopf.proof.checker.existence import exact_cost, matrix_of
from gopf.proof.checker.problem import read_problem
from gopf.proof.checker.records import Record, Rejected
from gopf.proof.recording.interior import fixed_variables
from gopf.proof.recording.steps import values_of
from gopf.solver.local.starts import flat_start
from tests.cases import branch, bus, cost, gen, random_full_case, solve_locally, triangle
from tests.proof.checker.files import SAMPLES, read, write

# One lossless line carries 50 MW between two voltages of 1, so `sin θ = 0.5 x` and `θ` is 30°.
LINE = {"r": 0, "x": 1}
REACTIVE = 100 * (1 - np.cos(np.pi / 6))
APPARENT = np.hypot(50, REACTIVE)
FLAT = {"Vmin": 1, "Vmax": 1}
POINT = np.array([1, 1, 0, -np.pi / 6, 0.5, 0, REACTIVE / 100, REACTIVE / 100])


@pytest.fixture(autouse=True)
def _quiet():
    with np.errstate(all="ignore"):
        yield


@pytest.fixture
def equations_of(write_case):
    def equations_of(tables, **options):
        formulation = Formulation.of(options)
        case = read_stated(write_case(tables), formulation)
        return Equations(read_problem(case, formulation), case), build_network(case, formulation)

    return equations_of


def two_buses(line=(), unit=(), far=()):
    return {
        "bus": [bus(1, type=3, **FLAT), bus(2, Pd=50, **FLAT | dict(far))],
        "gen": [gen(1, **dict(unit)), gen(2, Pmax=0)],
        "branch": [branch(1, 2, **LINE | dict(line))],
        "gencost": [cost(), cost()],
    }


def proved(equations, start, fixed=None):
    fixed = fixed or fixed_variables(equations, start, lambda: False)
    try:
        return fixed and exact_cost(equations, start, fixed, lambda _: None)
    except Rejected:
        return None


@pytest.mark.parametrize(
    ("tables", "flow_limit"),
    [
        (lambda room: two_buses(unit={"Pmax": 50 + room}), None),
        (lambda room: two_buses(unit={"Pmin": 50 - room}), None),
        (lambda room: two_buses(unit={"Qmax": REACTIVE + room}), None),
        (lambda room: two_buses(line={"angmin": -40, "angmax": 30 + room}), None),
        (lambda room: two_buses(line={"angmin": 30 - room, "angmax": 40}), None),
        (lambda room: two_buses(line={"rateA": APPARENT + room}), "apparent"),
        (lambda room: two_buses(line={"rateA": APPARENT + room}), "current"),
        (lambda room: two_buses(line={"rateA": 50 + room}), "active"),
        (
            lambda room: two_buses(
                unit={"Pc2": 100, "Qc1min": -300, "Qc2min": -300}
                | {"Qc1max": REACTIVE + 5 + room, "Qc2max": REACTIVE - 5 + room}
            ),
            None,
        ),
    ],
)
def test_a_limit_that_is_missed_by_a_hair_gives_no_proof(equations_of, tables, flow_limit):
    """The equations leave one point. No choice of the unknowns may get round its limit."""
    roomy = equations_of(tables(1e-5), flow_limit=flow_limit)[0]
    assert 500 <= proved(roomy, POINT) < 500 + 1e-6
    rng, honest = np.random.default_rng(0), fixed_variables(roomy, POINT, lambda: False)
    others = [Record.giving(b"Y", POINT, rng.permutation(8) < 4) for _ in range(2)]
    for room in (-1e-7, -1e-12):
        tight = equations_of(tables(room), flow_limit=flow_limit)[0]
        assert [proved(tight, POINT, fixed) for fixed in (honest, *others)] == [None] * 3


def test_a_load_just_past_what_a_line_can_carry_gives_no_proof(equations_of):
    """At 90° the equations are met to 1e-13, and have no solution."""
    equations, _ = equations_of(two_buses(line={"x": 2 * (1 + 2e-13)}))
    for short in (0, 1e-9, 1e-7, 1e-4):
        start = np.array([1, 1, 0, short - np.pi / 2, 0.5, 0, 0.5, 0.5])
        fixed = Record.giving(b"Y", start, np.isin(np.arange(8), [0, 1, 2, 5]))
        assert proved(equations, start, fixed) is None


def test_a_fixed_variable_beyond_its_limit_stands_for_the_limit(equations_of):
    """Bus 2 would serve its own load for nothing, but may not generate."""
    equations, _ = equations_of(two_buses() | {"gencost": [cost(), cost(0, 0)]})
    greedy = POINT + 0.3 * (np.arange(8) == 5)
    fixed = Record.giving(b"Y", greedy, np.isin(np.arange(8), [0, 1, 2, 5]))
    assert proved(equations, POINT, fixed) == pytest.approx(500, 1e-9)


@pytest.mark.parametrize(
    ("tables", "options"),
    [
        ({"bus": [bus(1, type=3, Va=10, **FLAT), bus(2, Pd=50, **FLAT), bus(3, Pd=80)]}, {}),
        ({"gen": [gen(1, Qmin=5, Qmax=5), gen(2), gen(3, Pmin=10, Pmax=10)]}, {}),
        ({"branch": [branch(1, 2, angmin=1, angmax=1), branch(2, 3), branch(1, 3)]}, {}),
        ({"branch": [branch(1, 2), branch(2, 3), *[branch(1, 3, rateA=30)] * 2]}, {}),
        ({"bus": [bus(1, type=3), bus(2, Pd=50), bus(3, Pd=80), bus(4)]}, {}),
        ({"branch": [branch(2, 3)], "bus": [bus(1, type=3, Pd=5), bus(2), bus(3, Pd=80)]}, {}),
        ({}, {"taps": {1: (0.9, 1.1, 0.0125), 2: (0.99, 1.01), 3: (1.02, 1.02)}}),
        ({"gen": [gen(1, Pmax=50), gen(2, Pmax=50)]}, {"objective": "shed"}),
        (
            {"branch": [branch(1, 2), branch(2, 3), branch(1, 3, rateA=50)]},
            {"flow_limit": "current"},
        ),
        (
            {"branch": [branch(1, 2), branch(2, 3), branch(1, 3, rateA=50)]},
            {"flow_limit": "active"},
        ),
    ],
    ids=[
        "voltages",
        "outputs",
        "angle",
        "twins",
        "lone",
        "islands",
        "taps",
        "shed",
        "current",
        "active",
    ],
)
def test_an_optimum_with_equal_or_binding_limits_is_enclosed(equations_of, tables, options):
    tables = triangle(**tables)
    equations, network = equations_of(
        tables | {"gencost": (tables["gencost"] * 2)[: len(tables["gen"])]}, **options
    )
    point = solve_locally(network, flat_start(network))
    assert proved(equations, values_of(network, point)) == pytest.approx(network.cost(point), 1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_the_slopes_over_a_ball_hold_the_differences_within_it(equations_of, seed):
    (tables, taps, point), rng = random_full_case(seed), np.random.default_rng(seed)
    equations, network = equations_of(tables, taps=taps, dc_lines=True)
    centre = values_of(network, point)[:, None]
    ball, move = Ball(centre, 1e-5 + 0 * centre), rng.uniform(-1e-5, 1e-5, centre.shape)
    slopes = equations.slopes(ball)
    mid, radius = (matrix_of(equations, slopes, x[:, 0]) for x in vars(slopes.value).values())
    before, after = (
        equations.residuals(Ball(x), equations.flows(Ball(x))).mid for x in (centre, centre + move)
    )
    assert np.abs(before).max() < 1e-12
    assert (np.abs(after - before - mid @ move) <= radius @ np.abs(move) + 1e-13).all()


@pytest.mark.parametrize("fault", ["short", "nan", "all", "far"])
def test_a_bad_exact_point_leaves_the_rest_of_the_certificate_valid(tmp_path, fault):
    heading, steps = read(SAMPLES / "full_2.certificate")
    tag, values, given = steps[4]
    steps[4] = {
        "short": (tag, values[1:], given[1:]),
        "nan": (tag, values * np.nan, given),
        "all": (tag, values, given | True),
        "far": (tag, values * 1e9, given),
    }[fault]
    checked = gopf.verify(SAMPLES / "full.m", write(tmp_path / "proof", heading, steps))
    assert (tag, checked.valid, checked.exact_upper_bound) == (b"Y", True, None)
    assert f"No exactly feasible point is proved: {checked.exact_reason}" in str(checked)


def test_a_point_must_meet_a_capability_curve_that_doubles_cannot_see(equations_of):
    """The upper line passes a hair below `Qmax`, and rounds to it. The lower one is far off."""
    curve = {"Pc1": 0, "Pc2": 3 * 2.0**-6, "Qc1max": 0, "Qc2max": 1, "Qc1min": -1e3, "Qc2min": -1e3}
    unit = {"Pmin": 50, "Pmax": 50, "Qmax": 50 / (3 * 2.0**-6)} | curve
    problem = equations_of(two_buses(unit=unit))[0].problem
    assert Fraction(50) / Fraction(curve["Pc2"]) < Fraction(unit["Qmax"])
    assert (problem.bound_tables.rows, problem.point_tables.rows) == (0, 1)
