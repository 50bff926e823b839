"""Each of our own networks shows what its header says."""

import pytest

import gopf
from gopf.formats import read_case
from gopf.problem.network import build_network
from gopf.solver.local.starts import flat_start
from tests.cases import INSTANCES, solve_locally


def test_a_flat_start_ends_at_the_worse_of_two_optima():
    network = build_network(read_case(INSTANCES / "two_optima.m"))
    assert network.cost(solve_locally(network, flat_start(network))) == pytest.approx(3477.0928)
    result = gopf.solve(INSTANCES / "two_optima.m")
    assert (result.first_local_cost, result.upper_bound) == pytest.approx((3477.0928, 3390.1059))


def test_one_network_needs_branching():
    result = gopf.solve(INSTANCES / "needs_branching.m", relaxation="sdp")
    assert (result.status, result.upper_bound) == ("optimal", pytest.approx(2124.7548))
    assert result.nodes > 1
    assert gopf.solve(INSTANCES / "needs_branching.m").nodes == 1


def test_one_network_is_infeasible():
    assert gopf.solve(INSTANCES / "infeasible.m").status == "infeasible"


def test_the_radial_network_takes_one_cone_solve():
    result = gopf.solve(INSTANCES / "radial.m")
    assert (result.status, result.relaxation, result.conic_solves) == ("optimal", "soc", 1)
