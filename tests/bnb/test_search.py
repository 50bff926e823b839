"""Whole searches, judged against local solves from many starts."""

import gc
import signal
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import gopf
from gopf.bnb import incumbent
from gopf.options import RELAXATIONS
from gopf.solver.conic import native
from gopf.solver.conic.backend import Iterate
from gopf.solver.local.descent import Ending
from tests.cases import BRANCHING, INSTANCES, multistart, network_of, random_case

TWO_OPTIMA, OPTIMUM = INSTANCES / "two_optima.m", 3390.1059
ITS_OPTIMUM = 2124.7547


@pytest.mark.parametrize("seed", range(16))
def test_random_networks_close_and_no_bound_passes_a_multistart(write_case, seed):
    tables, point = random_case(seed)
    network = network_of(tables)
    best = min(map(network.cost, multistart(network, point, seed)))
    for relaxation in RELAXATIONS:
        heard = []
        result = gopf.solve(write_case(tables), relaxation=relaxation, progress=heard.append)
        bounds = [each.lower_bound for each in (*heard, result) if each.lower_bound is not None]
        assert max(bounds) <= best + 1e-6 * abs(best), relaxation
        assert (result.status, result.gap <= 0.001) == ("optimal", True), relaxation
        assert result.solution.max_violation <= 1e-6


@pytest.mark.parametrize("relaxation", RELAXATIONS)
def test_every_relaxation_finds_and_proves_the_better_optimum(relaxation):
    result = gopf.solve(TWO_OPTIMA, relaxation=relaxation)
    assert result.status == "optimal"
    assert result.upper_bound == pytest.approx(OPTIMUM)
    assert 0.999 * result.upper_bound <= result.lower_bound <= OPTIMUM


def test_the_same_input_gives_the_same_result():
    first, second = (replace(gopf.solve(BRANCHING), seconds=0) for _ in range(2))
    assert first == second


def test_two_workers_prove_the_same_optimum():
    result = gopf.solve(BRANCHING, workers=2)
    assert (result.status, result.upper_bound) == ("optimal", pytest.approx(ITS_OPTIMUM))


@pytest.mark.parametrize("nodes", [1, 2])
def test_a_node_limit_ends_with_a_point_and_a_true_bound(nodes):
    result = gopf.solve(BRANCHING, node_limit=nodes)
    assert (result.status, result.reason, result.nodes) == ("stopped", "nodes", nodes)
    assert result.lower_bound < ITS_OPTIMUM <= result.upper_bound + 1e-3


@pytest.mark.parametrize("checks", [0, 3, 10, 20, 30, 60, 100, 150])
def test_time_running_out_at_any_moment_leaves_a_true_bound(monkeypatch, checks):
    clock = iter(range(10**6))
    monkeypatch.setattr(
        "gopf.solver.runtime.budget.Budget.seconds", property(lambda _: next(clock))
    )
    result = gopf.solve(BRANCHING, time_limit=checks)
    assert (result.status, result.reason) == ("stopped", "time")
    assert result.lower_bound < ITS_OPTIMUM


def test_ctrl_c_ends_the_search_and_restores_the_handler():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    result = gopf.solve(BRANCHING, progress=lambda now: now.nodes == 2 and signal.raise_signal(2))
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler
    assert (result.status, result.reason) == ("stopped", "interrupt")
    assert result.lower_bound < ITS_OPTIMUM <= result.upper_bound + 1e-3


@pytest.mark.parametrize("failure", ["noise", "NaN"])
def test_a_failing_cone_solver_never_yields_a_false_claim(monkeypatch, failure):
    rng, solve = np.random.default_rng(0), native.solve

    def failing(*arguments):
        for iterate in solve(*arguments):
            factor = rng.normal(1, 0.01, len(iterate.z)) if failure == "noise" else np.nan
            yield Iterate(iterate.x * np.mean(factor), iterate.z * factor, looks_empty=True)

    monkeypatch.setattr(native, "BACKEND", replace(native.BACKEND, solve=failing))
    result = gopf.solve(BRANCHING, node_limit=5)
    assert result.status == "stopped"
    assert result.lower_bound < ITS_OPTIMUM


def test_convex_steps_find_a_point_where_the_local_solver_fails(monkeypatch):
    monkeypatch.setattr(incumbent, "descend", lambda _, start, *__: Ending(start, None))
    result = gopf.solve(BRANCHING, node_limit=1)
    assert result.solution.max_violation <= 1e-6
    assert result.lower_bound < ITS_OPTIMUM <= result.upper_bound + 1e-2


def test_a_failing_local_solver_is_no_proof_of_infeasibility(monkeypatch):
    monkeypatch.setattr("gopf.bnb.search.recover_point", lambda *_: None)
    monkeypatch.setattr(incumbent, "descend", lambda _, start, *__: Ending(start, None))
    result = gopf.solve(BRANCHING, node_limit=3)
    assert (result.status, result.upper_bound, result.solution) == ("stopped", None, None)
    assert result.lower_bound < ITS_OPTIMUM


def test_a_gap_of_zero_ends_at_the_limit_of_precision():
    result = gopf.solve(INSTANCES / "radial.m", gap=0, absolute_gap=0, node_limit=200)
    assert result.reason in (None, "numerics")
    assert result.gap < 1e-7


def test_a_search_frees_its_programs_without_the_garbage_collector():
    def models():
        return sum(type(each) is gopf.Model for each in gc.get_objects())

    gc.collect()
    before = models()
    gc.disable()
    try:
        assert gopf.solve(BRANCHING).nodes > 1
        assert models() == before
    finally:
        gc.enable()


def test_local_solves_recur_often_enough_to_find_a_late_optimum(monkeypatch):
    best = incumbent.Incumbent(network_of(random_case(0)[0]), incumbent.Gap(), lambda: False)
    relaxed, steps = SimpleNamespace(point=None, price=None), []
    monkeypatch.setattr(best, "search_from", lambda *_, **__: steps.append(step))
    for step in range(10_000):
        best.search_if_due(relaxed, step)
    pauses = np.diff([*steps, 10_000])
    assert steps[0] == 0
    assert pauses[0] < pauses[-2], "they come often at first, and later more rarely"
    assert pauses.max() < 1000, "they never end"
    assert len(steps) < 1000, "they take a small share of the steps"
