"""A result outlives a full disk, a closed stream and a signal."""

import errno
import json
import os
import signal
import sqlite3
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from click.testing import CliRunner

import gopf
from gopf.formats import files
from gopf.frontend.cli.main import main
from tests.cases import BRANCHING, INSTANCES

RADIAL = str(INSTANCES / "radial.m")
GOPF = [sys.executable, "-m", "gopf"]
NAMES = {"out": "solved.m", "certificate": "proof", "checkpoint": "saved"}
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full, signals and ulimit")


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(gopf.__file__).parent.parent))
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def full_disk(monkeypatch):
    """Whatever is written into the folder `full` fails."""
    os.mkdir("full")
    give_name = files._give_name

    def failing(draft, name):
        if name.parent.name == "full":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        give_name(draft, name)

    monkeypatch.setattr(files, "_give_name", failing)


def run(*arguments):
    return CliRunner().invoke(main, [*map(str, arguments), "--quiet"], catch_exceptions=False)


@pytest.mark.parametrize("failing", NAMES)
def test_one_failed_file_costs_neither_the_result_nor_the_others(full_disk, failing):
    names = NAMES | {failing: f"full/{NAMES[failing]}"}
    outcome = run("solve", RADIAL, *(f"--{option}={name}" for option, name in names.items()))
    assert (outcome.exit_code, "Proved: none costs less" in outcome.stdout) == (2, True)
    assert "full/" not in outcome.stdout
    assert f"error: {names[failing]}: cannot write the file: No space" in outcome.stderr
    assert [name for name in names.values() if not os.path.exists(name)] == [names[failing]]
    assert os.listdir("full") == []


@pytest.mark.parametrize(
    "arguments",
    [
        ["tighten", RADIAL, "--out", "full/x.m", "--relaxation", "soc"],
        ["recover", RADIAL, "--out", "full/x.m"],
        ["solve", RADIAL, "--format", "csv", "--out", "full"],
        pytest.param(["compare", RADIAL, "--report", "full/x.html"], marks=pytest.mark.slow),
    ],
)
def test_every_command_prints_its_bounds_before_it_fails(full_disk, arguments):
    outcome = run(*arguments)
    assert (outcome.exit_code, "668." in outcome.stdout) == (2, True)
    assert ("Wrote" in outcome.stdout, "No space" in outcome.stderr) == (False, True)


def test_the_error_holds_the_result(full_disk):
    with pytest.raises(gopf.OutputError, match="No space") as raised:
        gopf.solve(RADIAL, out="full/x.m")
    result = raised.value.result
    assert (result.status, result.out, list(raised.value.unwritten)) == ("optimal", None, ["out"])


@pytest.mark.parametrize("full", ["checkpoint", "spool"])
def test_a_certificate_survives_one_database_that_fills_up(monkeypatch, full):
    connect = sqlite3.connect

    def cramped(path, **options):
        database = connect(path, **options)
        if options == {"timeout": 0} if full == "checkpoint" else path == "":
            database.execute("PRAGMA max_page_count = 12")
        return database

    monkeypatch.setattr(sqlite3, "connect", cramped)
    monkeypatch.setattr("gopf.proof.recording.recorder._NUMBERS_HELD", 0)
    case = INSTANCES / "two_optima.m"
    outcome = run("solve", case, "--checkpoint", "saved", "--certificate", "proof")
    assert outcome.stdout.startswith("Optimal")
    assert (outcome.exit_code == 2) == ("saved: cannot write" in outcome.stderr)
    assert (outcome.exit_code == 2) == (full == "checkpoint")
    assert gopf.verify(case, "proof", gap="0.1%").valid


