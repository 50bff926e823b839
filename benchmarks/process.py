"""Runs a function in a process of its own, so that its memory is its own and a crash is a row."""

import os
import pickle
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.results import Outcome
from gopf.options import BLAS_THREADS

_GRACE = 120  # Seconds beyond twice the time limit, after which a process counts as hung.


def run_apart(task: "partial[Outcome]", time_limit: float) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        answer, started = Path(folder, "outcome"), time.perf_counter()
        try:
            subprocess.run(
                [sys.executable, "-m", "benchmarks.process", answer],
                input=pickle.dumps(task),
                cwd=Path(__file__).parent.parent,
                env=os.environ | dict.fromkeys(BLAS_THREADS, "1"),
                capture_output=True,
                timeout=2 * time_limit + _GRACE,
                check=True,
            )
            outcome = pickle.loads(answer.read_bytes())
        except subprocess.TimeoutExpired as error:
            outcome = Outcome("failed", note=f"still running after {error.timeout:.0f} s")
        except subprocess.CalledProcessError as error:
            said = error.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            outcome = Outcome("failed", note=said or f"exit code {error.returncode}")
        return replace(outcome, process_seconds=time.perf_counter() - started)


def _peak_megabytes() -> float:
    """On Linux, `getrusage` would count the parent's memory at the fork too."""
    status = Path("/proc/self/status")
    if status.exists() and (peak := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        return int(peak[1]) / 2**10
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit


def _serve(task: Callable[[], Outcome], answer: Path) -> None:
    answer.write_bytes(pickle.dumps(replace(task(), megabytes=_peak_megabytes())))


if __name__ == "__main__":
    _serve(pickle.load(sys.stdin.buffer), Path(sys.argv[1]))
