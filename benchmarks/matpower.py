"""Solves MATPOWER's own cases and other odd ones, and exits with 1 if one misses its target."""

import argparse
import csv
import itertools
import math
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import gopf
from gopf.io import read_case
from gopf.result import numbers

_COST_TOLERANCE = 1e-6  # How far local solvers disagree on the cost of one optimum.

_LOCAL = ("case2local.m", "case9mod.m", "case22loop.m", "case39mod2.m", "case118mod.m")
_LARGE = ("case2869pegase.m", "case9241pegase.m", "case_ACTIVSg10k.m")
_FEW_TAPS = {"case14": (8, 9, 10), "case_ieee30": (11, 12, 36)}


class Line(NamedTuple):
    case: str
    outcome: str
    met: bool


def own_cases(matpower: Path, data: Path) -> Iterator[Line]:
    for row in _rows(data / "reference/matpower-cases.csv"):
        if row["runopf_cost"] and int(row["buses"]) <= 150:
            yield _against(matpower / "data" / row["file"], float(row["runopf_cost"]), 15)


def local_optima(_: Path, data: Path) -> Iterator[Line]:
    for row in _rows(data / "reference/local-optima.csv"):
        if row["file"] in _LOCAL:
            yield _against(data / "cases/local-optima" / row["file"], float(row["best_cost"]), 60)


def powermodels(_: Path, data: Path) -> Iterator[Line]:
    """Each is solved, or refused by name."""
    for path in sorted((data / "cases/powermodels").glob("*.m")):
        try:
            result = gopf.solve(path, dc_lines=True, time_limit=15)
            yield Line(path.stem, _described(result), result.status != "stopped")
        except gopf.CaseError as error:
            yield Line(path.stem, f"refused: {error.cause}", True)


def taps(matpower: Path, data: Path) -> Iterator[Line]:
    """Three taps against every setting of them, then all transformers at 17 positions."""
    for (name, rows), objective in itertools.product(_FEW_TAPS.items(), ("cost", "loss")):
        path = matpower / f"data/{name}.m"
        grid = dict.fromkeys(rows, (0.9, 1.1, 0.05))
        result = gopf.solve(path, objective=objective, taps=grid, time_limit=60)
        best = min(_every_setting(path, objective, rows))
        outcome = f"{_described(result)}; best of 125: {numbers.cost(best)}"
        yield Line(f"{name}, {objective}, 3 taps", outcome, _meets(result, best))
    thirty = matpower / "data/case_ieee30.m", *data.glob("cases/pglib-v23.07/**/*case30_ieee.m")
    for path, objective in itertools.product(thirty, ("cost", "loss")):
        transformers = (np.flatnonzero(read_case(path).branch["ratio"]) + 1).tolist()
        grid = dict.fromkeys(transformers, (0.9, 1.1, 0.0125))
        result = gopf.solve(path, objective=objective, taps=grid, time_limit=60)
        name = f"{path.stem}, {objective}, {len(grid)} taps"
        yield Line(name, _described(result), result.status == "optimal")


def large(matpower: Path, _: Path) -> Iterator[Line]:
    for name in _LARGE:
        result = gopf.solve(matpower / "data" / name, time_limit=60)
        yield Line(name, _described(result), result.gap is not None and result.seconds < 66)


def _every_setting(path: Path, objective: str, rows: tuple[int, ...]) -> Iterator[float]:
    """Each setting is written into the branch table, so none of the code for taps is used."""
    case = read_case(path)
    tables: dict[str, Any] = {"version": "2", "baseMVA": case.base_mva}
    tables |= {
        name: getattr(case, name).values.copy() for name in ("bus", "gen", "branch", "gencost")
    }
    for ratios in itertools.product(np.linspace(0.9, 1.1, 5), repeat=len(rows)):
        tables["branch"][np.array(rows) - 1, 8] = ratios
        cost = gopf.solve(tables, objective=objective, node_limit=1, gap=0.01).upper_bound
        yield math.inf if cost is None else cost


def _against(path: Path, best: float, time_limit: float) -> Line:
    result = gopf.solve(path, time_limit=time_limit)
    outcome = f"{_described(result)}; reference {numbers.cost(best)}"
    return Line(path.stem, outcome, _meets(result, best))


def _meets(result: gopf.Result, best: float) -> bool:
    """The lower bound is at most the upper one, and so not above the best either."""
    upper = math.inf if result.upper_bound is None else result.upper_bound
    return result.status == "optimal" and upper <= best + _COST_TOLERANCE * max(abs(best), 1)


def _described(result: gopf.Result) -> str:
    cost, gap = numbers.cost(result.upper_bound), numbers.gap(result.gap)
    return f"{result.status}, {cost}, gap {gap}, {result.seconds:.1f} s"


def _rows(table: Path) -> list[dict[str, str]]:
    with table.open(newline="") as file:
        return list(csv.DictReader(file))


_SUITES: dict[str, Callable[[Path, Path], Iterator[Line]]] = {
    suite.__name__: suite for suite in (own_cases, local_optima, powermodels, taps, large)
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.matpower", description=__doc__)
    parser.add_argument("matpower", type=Path, help="the folder that holds MATPOWER's data/")
    parser.add_argument("--suite", action="append", choices=_SUITES, help="by default, all")
    parser.add_argument("--data", type=Path, default=os.environ.get("GOPF_DATA"))
    arguments = parser.parse_args()
    if arguments.data is None:
        parser.error("name the folder of outside cases with --data or GOPF_DATA")
    print("| Case | Outcome | Target |\n|---|---|---|")
    missed = 0
    for name in arguments.suite or _SUITES:
        for line in _SUITES[name](arguments.matpower.resolve(), arguments.data):
            print(
                f"| {line.case} | {line.outcome} | {'met' if line.met else 'MISSED'} |", flush=True
            )
            missed += not line.met
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
