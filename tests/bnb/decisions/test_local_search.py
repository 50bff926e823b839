import numpy as np
import pytest

from gopf.bnb.decisions.local_search import LocalSearch, savings
from gopf.bnb.incumbent import Gap, Incumbent
from gopf.frontend.run.problem import load_problem
from gopf.problem.formulation import Formulation
from tests.problem.decided import local_cost, ring


def search_of(case, **options):
    _, network = load_problem(case, Formulation.of({"switch": "all", **options}))
    incumbent = Incumbent(network, Gap(), lambda: False)
    search = LocalSearch(incumbent, lambda: False)
    return network, incumbent, search, search.optimum(network.start, stay_near=False)


def test_a_saving_is_the_slope_of_the_cost_as_a_branch_is_weakened():
    network, _, _, optimum = search_of(ring(twist=10))
    for k in (0, 3, 5):
        case = ring(twist=10)
        case["branch"][k][2:4] = np.divide(case["branch"][k][2:4], 1 - 1e-3)
        slope = (optimum.cost - local_cost(case)) / 1e-3
        assert savings(network, optimum)[k] == pytest.approx(slope, rel=0.02)


def test_a_descent_opens_the_branch_that_saves_most():
    _, incumbent, search, optimum = search_of(ring(twist=10), max_open=1)
    search.descend(optimum)
    least = min(local_cost(ring(twist=10, opened=[k])) for k in range(6))
    assert incumbent.cost == pytest.approx(least)
    assert incumbent.cost < optimum.cost - 1
    assert incumbent.prices is not None


def test_a_kick_keeps_to_the_count_of_open_branches():
    _, incumbent, search, optimum = search_of(ring(twist=10), max_open=1)
    search.descend(optimum)
    starts = [start for _ in range(8) if (start := search.kicked(incumbent.point))]
    assert {int((start.point.side == 0).sum()) for start in starts} == {0, 1}