def test_ctrl_c_during_the_report_keeps_the_result(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("gopf.frontend.api.write_report.write_report", interrupt)
    outcome = run("solve", RADIAL, "--report", "x.html")
    assert (outcome.exit_code, outcome.stdout[:7]) == (130, "Optimal")
    assert "x.html: cannot write the file: it was interrupted" in outcome.stderr


def test_two_runs_that_make_one_checkpoint_do_not_both_get_it():
    begun, done, messages = threading.Barrier(2), threading.Event(), []

    def solve():
        begun.wait()
        try:
            gopf.solve(RADIAL, checkpoint="saved", progress=lambda _: done.wait(5))
        except gopf.InputError as error:
            messages.append(str(error))
            done.set()

    threads = [threading.Thread(target=solve) for _ in range(2)]
    for step in (threading.Thread.start, threading.Thread.join):
        for thread in threads:
            step(thread)
    (message,) = messages
    assert "another run is using this checkpoint" in message


@pytest.mark.parametrize("linkable", [True, False])
def test_a_draft_has_no_name_for_a_kill_to_leave(monkeypatch, linkable):
    if not linkable:
        monkeypatch.setattr(os, "link", lambda *_, **__: os.stat("no such file"))
    with files.write_whole("x") as file:
        file.write(b"whole")
        assert os.name != "posix" or os.listdir() == []
    assert (os.listdir(), Path("x").read_bytes()) == (["x"], b"whole")


@linux
@pytest.mark.slow
@pytest.mark.parametrize(
    ("redirection", "code", "said"),
    [
        ("2>/dev/full", 0, "Optimal"),
        ("2>&-", 0, "Optimal"),
        ("2>&1 | true", 0, ""),
        ("2>&1 >/dev/full", 2, "cannot write to standard output: No space"),
    ],
)
def test_a_stream_that_fails_does_not_stop_the_search(redirection, code, said):
    script = f'set -o pipefail; "$@" --out solved.m {redirection}'
    done = subprocess.run(
        ["bash", "-c", script, "-", *GOPF, "solve", RADIAL], capture_output=True, text=True
    )
    assert (done.returncode, os.listdir()) == (code, ["solved.m"])
    assert (said in done.stdout, "Traceback" in done.stdout + done.stderr) == (True, False)


@linux
@pytest.mark.slow
def test_sigterm_acts_as_ctrl_c_does():
    command = [*GOPF, "solve", BRANCHING, "--json", "--gap", "0", "--out", "solved.m"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        next(line for line in process.stderr if b"%" in line)
        process.terminate()
        result = json.loads(process.communicate()[0])
    assert (process.returncode, result["reason"], result["out"]) == (3, "interrupt", "solved.m")


@linux
@pytest.mark.slow
def test_sigterm_ends_a_program_only_after_its_files_are_written():
    program = (
        "import gopf, signal, sys; gopf.solve(sys.argv[1], out='solved.m', "
        "progress=lambda _: signal.raise_signal(signal.SIGTERM))"
    )
    done = subprocess.run([sys.executable, "-c", program, BRANCHING])
    assert (done.returncode, os.listdir()) == (-signal.SIGTERM, ["solved.m"])


@linux
@pytest.mark.slow
@pytest.mark.parametrize("module", ["gopf.frontend.cli.process", "click", "numpy"])
def test_ctrl_c_during_the_imports_gives_one_line(module):
    program = (
        "import signal, sys; sys.addaudithook(lambda event, about: event == 'import' and "
        f"about[0] == {module!r} and signal.raise_signal(signal.SIGINT)); "
        "from gopf.__main__ import run; run()"
    )
    done = subprocess.run([sys.executable, "-c", program, "solve", RADIAL], capture_output=True)
    assert (done.returncode, done.stderr.count(b"\n")) == (130, 1)


@linux
@pytest.mark.slow
def test_a_crash_under_a_limit_on_memory_names_the_limit():
    program = (
        "import ctypes, gopf; gopf.info = lambda *_, **__: ctypes.string_at(0); "
        "from gopf.__main__ import run; run()"
    )
    script = 'ulimit -c 0 -v 4000000; exec "$@"'
    done = subprocess.run(
        ["bash", "-c", script, "-", sys.executable, "-c", program, "info", RADIAL],
        capture_output=True,
    )
    assert b"memory ran out; this process may use 3,906 MB" in done.stderr
