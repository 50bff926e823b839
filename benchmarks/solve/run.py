"""One run of gopf on one case, and the check of its certificate."""

import shutil
import subprocess
import tempfile
import time
from dataclasses import replace
from functools import partial
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any

import gopf
from benchmarks.process import run_apart
from benchmarks.results import Outcome


def measure(path: Path, gap: float, time_limit: float, verify: bool, **keywords: Any) -> Outcome:
    """The check has a process of its own too. A stopped search's certificate must verify."""
    with tempfile.TemporaryDirectory() as folder:
        proof = Path(folder, "proof.cert") if verify else None
        solve = partial(run_gopf, path, gap, time_limit, certificate=proof, **keywords)
        solved = run_apart(solve, time_limit)
        if proof is None or solved.status == "failed":
            return solved
        if not proof.exists():
            return replace(solved, verdict="not written")
        checked = run_apart(partial(run_verify, path, proof), time_limit)
        return replace(
            solved,
            certificate_bytes=proof.stat().st_size,
            verify_seconds=checked.seconds,
            verify_megabytes=checked.megabytes,
            verified_gap=checked.gap,
            verdict="valid" if checked.status == "valid" else f"{checked.status}: {checked.note}",
            leaves=checked.leaves,
            exact_excess=checked.exact_excess,
            note=solved.note or (checked.note if checked.status == "valid" else None),
        )


def run_gopf(path: Path, gap: float, time_limit: float, **keywords: Any) -> Outcome:
    """The time includes reading the case and the local solves, but not Python's imports."""
    import_module("cyipopt")
    import_module("gopf.solver.conic.native")
    solve, release = gopf.solve, _gopf_version()
    started = time.perf_counter()
    result = solve(path, gap=gap, time_limit=time_limit, **keywords)
    seconds = time.perf_counter() - started
    if result.reason == "interrupt":
        return Outcome("failed", note="interrupted")
    return Outcome(
        {"optimal": "closed", "stopped": "open"}.get(result.status, result.status),
        seconds,
        result.upper_bound,
        result.lower_bound,
        release,
        nodes=result.nodes,
        solves=result.conic_solves,
        note=None if result.reason in (None, "time") else f"stopped by {result.reason}",
    )


def run_verify(path: Path, proof: Path) -> Outcome:
    checked = gopf.verify(path, proof)
    exact, upper = checked.exact_upper_bound, checked.upper_bound
    return Outcome(
        "valid" if checked.valid else "rejected",
        checked.seconds,
        upper,
        checked.lower_bound,
        note=checked.reason or checked.exact_reason,
        leaves=checked.leaves,
        exact_excess=(exact - upper) / abs(upper) if upper and exact is not None else None,
    )


def _gopf_version() -> str:
    """The commit, in a checkout, and otherwise the release."""
    folder = Path(gopf.__file__).parent.parent
    if not ((folder / ".git").exists() and shutil.which("git")):
        return version("gopf")
    command = ["git", "describe", "--always", "--dirty"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout.strip()
