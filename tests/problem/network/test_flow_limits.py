"""A rating limits apparent power, current or active power, in every part of the solver."""

from dataclasses import replace

import numpy as np
import pytest

import gopf
from gopf.formats import read_case
from gopf.problem.formulation import Formulation
from gopf.relax.audit import violations
from gopf.relax.model import Model
from gopf.relax.ratings import current_cuts, current_limits, ratings
from gopf.solver.box import root_box
from gopf.solver.local.check import max_violation
from gopf.solver.local.polar_problem import PolarProblem
from tests.boxes import HALF_WIDTHS, holds, random_box
from tests.cases import branch, bus, cost, gen, network_of, random_full_case

KINDS = ("apparent", "current", "active")


def at_full_load(seed, kind):
    """A network with taps, whose ratings a feasible point meets exactly."""
    tables, taps, point = random_full_case(seed)
    network = replace(network_of(tables, taps=taps), flow_limit=kind)
    rate = network.limited_flows(point).reshape(2, -1).max(axis=0)
    return replace(network, branches=replace(network.branches, rate=rate)), point


def two_buses(**line):
    """Cheap power comes over a rated reactance from a bus that is held at 1.05 p.u."""
    return {
        "bus": [bus(1, type=3, Vmin=1.05, Vmax=1.05), bus(2, Pd=100, Qd=30)],
        "gen": [gen(1), gen(2, Qmin=0, Qmax=0)],
        "branch": [branch(1, 2, r=0, rateA=60, **line)],
        "gencost": [cost(0, 10), cost(0, 50)],
    }


@pytest.mark.parametrize("kind", KINDS)
def test_ratings_and_the_root_box_hold_at_full_load(kind):
    rng = np.random.default_rng(0)
    for seed in range(21):
        network, point = at_full_load(seed, kind)
        assert max_violation(network, point) < 1e-9
        assert holds(network, root_box(network), point)
        box = random_box(network, point, rng, list(HALF_WIDTHS)[seed % len(HALF_WIDTHS)])
        model = Model(network, box)
        for piece in (ratings, current_cuts, current_limits):
            piece(model)
        assert max(violations(model, point).values()) < 1e-12, seed


@pytest.mark.parametrize("kind", KINDS)
def test_each_rating_cuts_off_a_point_just_past_it(kind):
    network, point = at_full_load(3, kind)
    for row in range(len(network.branches)):
        rate = network.branches.rate * np.where(np.arange(len(network.branches)) == row, 0.99, 1)
        tighter = replace(network, branches=replace(network.branches, rate=rate))
        model = Model(tighter, root_box(network))
        ratings(model)
        assert max(violations(model, point).values()) > 1e-9
        assert max_violation(tighter, point) == pytest.approx(rate[row] / 99)


@pytest.mark.parametrize("kind", KINDS)
def test_local_derivatives_are_those_of_the_constraints(kind):
    (network, point), rng = at_full_load(1, kind), np.random.default_rng(0)
    problem = PolarProblem(network)
    x, y = problem.pack(point), rng.normal(size=len(problem.constraint_min))
    step = 1e-6 * rng.normal(size=len(x))

    def jacobian(at):
        matrix = np.zeros((len(y), len(x)))
        np.add.at(matrix, problem.jacobianstructure(), problem.jacobian(at))
        return matrix

    hessian = np.zeros((len(x), len(x)))
    np.add.at(hessian, problem.hessianstructure(), problem.hessian(x, y, 0))
    hessian += np.tril(hessian, -1).T
    change = problem.constraints(x + step) - problem.constraints(x - step)
    assert 2 * jacobian(x) @ step == pytest.approx(change, rel=1e-5, abs=1e-10)
    bend = y @ (jacobian(x + step) - jacobian(x - step))
    assert 2 * hessian @ step == pytest.approx(bend, rel=1e-5, abs=1e-9)


@pytest.mark.parametrize(("kind", "most"), [("apparent", 60), ("current", 63), ("active", 60)])
@pytest.mark.parametrize("taps", [None, {1: (0.95, 0.98)}])
def test_the_optimum_loads_the_line_and_verifies(write_case, tmp_path, kind, most, taps):
    case, proof = write_case(two_buses(ratio=0.95)), tmp_path / "proof"
    result = gopf.solve(case, flow_limit=kind, taps=taps, gap=1e-5, certificate=proof)
    line = result.solution.branches
    assert result.status == "optimal"
    assert np.hypot(line["pf"][0], line["qf"][0] * (kind != "active")) == pytest.approx(most)
    assert (line["loading"][0], line["binding"][0][:5]) == (pytest.approx(1), "rateA")
    assert gopf.verify(case, proof).lower_bound == pytest.approx(result.upper_bound, rel=2e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_recovery_and_the_pyomo_model_have_the_same_limit(write_case, kind):
    pyo = pytest.importorskip("pyomo.environ")
    case = write_case(two_buses(ratio=0.95))
    result, model = gopf.recover(case, flow_limit=kind), gopf.to_pyomo(case, flow_limit=kind)
    assert result.solution.branches["loading"][0] == pytest.approx(1, abs=1e-4)
    for number, vm, va in zip((1, 2), result.solution.vm, result.solution.va, strict=True):
        model.vm[number].set_value(vm, skip_validation=True)
        model.va[number].set_value(np.radians(va), skip_validation=True)
    assert pyo.value(model.rating[1, "from"].uslack()) == pytest.approx(0, abs=1e-4)


def test_unset_means_the_default_of_the_source(write_case):
    case = replace(read_case(write_case(two_buses())), flow_limit="current")
    assert Formulation().for_case(case).flow_limit == "current"
    assert Formulation.of({"flow_limit": "Active"}).for_case(case).flow_limit == "active"


def test_a_file_from_before_the_option_means_apparent_power():
    assert Formulation.from_json({"objective": "cost"}).flow_limit == "apparent"


@pytest.mark.parametrize(("name", "known"), [("5_pjm", 16160.4506), ("30_ieee", 7896.8727)])
def test_limits_on_current_give_the_cost_of_runopf(pglib, name, known):
    result = gopf.solve(pglib(f"case{name}"), flow_limit="current")
    assert (result.status, result.upper_bound) == ("optimal", pytest.approx(known))
