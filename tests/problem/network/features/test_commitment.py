import copy

import numpy as np
import pytest

import gopf
from gopf.formats import read_case
from tests.cases import gen, polynomial, random_case, through
from tests.problem.decided import best_of, exported_cost, local_cost, ring
from tests.problem.network.features.test_switching import check_against, subsets


def plant(**last):
    """Two alike units at bus 2, and one at bus 4 with piecewise costs and a capability curve."""
    curve = {"Pc1": 10, "Pc2": 60, "Qc1min": 5, "Qc1max": 40, "Qc2min": 2, "Qc2max": 10}
    twin = gen(2, Pmin=25, Pmax=50, Qmin=-20, Qmax=40)
    units = [gen(1, Pmax=90), twin, list(twin), gen(4, **{"Pmin": 10, "Pmax": 60} | curve | last)]
    costs = [polynomial(0.01, 10, 0), *[polynomial(0.02, 15, 80)] * 2]
    return ring(rate=70) | {
        "gen": units,
        "gencost": [*costs, through((10, 500), (30, 900), (60, 1800))],
    }


def with_off(case, rows):
    case = copy.deepcopy(case)
    for row in rows:
        case["gen"][row][7] = 0
    return case


@pytest.mark.parametrize(
    "last",
    [
        {},
        *(pytest.param(each, marks=pytest.mark.slow) for each in ({"Qmax": np.inf}, {"Pmax": 1e9})),
    ],
    ids=str,
)
def test_the_best_generators_run_and_the_others_cost_nothing(proved, tmp_path, last):
    case = plant(**last)
    least, _ = best_of({each: with_off(case, each) for each in subsets((2, 3))})
    result = proved(case, commit="all", out=tmp_path / "solved.m")
    assert result.lower_bound <= least == pytest.approx(result.upper_bound)
    solution = result.solution
    assert sum(solution.running) == 2
    assert (solution.pg[3], solution.qg[3], solution.mu_pmin[3], solution.running[3]) == (
        0,
        0,
        0,
        False,
    )
    assert "Off: gen rows 3, 4." in str(result)
    assert read_case(tmp_path / "solved.m").gen["status"].tolist() == list(solution.running)
    assert exported_cost(case, solution, commit="all") == pytest.approx(least)


@pytest.mark.slow
def test_a_constraint_tells_alike_generators_apart(proved):
    result = proved(plant(), commit="2-4", constraints=["pg[2] <= 10"])
    assert result.solution.running == (True, False, True, False)


@pytest.mark.parametrize("seed", range(1, 7))
def test_no_bound_is_above_the_best_of_all_commitments(tmp_path, seed):
    tables, point = random_case(seed)
    for row, pg in zip(tables["gen"], point.pg, strict=True):
        row[9] = 50 * pg
    case, rows = {"version": "2", "baseMVA": 100, **tables}, range(min(len(point.pg), 4))
    least = min(local_cost(with_off(case, each)) for each in subsets(rows, len(rows) - 1))
    check_against(case, least, tmp_path, commit=[row + 1 for row in rows])


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("5", "names row 5, but the gen table has only 4"),
        ("2", "gen row 2: --commit names it, but it is out of service"),
        ("4", "it is a dispatchable load"),
        ("switches", "or else just all"),
    ],
)
def test_a_commitment_that_makes_no_sense_is_refused(rows, cause):
    with pytest.raises(gopf.InputError, match=cause):
        gopf.solve(with_off(plant(Pmin=-5, Pmax=0, Qmax=0, Pc1=0, Pc2=0), [1]), commit=rows)


@pytest.mark.slow
def test_a_pandapower_generator_that_is_off_goes_out_of_service():
    from tests.formats.pandapower.networks import feeder, limits, pp

    net = feeder()
    for price in (40, 90):
        unit = pp.create_sgen(net, 4, 1, controllable=True, **limits(1, 2, 1))
        pp.create_poly_cost(net, unit, "sgen", price, cp0_eur=3)
    result = gopf.solve(net, commit="all")
    gopf.fill_results(net, result)
    assert net.sgen.in_service.tolist() == [True, False]
    assert net.res_cost == pytest.approx(result.upper_bound)
    assert "Off: sgen 1." in str(result)
