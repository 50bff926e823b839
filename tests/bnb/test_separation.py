"""Searches with the current cuts and second moments forced on, at buses of every kind."""

import numpy as np
import pytest

import gopf
from gopf.bnb import separation
from gopf.bnb.bounding import Bounder
from gopf.bnb.incumbent import Gap, Incumbent
from gopf.relax import auto_plan
from gopf.solver.box import root_box
from gopf.solver.conic import native
from gopf.solver.local.starts import flat_start
from gopf.solver.runtime.workers import start_workers
from tests.cases import multistart, network_of, random_passive_case


@pytest.fixture
def forced(monkeypatch):
    """Every bus gets its cut and its moments, every probe a surrogate, and the cliques are as thin
    as can be.
    """
    monkeypatch.setattr(separation, "_COSTLY", 0)
    monkeypatch.setattr("gopf.problem.network.cover.WIDTHS", [(3, 1), (3, 1), (4, 1), (4, 2)])
    monkeypatch.setattr("gopf.bnb.growth._NEEDS_MOMENTS", 0)


@pytest.mark.parametrize("seed", range(10))
def test_no_bound_passes_a_multistart_and_the_proof_verifies(forced, write_case, tmp_path, seed):
    tables, point = random_passive_case(2 * seed + 1, buses=8)
    network, case = network_of(tables), write_case(tables)
    best = min(map(network.cost, multistart(network, point, seed, starts=4)))
    result = gopf.solve(case, gap=1e-4, node_limit=3, certificate=tmp_path / "proof")
    checked = gopf.verify(case, tmp_path / "proof")
    assert checked.valid, checked.reason
    assert max(result.lower_bound, checked.lower_bound) <= best + 1e-6 * abs(best)


def test_the_surrogate_keeps_the_bound_of_the_cuts_without_their_cones(forced):
    network = network_of(random_passive_case(1, buses=8)[0])
    incumbent = Incumbent(network, Gap(1e-6), lambda: False)
    incumbent.search_from(flat_start(network))
    with start_workers(native.BACKEND, 1) as workers:
        bounder = Bounder(auto_plan(network, semidefinite=True).main, incumbent, workers)
        first = bounder.evaluate(root_box(network), -np.inf)
        cheap, state = first, separation.Separation()
        while state.is_due:
            cheap, state = separation.separate(bounder, cheap, state, np.inf)
        alone = bounder.evaluate(first.box, -np.inf, cheap.relaxation).bound
    gain = state.strongest.bound - first.bound
    assert gain > 1e-4 * abs(first.bound)
    assert not len(cheap.relaxation.cover.stars)
    assert alone == pytest.approx(state.strongest.bound, abs=0.02 * gain)
