"""A local solve that starts without some limits still ends within all of them."""

import numpy as np
import pytest

from gopf.bnb.incumbent import Gap, Incumbent
from gopf.solver.local.check import FEASIBILITY_TOLERANCE, max_violation
from gopf.solver.local.slack_limits import loadings_at, near_limits, with_only
from gopf.solver.local.starts import flat_start
from tests.cases import branch, network_of, solve_locally, triangle

LIMITS = {"rating": {"rateA": 52}, "angle": {"angmin": -2, "angmax": 2}}


def limited(limit):
    spare = [branch(2, 3, x=2, rateA=900, angmin=-80, angmax=80)] * 8
    return network_of(triangle(branch=[branch(1, 2), branch(1, 3, **LIMITS[limit]), *spare]))


@pytest.mark.parametrize("limit", LIMITS)
def test_a_limit_that_was_guessed_slack_comes_back(limit):
    network = limited(limit)
    nothing = np.zeros((2, len(network.branches)))
    loose = solve_locally(with_only(network, near_limits(nothing)), flat_start(network))
    assert max_violation(network, loose) > 1e-3

    incumbent = Incumbent(network, Gap(), lambda: False)
    incumbent.search_from(flat_start(network), loading=nothing)
    assert max_violation(network, incumbent.point) <= FEASIBILITY_TOLERANCE
    assert incumbent.cost == pytest.approx(network.cost(solve_locally(network, loose)), rel=1e-6)
    assert loadings_at(network, incumbent.point)[list(LIMITS).index(limit), 1] == pytest.approx(1)


def test_a_kind_of_limit_is_kept_whole_if_much_of_it_is_near():
    loading = np.array([[0.9, 0.8, 0.1, 0.0], [0.9, 0.1, 0.1, 0.0]])
    assert near_limits(loading).tolist() == [[True] * 4, [True, False, False, False]]
