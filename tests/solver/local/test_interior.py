"""gopf's own local method agrees with Ipopt, and leaves to Ipopt what it cannot solve."""

import numpy as np
import pytest

from gopf.solver.local import interior, ipopt
from gopf.solver.local.check import max_violation
from gopf.solver.local.descent import descend
from gopf.solver.local.polar_problem import PolarProblem
from gopf.solver.local.starts import flat_start
from tests.cases import bus, network_of, random_case, random_networks, triangle


def quick(network, start):
    problem = PolarProblem(network)
    return problem, interior.minimise(problem, problem.pack(start), None, False, lambda: False)


def networks():
    return random_networks(random_case(seed, buses=12) for seed in range(8))


def test_it_ends_at_points_that_ipopt_cannot_improve():
    converged = 0
    for network, point in networks():
        problem, found = quick(network, point)
        if found is not None:
            converged += 1
            x, _, is_optimum = ipopt.minimise(problem, found[0], stay_near=True)
            assert np.abs(problem.constraints(found[0])[: 2 * len(point.vm)]).max() < 1e-6
            assert not is_optimum or problem.objective(x) >= problem.objective(found[0]) - 1e-3
    assert converged >= 10


def test_its_prices_are_ipopts():
    network = network_of(triangle())
    problem, (x, multipliers) = quick(network, flat_start(network))
    expected = ipopt.minimise(problem, x, stay_near=False)[1]
    assert multipliers == pytest.approx(expected, abs=1e-3)


def test_it_gives_up_on_a_case_without_a_point():
    network = network_of(triangle(bus=[bus(1, type=3), bus(2, Pd=900), bus(3)]))
    assert quick(network, flat_start(network))[1] is None


def test_ipopt_takes_over_where_it_fails(monkeypatch):
    monkeypatch.setattr(interior, "_MOST_ITERATIONS", 1)
    network = network_of(triangle())
    point, prices = descend(network, flat_start(network), False, lambda: False)
    assert max_violation(network, point) < 1e-6
    assert prices is not None
