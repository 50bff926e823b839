"""What a search does differently on a large network, tried on small ones."""

import logging
import shutil
import time

import pytest

import gopf
from gopf import clock
from gopf.frontend.cli import phases
from tests.cases import BRANCHING, multistart, network_of, random_case
from tests.proof.checker.files import SAMPLES


@pytest.fixture
def without_chords(monkeypatch):
    monkeypatch.setattr("gopf.problem.network.from_case._MOST_WITH_CHORDS", 0)


@pytest.mark.parametrize("relaxation", ["auto", "sdp"])
@pytest.mark.parametrize("seed", range(2))
def test_a_box_without_chords_gives_a_proof(without_chords, write_case, tmp_path, seed, relaxation):
    tables, point = random_case(seed, buses=14)
    network, case, proof = network_of(tables), write_case(tables), tmp_path / "proof"
    assert len(network.pairs) == network.pairs.lines < len(network.all_pairs)
    result = gopf.solve(case, relaxation=relaxation, node_limit=3, certificate=proof)
    checked = gopf.verify(case, proof)
    assert checked.valid, checked.reason
    assert result.lower_bound <= min(map(network.cost, multistart(network, point, seed, 2))) + 1e-4


def test_a_released_checkpoint_keeps_its_chords(without_chords, tmp_path):
    saved = shutil.copy(SAMPLES / "fda29a6" / "stars.checkpoint", tmp_path)
    files = {"checkpoint": saved, "certificate": tmp_path / "proof"}
    gopf.solve(SAMPLES / "stars.m", gap="0.2%", node_limit=4, **files)
    assert gopf.verify(SAMPLES / "stars.m", tmp_path / "proof").lower_bound > 2122


@pytest.mark.parametrize("looks", [0, 5, 60, 100, 200])
def test_work_that_is_abandoned_at_any_moment_leaves_a_proof(monkeypatch, tmp_path, looks):
    seen = iter(range(10**9))
    monkeypatch.setattr(clock, "_GRACE", -1)
    monkeypatch.setattr(
        "gopf.solver.runtime.budget.Budget.seconds_left",
        property(lambda _: 100 if next(seen) < looks else -1),
    )
    result = gopf.solve(BRANCHING, time_limit=100, certificate=tmp_path / "proof")
    checked = gopf.verify(BRANCHING, tmp_path / "proof")
    assert (result.status, result.reason, checked.valid) == ("stopped", "time", True)
    assert checked.lower_bound is None or result.lower_bound is not None
    assert (result.lower_bound is None) == (result.conic_solves == 0)
    assert (result.lower_bound or 0) < 2124.7548


def test_a_long_phase_is_named(monkeypatch):
    monkeypatch.setattr(phases, "_SECONDS_BETWEEN_SIGNS", 0.01)
    heard = []
    with phases.signs_of_life(lambda _, phase: heard.append(phase)):
        clock.PHASES.debug("a local solve")
        for _ in range(1000):
            time.sleep(0.005 * ("a local solve" not in heard))
    assert "a local solve" in heard
    assert clock.PHASES.level == logging.NOTSET
