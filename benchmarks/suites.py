"""The runs of each benchmark, and the best known cost of each case."""

import csv
from dataclasses import dataclass
from pathlib import Path

_LOCAL_OPTIMA = ("WB2.m", "WB3.m", "WB5.m", "LMBM3.m", "case30loopmod.m")
_LARGER = ("pglib_opf_case118_ieee.m", "pglib_opf_case300_ieee.m")


@dataclass(frozen=True)
class Run:
    path: Path
    best_cost: float
    relaxation: str = "auto"
    time_limit: float = 30
    must_close: bool = True


def suites(data: Path) -> dict[str, list[Run]]:
    pglib = _listed(data / "reference/prototype-and-peers.csv", data / "cases/pglib-v23.07")
    local = _listed(data / "reference/local-optima.csv", data / "cases/local-optima")
    return {
        "pglib": [Run(p, cost) for p, buses, cost in pglib if buses <= 60 or p.name in _LARGER],
        "qc": [
            Run(path, cost, relaxation, time_limit=60)
            for relaxation in ("qc-tlm", "lrqc")
            for path, buses, cost in pglib
            if buses <= 14
        ],
        "local": [Run(path, cost) for path, _, cost in local if path.name in _LOCAL_OPTIMA],
        "rest": [
            Run(path, cost, time_limit=60, must_close=False)
            for path, buses, cost in pglib
            if buses > 60 and path.name not in _LARGER
        ],
    }


def _listed(table: Path, folder: Path) -> list[tuple[Path, int, float]]:
    with table.open(newline="") as file:
        rows = list(csv.DictReader(file))
    return [(folder / row["file"], int(row["buses"]), float(row["best_cost"])) for row in rows]
