"""Published networks, against their best known costs. Time and memory are the benchmark's job."""

import pytest

import gopf
from benchmarks.suites import suites


@pytest.mark.parametrize(("suite", "runs"), [("pglib", 29), ("qc", 18), ("local", 5)])
def test_cases_close_at_their_best_known_cost(data, suite, runs):
    assert len(suites(data)[suite]) == runs
    for run in suites(data)[suite]:
        result = gopf.solve(run.path, relaxation=run.relaxation, node_limit=500)
        assert (result.status, result.gap <= 0.001) == ("optimal", True), run
        assert result.upper_bound == pytest.approx(run.best_cost, rel=1e-6), run
        assert result.lower_bound <= run.best_cost * (1 + 1e-6), run
