"""A search whose solves fail stops with true bounds, and writes its files."""

import json
import subprocess
import sys

import pytest

import gopf
from gopf.bnb import bounding
from gopf.solver.conic import native
from gopf.solver.conic.backend import Backend
from tests.cases import BRANCHING

CASE = BRANCHING

# As under `ulimit -v`, from the first point on. Clarabel needs more than this for its BLAS alone.
LIMITED = """
import json, resource, sys
import gopf, gopf.solver.conic.clarabel

def limit(state):
    size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    if state.lower_bound is None:
        resource.setrlimit(resource.RLIMIT_AS, (size + 24 * 2**20, resource.RLIM_INFINITY))

result = gopf.solve(sys.argv[1], backend="clarabel", out=sys.argv[2], progress=limit)
print(json.dumps(result.to_dict()))
"""


def failing_after(count, function, error):
    calls = iter(range(count))

    def call(*arguments):
        if next(calls, None) is None:
            raise error
        return function(*arguments)

    return call


def stops_with_its_files(folder, **options):
    result = gopf.solve(CASE, out=folder / "solved.m", certificate=folder / "proof", **options)
    assert (result.status, result.reason) == ("stopped", "failure")
    assert (folder / "solved.m").exists()
    assert gopf.verify(CASE, folder / "proof").lower_bound >= result.lower_bound - 1e-3
    return result


@pytest.mark.parametrize(("successes", "workers"), [(0, 1), (2, 1), (2, 2)])
def test_a_backend_that_keeps_failing_stops_the_search(monkeypatch, tmp_path, successes, workers):
    solve = failing_after(successes, native.solve, BaseException("a panic"))
    monkeypatch.setattr(native, "BACKEND", Backend("native", solve, semidefinite=True))
    (warning,) = stops_with_its_files(tmp_path, workers=workers).warnings
    assert "a panic" in warning
    assert gopf.bound(CASE).reason == "failure"


def test_memory_that_runs_out_between_solves_stops_the_search(monkeypatch, tmp_path):
    monkeypatch.setattr(bounding, "_build", failing_after(2, bounding._build, MemoryError))
    assert stops_with_its_files(tmp_path).warnings == ("the search ran out of memory",)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it reads the process's size from /proc")
def test_a_limit_on_memory_keeps_the_point(tmp_path):
    command = [sys.executable, "-c", LIMITED, str(CASE), str(tmp_path / "solved.m")]
    result = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert (result["status"], result["reason"]) == ("stopped", "failure")
    assert result["lower_bound"] < result["upper_bound"]
    assert (tmp_path / "solved.m").exists()
