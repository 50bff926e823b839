"""Published networks, against their best known costs. Time and memory are the benchmark's job."""

from pathlib import Path

import pytest

import gopf
from benchmarks.cases import COST_TOLERANCE, select_cases


def published(**choice):
    """PGLib's baseline prints five digits. The table has more, from local solves."""
    return select_cases(best=[Path(__file__).with_name("pglib_costs.csv")], **choice)


def local_optima(data, only):
    best = [data / "reference/local-optima.csv"]
    return select_cases([data / "cases/local-optima"], only=only, best=best)


def assert_all_close(cases, count, gap=0.001, **options):
    assert len(cases) == count
    for case in cases:
        result = gopf.solve(case.path, gap=gap, node_limit=500, **options)
        assert (result.status, result.gap <= gap) == ("optimal", True), case
        assert result.upper_bound == pytest.approx(case.best.value, rel=COST_TOLERANCE), case
        assert result.lower_bound <= case.best.value * (1 + COST_TOLERANCE), case


@pytest.mark.parametrize("gap", [0.001, 0.0001])
def test_small_cases_close_at_their_best_known_cost(pglib, gap):
    assert_all_close(published(buses=(0, 60)), 27, gap)


@pytest.mark.parametrize("relaxation", ["qc-tlm", "lrqc"])
def test_the_qc_relaxations_close_the_smallest_cases(pglib, relaxation):
    assert_all_close(published(buses=(0, 14)), 9, relaxation=relaxation)


@pytest.mark.parametrize("name", ["118_ieee", "300_ieee", "118_ieee__api", "89_pegase"])
def test_larger_cases_close_at_their_best_known_cost(pglib, name):
    assert_all_close(published(only=f"{name}$"), 1)


def test_networks_with_local_optima_close_at_the_global_one(data):
    assert_all_close(local_optima(data, "^(?!case39mod1)"), 11)


def test_a_hard_case_stopped_early_has_its_optimum_and_a_true_bound(data):
    (case,) = local_optima(data, "case39mod1")
    result = gopf.solve(case.path, node_limit=10)
    assert result.lower_bound < result.upper_bound
    assert result.upper_bound == pytest.approx(case.best.value, rel=COST_TOLERANCE)
