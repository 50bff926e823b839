import os
import shutil
import signal
from pathlib import Path

import pytest

import gopf
from tests.cases import INSTANCES
from tests.solver.runtime.cluster.processes import running

RADIAL, INFEASIBLE = INSTANCES / "radial.m", INSTANCES / "infeasible.m"
SAMPLES = Path(__file__).parent / "samples"


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(RADIAL, "a.m")


def check_a_mixed_batch(**means):
    cases = ["a.m", "missing.m", INFEASIBLE, gopf.read("a.m").with_loads_scaled(0.9), "./a.m", 7]
    rows = gopf.solve_many(cases, out="solved", certificate="proofs/new", **means).rows
    statuses = ["optimal", "error", "infeasible", "optimal", "optimal", "error"]
    assert [row.status for row in rows] == statuses, [row.error for row in rows]
    assert rows[1].error.startswith("missing.m: cannot read")
    assert sorted(os.listdir("solved")) == ["a.m", "a_2.m", "case_4.m"]
    for case, row in zip(cases, rows, strict=True):
        assert row.error or gopf.verify(case, row.certificate).valid
    assert gopf.solve(rows[3].out).upper_bound == pytest.approx(rows[3].upper_bound)
    assert rows[3].upper_bound < rows[0].upper_bound == gopf.solve("a.m").upper_bound


def test_each_case_gets_its_row_and_its_files():
    check_a_mixed_batch()


@pytest.mark.slow
def test_processes_give_the_same_rows_and_files():
    check_a_mixed_batch(workers=2)


@pytest.mark.slow
def test_a_cluster_gives_the_same_rows_and_files(tmp_path_factory):
    pytest.importorskip("distributed", reason="needs the extra cluster")
    with running(tmp_path_factory.mktemp("cluster")) as cluster:
        cluster.add_workers(1)
        check_a_mixed_batch(scheduler=cluster.address)


@pytest.mark.slow
def test_a_process_that_dies_costs_only_its_own_case():
    def die_on_a_small_load(model):
        if model.network.buses.load.real.sum() < 1e-3:
            os._exit(1)

    cases = [gopf.read("a.m").with_loads_scaled(0), "a.m", "a.m", "a.m"]
    fatal = gopf.relaxation("soc").adding(die_on_a_small_load, name="fatal")
    rows = gopf.solve_many(cases, relaxation=fatal, workers=2).rows
    assert [row.status for row in rows] == ["error", *["optimal"] * 3]
    assert "died" in rows[0].error


def test_cases_are_made_only_as_they_are_needed_and_ctrl_c_keeps_the_rows():
    events = []

    def cases():
        while True:
            events.append("made")
            yield "a.m"

    def note(_):
        events.append("solved")
        if events.count("solved") == 2:
            signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        batch = gopf.solve_many(cases(), progress=note)
    finally:
        signal.signal(signal.SIGINT, before)
    assert (events, len(batch.rows), batch.interrupted) == (["made", "solved"] * 2, 2, True)


def is_resumed(**options):
    (row,) = gopf.solve_many(["a.m"], checkpoint="rows", **{"out": "solved"} | options).rows
    assert row.error is None
    return row.resumed


@pytest.mark.parametrize(
    ("change", "options"),
    [
        (lambda: gopf.read(RADIAL).with_loads_scaled(0.9).write("a.m"), {}),
        (lambda: os.remove("solved/a.m"), {}),
        (lambda: gopf.solve("a.m", objective="loss", out="solved/a.m"), {}),
        (lambda: Path("rows").write_bytes(Path("rows").read_bytes()[:-20]), {}),
        (lambda: Path("rows").write_text(Path("rows").read_text().replace("668.", "669.")), {}),
        (lambda: None, {"objective": "loss"}),
        (lambda: None, {"flow_limit": "current"}),
        (lambda: None, {"gap": "0.01%"}),
        (lambda: None, {"certificate": "proofs"}),
    ],
)
def test_a_row_is_resumed_only_while_it_is_true(change, options):
    assert (is_resumed(), is_resumed(time_limit=100)) == (False, True)
    change()
    assert (is_resumed(**options), is_resumed(**options)) == (False, True)


def test_a_stopped_case_is_tried_again_only_with_other_limits():
    assert [is_resumed(time_limit=limit) for limit in (0, 0, 100)] == [False, True, False]


def test_a_checkpoint_of_version_1_resumes():
    shutil.copy(SAMPLES / "case.m", "a.m")
    shutil.copy(SAMPLES / "version_1.checkpoint", "rows")
    assert is_resumed(out=None)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"out": "a.m"}, "need a folder"),
        ({"out": "rows.csv"}, "need a folder"),
        ({"out": "x.h5"}, "writes no .h5 file"),
        ({"certificate": "x.parquet"}, "need a folder"),
        ({"checkpoint": "a.m"}, "not the checkpoint of many cases"),
        ({"checkpoint": "later"}, "has version 2"),
        ({"workers": 0}, "workers"),
    ],
)
def test_bad_arguments_are_refused_before_any_case(options, cause):
    Path("later").write_text("gopf batch checkpoint, version 2\n")
    with pytest.raises(gopf.InputError, match=cause):
        gopf.solve_many([RADIAL], **options)
    assert Path("a.m").read_bytes() == RADIAL.read_bytes()


def test_no_solved_case_replaces_a_case_of_the_batch():
    os.mkdir("solved")
    gopf.solve("a.m", objective="loss", out="solved/a.m")
    before = Path("solved/a.m").read_bytes()
    first, _ = gopf.solve_many(["a.m", "solved/a.m"], out="solved").rows
    assert "one of the cases" in first.error
    assert Path("solved/a.m").read_bytes() == before
