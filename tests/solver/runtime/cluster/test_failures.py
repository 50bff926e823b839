import os
import shutil
import signal
import socket
import sys
import time
from threading import Timer

import pytest
from click.testing import CliRunner

import gopf
from gopf.frontend.cli.main import main
from tests.cases import BRANCHING
from tests.solver.runtime.cluster.processes import SOURCE, WITHOUT_GOPF, kill, midway

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def assert_true_bounds(result, certificate):
    check = gopf.verify(BRANCHING, certificate)
    assert check.valid
    assert result.lower_bound <= check.lower_bound <= check.upper_bound


@posix
def test_workers_may_die_with_their_tasks_and_others_take_over(bare, tmp_path):
    (first,) = bare.add_workers(1)
    replacement = Timer(0, lambda: (bare.add_workers(1), kill(first)))

    def freeze():
        """The only worker is sent the next tasks, and never finishes them."""
        first.send_signal(signal.SIGSTOP)
        replacement.start()

    proof, listener = tmp_path / "proof", midway(freeze)
    result = gopf.solve(BRANCHING, scheduler=bare.address, certificate=proof, progress=listener)
    replacement.join()
    assert (result.status, result.warnings) == ("optimal", ())
    assert_true_bounds(result, proof)


def test_a_time_limit_ends_a_run_whose_workers_have_all_died(bare, tmp_path):
    workers, proof = bare.add_workers(1), tmp_path / "proof"
    gopf.bound(BRANCHING, scheduler=bare.address)  # The worker imports gopf.
    listener = midway(lambda: kill(*workers))
    result = gopf.solve(
        BRANCHING, scheduler=bare.address, time_limit=3, certificate=proof, progress=listener
    )
    assert (result.status, result.reason) == ("stopped", "time")
    assert "was lost" not in "".join(result.warnings)
    assert_true_bounds(result, proof)
    with pytest.raises(gopf.InputError, match="has no workers"):
        gopf.solve(BRANCHING, scheduler=bare.address, time_limit=0)


def test_a_lost_scheduler_stops_a_search_that_can_be_resumed(bare, tmp_path, caplog, capfd):
    bare.add_workers(1)
    files = {"certificate": tmp_path / "proof", "checkpoint": tmp_path / "saved"}
    listener = midway(lambda: kill(bare.scheduler))
    result = gopf.solve(BRANCHING, scheduler=bare.address, progress=listener, **files)
    assert (result.status, result.reason) == ("stopped", "cluster")
    assert result.warnings == (f"the connection to the scheduler at {bare.address} was lost",)
    assert (caplog.text, *capfd.readouterr()) == ("", "", "")
    assert_true_bounds(result, files["certificate"])
    assert gopf.solve(BRANCHING, **files).status == "optimal"
    assert gopf.verify(BRANCHING, files["certificate"]).valid


def test_rows_say_when_the_workers_are_gone(bare):
    workers = bare.add_workers(1)
    result = gopf.compare(
        BRANCHING,
        relaxations=[gopf.relaxation("soc").adding(lambda _: time.sleep(0.1), name="slow")] * 8,
        time_limit=1,
        scheduler=bare.address,
        progress=lambda _: kill(*workers),
    )
    assert len(result.rows) == 8
    assert any(row.lower_bound and not row.error for row in result.rows)
    assert any("has had no workers" in (row.error or "") for row in result.rows)


def test_a_worker_with_no_gopf_or_another_is_refused(bare, tmp_path):
    other = shutil.copytree(SOURCE, tmp_path / "other" / "gopf")
    with open(other / "solver" / "conic" / "safe_bound.py", "a") as file:
        file.write("_ROUNDING = 0\n")
    (good,) = bare.add_workers(1)
    listener = midway(lambda: (bare.add_workers(1, source=other), kill(good)))
    result = gopf.solve(BRANCHING, scheduler=bare.address, progress=listener)
    assert result.reason == "cluster"
    assert "another version of gopf" in result.warnings[0]
    with pytest.raises(gopf.InputError, match=r"the worker tcp://.* another version of gopf"):
        gopf.bound(BRANCHING, scheduler=bare.address)

    kill(*bare.workers.values())
    bare.add_workers(1, *WITHOUT_GOPF)
    with pytest.raises(gopf.InputError, match=r"the worker tcp://.* lacks gopf"):
        gopf.compare(BRANCHING, scheduler=bare.address)


@pytest.mark.parametrize(("command", "listens"), [("solve", False), ("compare", True)])
def test_a_port_that_refuses_or_never_answers_is_one_clear_error(command, listens):
    pytest.importorskip("distributed", reason="needs the extra cluster")
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listens:
            port.listen()
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        arguments = [command, str(BRANCHING), "--scheduler", address, "--time-limit", "1"]
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    message = f"gopf: error: cannot reach a Dask scheduler at {address}: no answer in 1 s\n"
    assert (result.exit_code, result.output) == (2, message)


@pytest.mark.parametrize(
    "address", ["", "tcp://", "127.0.0.1", "127.0.0.1:0", "127.0.0.1:99999", "x://127.0.0.1:1", 1]
)
def test_a_bad_address_is_refused_before_any_connection(address, monkeypatch):
    monkeypatch.setitem(sys.modules, "gopf.solver.runtime.cluster", None)
    with pytest.raises(gopf.InputError, match="must be tcp://HOST:PORT"):
        gopf.bound(BRANCHING, scheduler=address)


def test_a_scheduler_without_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "gopf.solver.runtime.cluster", None)
    with pytest.raises(gopf.InputError, match="the extra 'cluster'"):
        gopf.bound(BRANCHING, scheduler="tcp://127.0.0.1:8786")
