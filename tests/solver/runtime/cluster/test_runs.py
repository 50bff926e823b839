import json
import signal
import subprocess
import sys
import time

import pytest

import gopf
from gopf.frontend.run.job import open_job
from gopf.solver.box import root_box
from gopf.solver.conic.backend import Effort
from gopf.solver.runtime.budget import Budget
from tests.cases import BRANCHING, INSTANCES
from tests.coupled import RING
from tests.solver.runtime.cluster.processes import midway, wait_until


def test_a_search_on_a_cluster_resumes_and_leaves_a_proof(cluster, tmp_path, capfd):
    files = {"certificate": tmp_path / "proof", "checkpoint": tmp_path / "saved"}
    ctrl_c = midway(lambda: signal.raise_signal(signal.SIGINT))
    first = gopf.solve(BRANCHING, scheduler=cluster.address, progress=ctrl_c, **files)
    last = gopf.solve(BRANCHING, scheduler=cluster.address, **files)
    assert (first.reason, last.status) == ("interrupt", "optimal")
    assert last.upper_bound == pytest.approx(gopf.solve(BRANCHING).upper_bound)
    assert gopf.verify(BRANCHING, files["certificate"]).valid
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("backend", ["native", "clarabel"])
def test_a_cluster_tightens_to_the_same_bound(cluster, backend):
    options = {"relaxation": "qc-tlm", "tighten": "obbt", "backend": backend}
    there = gopf.bound(INSTANCES / "radial.m", scheduler=cluster.address, **options)
    here = gopf.bound(INSTANCES / "radial.m", **options)
    assert there.lower_bound == pytest.approx(here.lower_bound, rel=1e-6)
    assert there.conic_solves == here.conic_solves > 8


def test_the_command_prints_its_result_and_nothing_of_dask(cluster, tmp_path):
    arguments = ["tighten", INSTANCES / "radial.m", "--out", tmp_path / "tight.m", "--json"]
    command = [sys.executable, "-m", "gopf", *arguments, "--quiet", "--scheduler", cluster.address]
    process = subprocess.run(command, capture_output=True, text=True)
    assert (process.returncode, process.stderr) == (0, "")
    assert json.loads(process.stdout)["out"] == str(tmp_path / "tight.m")


@pytest.mark.parametrize("tree", [False, True])
def test_a_comparison_has_the_same_rows_though_workers_lack_its_files(cluster, monkeypatch, tree):
    monkeypatch.chdir(INSTANCES)
    cases = ["two_optima.m", "missing.m", "infeasible.m"]
    own = gopf.relaxation("soc").adding(lambda model: None, name="own")
    options = {"relaxations": ["sdp", own], "tree": tree, "node_limit": 3}
    seen = []
    there = gopf.compare(cases, scheduler=cluster.address, progress=seen.append, **options)
    here = gopf.compare(cases, **options)
    assert len(seen) == len(there.rows) == 6
    for one, other in zip(there.rows, here.rows, strict=True):
        for name in ("case", "relaxation", "status", "error", "nodes", "lower_bound", "gap"):
            assert getattr(one, name) == pytest.approx(getattr(other, name))


def test_a_cluster_screens_outages(cluster, monkeypatch):
    monkeypatch.setattr("gopf.frontend.commands.coupled.tasks._here", None)
    result = gopf.solve(RING, outages="1,5", scheduler=cluster.address)
    assert (result.status, len(result.solution.outages)) == ("optimal", 2)


def test_ctrl_c_keeps_the_rows_so_far(cluster):
    slow = gopf.relaxation("soc").adding(lambda model: time.sleep(0.3), name="slow")
    result = gopf.compare(
        BRANCHING,
        relaxations=["sdp", slow],
        tree=True,
        scheduler=cluster.address,
        progress=lambda _: signal.raise_signal(signal.SIGINT),
    )
    assert result.interrupted
    assert [row.relaxation for row in result.rows] == ["sdp"]


def test_a_long_round_keeps_its_order_and_a_stopped_one_is_true(cluster):
    with open_job(BRANCHING, "native", 1, Budget(), scheduler=cluster.address) as job:
        relaxed = gopf.relaxation("soc")(job.network, root_box(job.network))
        program, workers = relaxed.program, job.workers
        objectives = [program.objective(relaxed.model.w[0] + 10 * k) for k in range(150)]
        solved = workers.minimise(program, objectives, Effort(1e-6), spread=2)
        stopped = workers.minimise(program, objectives, Effort(1e-6, lambda: True), spread=2)
        assert (workers.count, workers.solves) == (2, 300)
    for k, (answer, weak) in enumerate(zip(solved, stopped, strict=True)):
        assert answer.bound == pytest.approx(solved[0].bound + 10 * k, abs=1e-4)
        assert 10 * k < weak.bound <= answer.bound


def test_a_task_learns_that_it_was_abandoned(cluster, tmp_path):
    from gopf.solver.runtime.cluster import connect

    def wait(is_abandoned, name):
        (tmp_path / f"{name} began").touch()
        while not is_abandoned():
            time.sleep(0.01)
        (tmp_path / f"{name} ended").touch()

    with connect(cluster.address, Budget()) as connection:
        cancelled, _ = (connection.submit(wait, name) for name in ("cancelled", "left"))
        wait_until(lambda: len(list(tmp_path.glob("* began"))) == 2)
        cancelled.cancel()
        wait_until((tmp_path / "cancelled ended").exists)
        assert not (tmp_path / "left ended").exists()
    wait_until((tmp_path / "left ended").exists)


def test_a_comparison_on_the_same_boxes_resumes_from_what_a_cluster_finished(cluster, tmp_path):
    options = {"relaxations": "soc,sdp", "same_boxes": True, "branching": "strong"}
    options |= {"node_limit": 2, "checkpoint": tmp_path / "rows"}
    there, again = (
        gopf.compare(BRANCHING, scheduler=cluster.address, workers=2, **options) for _ in range(2)
    )
    assert [(row.resumed, row.nodes) for row in there.rows] == [(False, 5)] * 2
    assert [(row.resumed, row.depths) for row in again.rows] == [
        (True, r.depths) for r in there.rows
    ]
    assert "--workers changes nothing" in there.warnings[0]
