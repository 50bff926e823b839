"""A backend that fails gives weak bounds, and Gurobi leaves the process alone."""

import os
import signal
import threading

import numpy as np
import pytest

import gopf
from gopf.solver.box import root_box
from gopf.solver.conic import native
from gopf.solver.conic.backend import Backend, Effort, Iterate, minimise
from gopf.solver.recovery import recover_point
from tests.cases import RELAXATIONS, network_of, triangle


class Panic(BaseException):
    """As Rust's."""


def failing(error):
    def solve(*_):
        raise error

    return Backend("broken", solve, semidefinite=True)


def cost_program():
    network = network_of(triangle())
    relaxed = RELAXATIONS["soc"](network, root_box(network))
    return relaxed.program, [relaxed.program.objective(relaxed.cost)]


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (MemoryError(), "ran out of memory"),
        (Panic("Eigval\nerror"), "failed (Panic: Eigval error)"),
        (ValueError("no"), "failed (ValueError: no)"),
    ],
)
def test_a_failed_solve_has_the_bound_of_the_ranges(error, words):
    (answer,) = minimise(failing(error), *cost_program(), Effort(1e-7))
    assert answer.failure == f"the broken backend {words}"
    assert answer.bound == pytest.approx(0, abs=1e-6)
    assert np.isfinite(np.append(answer.x, answer.z)).all()


@pytest.mark.parametrize("error", [KeyboardInterrupt(), gopf.InputError("no licence")])
def test_what_the_user_must_see_is_no_failure(error):
    with pytest.raises(type(error)):
        minimise(failing(error), *cost_program(), Effort(1e-7))


def test_recovery_with_a_failing_backend_finds_nothing():
    network = network_of(triangle())
    assert recover_point(network, network.start, failing(Panic()), lambda: False) is None


def test_a_stray_gurobi_env_changes_nothing(write_case, tmp_path, monkeypatch, capfd):
    pytest.importorskip("gurobipy")
    case = write_case(triangle())
    monkeypatch.chdir(tmp_path)
    plain = gopf.bound(case, backend="gurobi")
    (tmp_path / "gurobi.env").write_text("BarIterLimit 1\nOutputFlag 1\nLogFile stray.log\n")
    assert gopf.bound(case, backend="gurobi").lower_bound == plain.lower_bound
    assert capfd.readouterr() == ("", "")
    assert sorted(os.listdir()) == ["case.m", "gurobi.env"]


def test_ctrl_c_inside_gurobi_reaches_python(capfd):
    pytest.importorskip("gurobipy")
    from gopf.solver.conic.gurobi import BACKEND

    heard, looks = threading.Event(), iter(range(10**6))

    def should_stop():
        if next(looks) == 3:  # The later looks are Gurobi's own.
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        return heard.is_set()

    before = signal.signal(signal.SIGINT, lambda *_: heard.set())
    try:
        minimise(BACKEND, *cost_program(), Effort(1e-7, should_stop))
    finally:
        signal.signal(signal.SIGINT, before)
    assert heard.is_set()
    assert capfd.readouterr() == ("", "")


def test_a_bound_from_a_solve_that_stalled_says_so(write_case, monkeypatch):
    def stalling(program, objectives, effort):
        return (Iterate(program.lower, 0 * program.b, stalled=True) for _ in objectives)

    monkeypatch.setattr(native, "BACKEND", Backend("native", stalling, semidefinite=True))
    result = gopf.bound(write_case(triangle()), relaxation="sdp")
    assert (result.status, result.reason) == ("stopped", "numerics")
    assert "stalled" in result.warnings[-1]
