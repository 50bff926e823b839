import json

import pytest

import gopf
from tests.cases import INSTANCES, branch, bus, cost, gen


@pytest.fixture
def congested(write_case):
    """Power at 10 $/MWh cannot reach all of the load, which takes the rest at 30."""
    return write_case(
        {
            "bus": [bus(5, type=4), bus(1, type=3), bus(2, Pd=100)],
            "gen": [gen(1, status=0), gen(1), gen(2), gen(2, Pmax=10)],
            "branch": [branch(1, 2, r=0, x=0.001, rateA=40)],
            "gencost": [cost(), cost(linear=10), cost(linear=30), cost(linear=5)],
        }
    )


def test_prices_follow_the_rows_of_the_file_in_the_tables_and_the_json(congested):
    result = gopf.solve(congested)
    solution, stored = result.solution, json.loads(json.dumps(result.to_dict()))["solution"]
    assert solution.buses["lam_p"] == pytest.approx([0, 10, 30], abs=1e-3)
    assert solution.generators["mu_pmax"] == pytest.approx([0, 0, 0, 25], abs=1e-3)
    line = solution.branches[0]
    assert line["mu_sf"] + line["mu_st"] == pytest.approx(20, abs=1e-3)
    for table in (solution.buses, solution.generators, solution.branches):
        for name in (each for each in table.columns if each.startswith(("lam_", "mu_"))):
            assert tuple(stored[name]) == table[name]


def test_a_resumed_search_has_prices(tmp_path):
    case = INSTANCES / "radial.m"
    first, second = (gopf.solve(case, checkpoint=tmp_path / "saved") for _ in range(2))
    assert second.solution.lam_p == pytest.approx(first.solution.lam_p, abs=1e-3)


def test_a_point_that_no_local_solve_found_has_no_prices(congested):
    solution = gopf.recover(congested).solution
    assert (solution.to_dict()["lam_p"], solution.buses["lam_p"]) == (None, (None,) * 3)
