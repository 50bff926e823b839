"""The solutions of a batch as arrays with a row for each case, in one `.npz` file."""

import zipfile
from collections.abc import Sequence
from typing import Any

import numpy as np

from gopf.arrays import Floats
from gopf.formats import CaseData, write_whole
from gopf.frontend.outputs.destinations import Kind
from gopf.result import BatchRow, Solution
from gopf.result.trace import public

VERSION = 1

Vectors = dict[str, Floats]
"""One case's row of each array."""

_FLOWS = ("pf", "qf", "pt", "qt")
_NUMBERS = ("lower_bound", "upper_bound", "gap", "seconds")


def _is_own(path: str) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return "gopf_version.npy" in archive.namelist()
    except Exception:  # A foreign archive can fail in many ways.
        return False


ARRAYS = Kind("a file of arrays that gopf wrote", _is_own, (".npz",))


def vectors_of(case: CaseData, solution: Solution | None) -> Vectors:
    """The loads, which even an infeasible case has, and all the vectors of the solution."""
    vectors: dict[str, Any] = {"pd": case.bus["Pd"], "qd": case.bus["Qd"]}
    vectors |= dict.fromkeys(("vm", "va", "lam_p", "lam_q"), np.full(len(case.bus), np.nan))
    vectors |= dict.fromkeys(("pg", "qg"), np.full(len(case.gen), np.nan))
    if solution is not None:
        values = public(solution).items()
        vectors |= {name: each for name, each in values if each and isinstance(each, tuple)}
        vectors |= {name: solution.branches[name] for name in _FLOWS}
    return {name: np.array(each, float) for name, each in vectors.items()}


def write_arrays(path: str, rows: Sequence[BatchRow], vectors: Sequence[Vectors]) -> None:
    """What a case lacks is NaN, as are the last columns of one that is smaller than others."""
    arrays: dict[str, Any] = {"gopf_version": np.array(VERSION)}
    for name in ("case", "status"):
        arrays[name] = np.array([getattr(row, name) for row in rows], str)
    for name in _NUMBERS:
        arrays[name] = np.array([getattr(row, name) for row in rows], float)
    for name in dict.fromkeys(name for each in vectors for name in each):
        own = [each.get(name, ()) for each in vectors]
        arrays[name] = np.full((len(rows), max(map(len, own))), np.nan)
        for k, values in enumerate(own):
            arrays[name][k, : len(values)] = values
    with write_whole(path) as file:
        np.savez_compressed(file, **arrays)
