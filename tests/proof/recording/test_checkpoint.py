"""A search goes on from its checkpoint, however it was stopped."""

import json
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

import gopf
from tests.cases import INSTANCES
from tests.proof.checker.files import OPTIMUM, SAMPLES, TWO_OPTIMA
from tests.proof.checker.samples.write import FULL

# Saves at every chance, and signals itself at the given statement of SQL. With a cache of one page,
# the database is half written at that moment. Without current cuts, the search takes many steps.
_SIGNALLED = """
import itertools, os, sqlite3, sys
import gopf.bnb.separation, gopf.frontend.commands.recording
from gopf.frontend.cli.main import main

number, at = map(int, sys.argv[1:3])
count, connect = itertools.count(), sqlite3.connect
def connected(path, **options):
    database = connect(path, **options)
    if options == {"timeout": 0}:
        database.execute("PRAGMA cache_size = 1")
        database.set_trace_callback(lambda _: next(count) == at and os.kill(os.getpid(), number))
    return database
sqlite3.connect = connected
gopf.frontend.commands.recording._SAVE_INTERVAL = 0
gopf.frontend.commands.recording._SAVE_SHARE = 1e9
gopf.bnb.separation.Separation.is_due = False
main(sys.argv[3:])
"""


@pytest.fixture
def saved(tmp_path):
    return tmp_path / "saved"


def finish(saved, case=TWO_OPTIMA):
    proof = saved.with_name("proof")
    result = gopf.solve(case, checkpoint=saved, certificate=proof)
    checked = gopf.verify(case, proof)
    assert (result.status, checked.valid) == ("optimal", True)
    assert 0.999 * checked.upper_bound <= checked.lower_bound <= OPTIMUM
    return result


def signalled(saved, number, statement):
    arguments = [number, statement, "solve", TWO_OPTIMA, "--checkpoint", saved, "--json", "--quiet"]
    return subprocess.run(
        [sys.executable, "-c", _SIGNALLED, *map(str, arguments)], capture_output=True
    )


def test_short_runs_add_up_to_a_proof(saved, branching, stepping_clock):
    limits = [{"time_limit": looks, "node_limit": 2} for looks in (0, 10, 25, 25, None)]
    runs = [gopf.solve(TWO_OPTIMA, checkpoint=saved, **each) for each in limits]
    bounds = [run.lower_bound for run in runs if run.lower_bound is not None]
    assert (runs[-1].status, runs[-1].nodes > 1) == ("stopped", True)
    assert bounds == sorted(bounds)
    assert bounds[0] < bounds[-1]
    first, again = finish(saved), finish(saved)
    assert (again.conic_solves, again.lower_bound) == (first.conic_solves, first.lower_bound)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_run_that_is_killed_again_and_again_ends_with_a_proof(saved):
    for statement in (6, 61, 95):
        assert signalled(saved, 9, statement).returncode == -9
    kept = [path.read_bytes() for path in sorted(saved.parent.iterdir())]
    with pytest.raises(gopf.InputError, match="another case"):
        gopf.solve(INSTANCES / "radial.m", checkpoint=saved)
    assert [path.read_bytes() for path in sorted(saved.parent.iterdir())] == kept
    assert gopf.solve(TWO_OPTIMA, checkpoint=saved, time_limit=0).conic_solves > 8
    finish(saved)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_sigterm_stops_the_search_and_saves_it(saved):
    process = signalled(saved, int(signal.SIGTERM), 60)
    stopped = json.loads(process.stdout)
    assert (process.returncode, stopped["reason"]) == (3, "interrupt")
    resumed = gopf.solve(TWO_OPTIMA, checkpoint=saved, time_limit=0)
    assert (resumed.lower_bound, resumed.upper_bound) == (
        stopped["lower_bound"],
        stopped["upper_bound"],
    )


def test_a_finished_proof_of_infeasibility_is_kept(saved):
    case, proof = INSTANCES / "infeasible.m", saved.with_name("proof")
    gopf.solve(case, checkpoint=saved)
    assert gopf.solve(case, checkpoint=saved, certificate=proof).status == "infeasible"
    assert gopf.verify(case, proof).infeasible


def test_the_sample_of_version_1_resumes(saved):
    shutil.copy(SAMPLES / "version_1.checkpoint", saved)
    assert gopf.solve(SAMPLES / "case.m", checkpoint=saved, time_limit=0).lower_bound > 2000
    finish(saved, SAMPLES / "case.m")


@pytest.mark.parametrize("version", [1, 2])
def test_a_sample_with_splits_taps_and_a_dc_line_resumes(saved, version):
    shutil.copy(SAMPLES / f"full_{version}.checkpoint", saved)
    case, proof = SAMPLES / "full.m", saved.with_name("proof")
    before = gopf.verify(case, SAMPLES / f"full_{version}.certificate")
    for nodes in (4, 5):
        result = gopf.solve(case, checkpoint=saved, certificate=proof, node_limit=nodes, **FULL)
        checked = gopf.verify(case, proof)
        assert checked.valid, checked.reason
        assert checked.lower_bound >= result.lower_bound - 1e-4 >= before.lower_bound - 1


def test_records_of_an_unknown_version_are_refused(saved):
    shutil.copy(SAMPLES / "full_2.checkpoint", saved)
    executing("UPDATE version SET records = 4")(saved)
    with pytest.raises(gopf.InputError, match="records have version 4"):
        gopf.solve(SAMPLES / "full.m", checkpoint=saved, **FULL)


def executing(statement):
    def change(path):
        with closing(sqlite3.connect(path)) as database:
            database.executescript(statement)

    return change


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (None, {"objective": "loss"}, "another objective"),
        (None, {"taps": {1: (0.9, 1.1)}}, "other taps"),
        (None, {"gap": 0.0001}, "another gap"),
        (lambda path: path.write_text("notes"), {}, "not a gopf checkpoint"),
        (lambda path: path.write_bytes(path.read_bytes()[:3000]), {}, "not a gopf checkpoint"),
        (lambda path: path.write_bytes(path.read_bytes()[:-5000]), {}, "damaged"),
        (executing("PRAGMA application_id = 7"), {}, "not a gopf checkpoint"),
        (executing("PRAGMA user_version = 4"), {}, "version 4"),
        (executing("UPDATE snapshot SET json = json || ' '"), {}, "damaged"),
        (executing("UPDATE box SET ends = zeroblob(length(ends))"), {}, "damaged"),
    ],
)
def test_any_other_file_is_refused_and_left_as_it_is(saved, change, options, message):
    shutil.copy(SAMPLES / "version_1.checkpoint", saved)
    if change:
        change(saved)
    before = saved.read_bytes()
    with pytest.raises(gopf.InputError, match=message):
        gopf.solve(SAMPLES / "case.m", checkpoint=saved, **options)
    assert (saved.read_bytes(), list(saved.parent.iterdir())) == (before, [saved])


def test_two_runs_cannot_share_a_checkpoint(saved):
    def second_run(_):
        with pytest.raises(gopf.InputError, match="another run"):
            gopf.solve(TWO_OPTIMA, checkpoint=saved)

    assert gopf.solve(TWO_OPTIMA, checkpoint=saved, time_limit=0, progress=second_run).nodes == 1
