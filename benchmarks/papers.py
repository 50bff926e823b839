"""Prints gopf's figures beside those of the papers, as Markdown. See docs/comparisons.md."""

import argparse
import csv
import os
import resource
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import gopf
from benchmarks.suites import suites
from gopf.box import file_box
from gopf.conic import native
from gopf.conic.backend import Effort, minimise
from gopf.io import read_case
from gopf.network import build_network
from gopf.options import RELAXATIONS

_POINTS = 0.15  # How far a gap may be from the printed one, in percentage points.
_QC = ("qc-rm", "qc-lm", "qc-tlm")
Table = Iterator[list[str]]


def qc(data: Path) -> Table:
    yield ["Case", *_QC, "qc-mf", "qc-lm s", "qc-mf s", "qc-tlm strongest"]
    for path, printed in _printed(data, "qc-tlm-obbt-table.csv", "pglib-v18.08"):
        rm, lm, tlm, mf = gopf.compare(path, relaxations=(*_QC, "qc-mf")).rows
        cells = [_beside(row.gap, printed[row.relaxation], both_ways=True) for row in (rm, lm, tlm)]
        ordered = _percent(tlm.gap) <= min(_percent(rm.gap), _percent(lm.gap)) + 1e-3
        times = [f"{row.seconds:.2f}" for row in (lm, mf)]
        yield [_name(path), *cells, f"{_percent(mf.gap):.2f}", *times, "yes" if ordered else "NO"]


def go_obbt(data: Path) -> Table:
    yield ["Case", *_QC, "qc-tlm rounds", "qc-tlm solves"]
    for path, printed in _printed(data, "qc-tlm-obbt-table.csv", "pglib-v18.08"):
        if len(read_case(path).bus) <= 73:
            runs = [gopf.bound(path, relaxation=name, tighten="go-obbt", workers=2) for name in _QC]
            cells = [_beside(run.gap, printed[f"{run.relaxation}_go-obbt"]) for run in runs]
            yield [_name(path), *cells, str(runs[-1].rounds), str(runs[-1].conic_solves)]


def lrqc(data: Path) -> Table:
    yield ["Case", "soc", "qc-tlm", "sdp", "rqc", "lrqc, least volume", "lrqc, 85°"]
    for path, printed in _printed(data, "lrqc-table.csv", "pglib-v19.05"):
        columns: dict[str, Any] = {
            **{name: name for name in ("soc", "qc-tlm", "sdp")},
            "rqc": gopf.relaxation("rqc", rotation=float(printed["rqc_best_psi"])),
            "lrqc_least_volume_psi": gopf.relaxation("lrqc", rotation="least-volume"),
            "lrqc_psi_85": gopf.relaxation("lrqc", rotation=85),
        }
        rows = gopf.compare(path, relaxations=columns.values()).rows
        cells = [
            _beside(row.gap, printed[column], both_ways=column in ("soc", "qc-tlm"))
            for column, row in zip(columns, rows, strict=True)
        ]
        yield [_name(path), *cells]


def tree(data: Path) -> Table:
    names = ("soc", "qc-tlm", "lrqc", "sdp")
    yield ["Case", *names]
    for run in suites(data)["small"]:
        if len(read_case(run.path).bus) <= 39:
            rows = gopf.compare(run.path, relaxations=names, tree=True, time_limit=10).rows
            cells = [
                f"{row.nodes} / {row.conic_solves} / "
                + (f"**{_percent(row.gap):.2f}%**" if row.reason else f"{row.seconds:.2f} s")
                for row in rows
            ]
            yield [_name(run.path), *cells]


def build(data: Path) -> Table:
    yield ["Relaxation", "Variables", "Rows", "Build s", "Solve s", "Peak MB so far"]
    case = read_case(data / "cases/pglib-v23.07/pglib_opf_case2869_pegase.m")
    for name in RELAXATIONS[1:]:
        relaxation = gopf.relaxation(name)
        if not relaxation.semidefinite:
            start, network = time.perf_counter(), build_network(case)
            relaxed = relaxation(network, file_box(network))
            built, program = time.perf_counter(), relaxed.program
            minimise(native.BACKEND, program, [program.objective(relaxed.cost / 1e5)], Effort(1e-7))
            seconds = [f"{built - start:.2f}", f"{time.perf_counter() - built:.1f}"]
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
            yield [name, str(len(program.lower)), str(len(program.b)), *seconds, str(peak)]


def _printed(data: Path, table: str, folder: str) -> Iterable[tuple[Path, dict[str, str]]]:
    with (data / "reference" / table).open(newline="") as file:
        return [(data / "cases" / folder / row["file"], row) for row in csv.DictReader(file)]


def _beside(gap: float | None, printed: str, *, both_ways: bool = False) -> str:
    """Ours, then the paper's. Bold marks a miss."""
    behind = _percent(gap) - float(printed)
    text = f"{_percent(gap):.2f} / {printed}"
    return text if (abs(behind) if both_ways else behind) <= _POINTS else f"**{text}**"


def _percent(gap: float | None) -> float:
    return float("nan") if gap is None else 100 * gap


def _name(path: Path) -> str:
    return path.stem.removeprefix("pglib_opf_")


def main() -> None:
    tables = {"qc": qc, "go-obbt": go_obbt, "lrqc": lrqc, "tree": tree, "build": build}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description=__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument("--data", type=Path, default=os.environ.get("GOPF_DATA"))
    arguments = parser.parse_args()
    if arguments.data is None:
        parser.error("name the folder of outside cases with --data or GOPF_DATA")
    for number, cells in enumerate(tables[arguments.table](arguments.data)):
        print(f"| {' | '.join(cells)} |", flush=True)
        if number == 0:
            print("|---" + "|--:" * (len(cells) - 1) + "|")


if __name__ == "__main__":
    main()
