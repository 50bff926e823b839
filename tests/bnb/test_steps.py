"""No step of the search loses a point that is cheaper than the cutoff."""

import threading
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
from threadpoolctl import threadpool_info

from gopf.bnb.bounding import Bounder
from gopf.bnb.branch import Splitter
from gopf.bnb.incumbent import Gap, Incumbent
from gopf.bnb.obbt.probes import ArcProbe, RatioProbe, VariableProbe, VoltageProbe
from gopf.bnb.obbt.targeted import Pseudocosts, tighten
from gopf.relax.model import Model
from gopf.solver.box import Coordinate, root_box
from gopf.solver.conic import clarabel, native
from gopf.solver.conic.backend import Backend
from gopf.solver.runtime.workers import start_workers
from tests.boxes import HALF_WIDTHS, holds, random_box
from tests.cases import RELAXATIONS, multistart, network_of, random_case

LOCAL_TOLERANCE = 1e-6


@contextmanager
def bounder_for(network, name, workers=1, backend=native.BACKEND):
    incumbent = Incumbent(network, Gap(0.001, 0), lambda: False)
    with start_workers(backend, workers) as pool:
        yield Bounder(RELAXATIONS[name], incumbent, pool)


@pytest.mark.parametrize("name", RELAXATIONS)
@pytest.mark.parametrize("seed", range(6))
def test_a_dive_towards_a_known_point_never_loses_it(name, seed):
    tables, drawn = random_case(seed)
    network, rng = network_of(tables), np.random.default_rng(seed)
    best = min(multistart(network, drawn, seed, starts=4), key=network.cost)
    with bounder_for(network, name, workers=1 + seed % 2) as bounder:
        for point in (drawn, best):
            cutoff = network.cost(point) + 0.01
            evaluation, pseudocosts = bounder.evaluate(root_box(network), -np.inf), Pseudocosts({})
            for _ in range(4):
                assert evaluation.bound <= cutoff
                outcome = tighten(bounder, evaluation, cutoff, pseudocosts)
                assert holds(network, outcome.box, point, LOCAL_TOLERANCE)
                evaluation, pseudocosts = (
                    bounder.evaluate(outcome.box, -np.inf),
                    outcome.pseudocosts,
                )
                kind = rng.choice(["vm", "angle", "log_ratio", "pg"])
                splitter = Splitter(bounder, evaluation, np.inf, cuts=True)
                halves = splitter.split(Coordinate(kind, int(rng.integers(2)))).halves
                # A half that the point misses only just may truly be empty, so it comes last.
                exactly, nearly = (
                    [half for half in halves if holds(network, half.box, point, tolerance)]
                    for tolerance in (1e-9, LOCAL_TOLERANCE)
                )
                holding = exactly or nearly
                evaluation = min(holding, key=lambda half: half.bound)
            assert evaluation.box.angle.width.sum() < root_box(network).angle.width.sum()


@pytest.mark.parametrize("widths", HALF_WIDTHS)
def test_a_probe_keeps_a_point_that_attains_its_bound(widths):
    rng = np.random.default_rng(0)
    for seed in range(60):
        tables, point = random_case(seed)
        network = network_of(tables)
        point = replace(point, va=rng.uniform(-4, 4, len(point.va)))
        box = random_box(network, point, rng, widths)
        model, pairs = Model(network, box), network.pairs
        for side in (1, -1):
            for probe in (
                ArcProbe(pairs, 0, rng.uniform(-7, 7)),
                RatioProbe(pairs, 1, side, rng.uniform(0.5, 1.5)),
                VoltageProbe(2, side),
                *(VariableProbe(Coordinate(kind, 1), side) for kind in ("vm", "angle", "pg")),
            ):
                objective = probe.objective(model)
                value = float(objective.at(model.lift(point)))
                assert holds(network, probe.narrow(box, value), point, 1e-12), (seed, probe)


def test_workers_solve_side_by_side_with_one_blas_thread_each():
    meeting, threads = threading.Barrier(2, timeout=60), []

    def solve(*arguments):
        meeting.wait()
        threads.extend(library["num_threads"] for library in threadpool_info())
        return clarabel.solve(*arguments)

    backend = Backend("meeting", solve, semidefinite=True)
    network = network_of(random_case(0)[0])
    box = root_box(network)
    with bounder_for(network, "sdp") as alone, bounder_for(network, "sdp", 2, backend) as pair:
        objectives = [(k + 1) * alone.relax(box).model.w[k % 3] for k in range(5)]
        evaluation = alone.evaluate(box, -np.inf)
        expected, found = (
            [
                answer.bound
                for answer in bounder.least(evaluation, objectives, np.inf, [1e-6] * 5).answers
            ]
            for bounder in (alone, pair)
        )
    assert found == pytest.approx(expected, abs=1e-3)
    assert set(threads) <= {1}
