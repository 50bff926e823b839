"""What a certificate costs to write and to check.

python -m benchmarks.certificates --data FOLDER [--buses 60] [--time-limit 60] [NAME...]

Each case is solved with a certificate, and then verified. The certificate's share is timed within
that run, since two runs differ by more than it. Times are processor seconds, and the median of a
few runs where a solve is short. It exits with 1 if a target is missed.
"""

import argparse
import csv
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from typing import Any
from unittest.mock import patch

import gopf
from gopf.proof.recorder import Recorder
from gopf.run import recording

_MOST_ADDED = 0.2
_ALWAYS_QUICK_ENOUGH = 2.0
_REPEATS = 5
_SHORT = 1.0  # Seconds. A shorter run is repeated.

_LISTS = {"prototype-and-peers.csv": "pglib-v23.07", "local-optima.csv": "local-optima"}
_COLUMNS = "Case | Status | Checked gap | Solve, s | Added | Verify, s | Leaves | kB | Misses"

_RECORDING = (
    (Recorder, ("bounded", "narrowed", "propagated", "split")),
    (recording, ("temporary_database", "write_certificate")),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="run only the cases with one of these in the name")
    parser.add_argument("--data", type=Path, default=os.environ.get("GOPF_DATA"))
    parser.add_argument("--buses", type=int, default=300, help="skip larger cases")
    parser.add_argument("--time-limit", type=float, default=60)
    options = parser.parse_args()
    if options.data is None:
        parser.error("give --data, or set GOPF_DATA")

    print(f"| {_COLUMNS} |\n|---|---|{'--:|' * 6}---|")
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        for path in _cases(options.data, options.buses):
            if not options.names or any(name in path.name for name in options.names):
                cells = _row(path, Path(folder, "proof"), options.time_limit)
                print(f"| {' | '.join(cells)} |", flush=True)
                missed |= bool(cells[-1])
    sys.exit(missed)


def _cases(data: Path, buses: int) -> Iterator[Path]:
    for table, folder in _LISTS.items():
        with (data / "reference" / table).open(newline="") as file:
            rows = [row for row in csv.DictReader(file) if int(row["buses"]) <= buses]
        yield from (data / "cases" / folder / row["file"] for row in rows)


def _row(path: Path, proof: Path, time_limit: float) -> list[str]:
    """A stopped search's certificate must verify too."""
    runs = [_solve(path, proof, time_limit)]
    if runs[0][1] < _SHORT:
        runs = [_solve(path, proof, time_limit) for _ in range(_REPEATS)]
    result, plain = runs[-1][0], median(run[1] for run in runs)
    added, start = median(run[2] / run[1] for run in runs), time.process_time()
    checked = gopf.verify(path, proof)
    checking = time.process_time() - start
    misses = {
        f"rejected: {checked.reason}": not checked.valid,
        "gap": result.status == "optimal" and (checked.gap or 0) > 0.001,
        "writing": added > _MOST_ADDED,
        "verifying": checking > max(plain, _ALWAYS_QUICK_ENOUGH),
    }
    return [
        path.stem.removeprefix("pglib_opf_"),
        result.status,
        "-" if checked.gap is None else f"{checked.gap:.4%}",
        f"{plain:.2f}",
        f"{added:.0%}",
        f"{checking:.2f}",
        f"{checked.leaves:,}",
        f"{proof.stat().st_size / 1000:,.0f}",
        ", ".join(name for name, missed in misses.items() if missed),
    ]


def _solve(path: Path, proof: Path, time_limit: float) -> tuple[gopf.Result, float, float]:
    """The result, and the seconds spent on the search and on the certificate."""
    spent = 0.0

    def timed(function: Callable[..., Any]) -> Callable[..., Any]:
        def wrapper(*arguments: Any) -> Any:
            nonlocal spent
            start, value = time.process_time(), function(*arguments)
            spent += time.process_time() - start
            return value

        return wrapper

    with ExitStack() as stack:
        for owner, names in _RECORDING:
            for name in names:
                stack.enter_context(patch.object(owner, name, timed(getattr(owner, name))))
        start = time.process_time()
        result = gopf.solve(path, time_limit=time_limit, certificate=proof)
        return result, time.process_time() - start - spent, spent


if __name__ == "__main__":
    main()
