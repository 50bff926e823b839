"""Checks the reader and the writer against MATPOWER itself, which it runs in Octave.

    python -m tools.octave MATPOWER_FOLDER tables [CASE...]
    python -m tools.octave MATPOWER_FOLDER solved CASE...

`tables` compares every number of each case, by default MATPOWER's own. `solved` runs MATPOWER's
power flow, from a rough start, on what `gopf solve --out` writes. Octave executes the files, so
name only files that you trust.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

import gopf
from gopf.formats import read_case

_ROUNDING = 1e-14  # Octave's sine and power may differ from NumPy's in the last digit.
_VOLTAGE_TOLERANCE = 1e-5  # A checked point may miss the balance by 1e-6 p.u.
# The start forgets our voltages, but for tens of degrees: a flat one fails across a shift of 150°.
_POWER_FLOW = """
    free = c.bus(:, 2) ~= 3; c.bus(:, 8) = 1; c.bus(free, 9) = 10 * round(c.bus(free, 9) / 10);
    r = runpf(c, mpoption('verbose', 0, 'out.all', 0, 'exp.use_legacy_core', 1));
    c = struct('success', r.success, 'bus', r.bus, 'branch', r.branch);
"""


def in_matpower(matpower: Path, paths: list[Path], then: str, folder: Path) -> list[Any]:
    """Loads each case as `c`, runs `then`, and returns `c`. None if MATPOWER fails on it."""
    libraries = (matpower / name for name in ("lib", "mips/lib", "mp-opt-model/lib", "mptest/lib"))
    lines = ["warning('off', 'all');", *(f"addpath({_quoted(path)});" for path in libraries)]
    saved = [folder / f"{number}.mat" for number in range(len(paths))]
    for path, out in zip(paths, saved, strict=True):
        lines.append(f"try, file = {_quoted(path)}; evalc('c = loadcase(file);'); {then}")
        lines.append(f"save('-v6', {_quoted(out)}, 'c'); catch, disp(lasterr); end")
    (folder / "referee.m").write_text("\n".join(lines))
    subprocess.run(["octave-cli", "--quiet", "--norc", "referee.m"], cwd=folder, check=True)
    return [loadmat(out)["c"][0, 0] if out.exists() else None for out in saved]


def compare_tables(matpower: Path, paths: list[Path], folder: Path) -> int:
    agreed = 0
    for path, theirs in zip(paths, in_matpower(matpower, paths, "", folder), strict=True):
        start = time.process_time()
        try:
            case = read_case(path, dc_lines=True)
        except gopf.CaseError as error:
            print(f"refused: {error}")
            continue
        seconds = time.process_time() - start
        same = theirs is not None and _same(case.base_mva, theirs["baseMVA"].item())
        for name in ("bus", "gen", "branch", "gencost", "dcline", "dclinecost"):
            if same and name in theirs.dtype.names and theirs[name].size:
                same = (table := getattr(case, name)) and _same(table.values, theirs[name])
            elif same:
                same = not getattr(case, name)
        agreed += bool(same)
        verdict = "same" if same else "MATPOWER fails" if theirs is None else "DIFFERENT"
        print(f"{path.name:32} {path.stat().st_size / 1e6:6.2f} MB {seconds:5.2f} s  {verdict}")
    return agreed


def compare_power_flows(matpower: Path, paths: list[Path], folder: Path) -> int:
    outs = [folder / f"solved_{number}.m" for number in range(len(paths))]
    for path, out in zip(paths, outs, strict=True):
        gopf.solve(path, out=out, node_limit=1, gap=0.5, time_limit=30)
    agreed, flows = 0, in_matpower(matpower, outs, _POWER_FLOW, folder)
    for path, out, theirs in zip(paths, outs, flows, strict=True):
        if theirs is None or not theirs["success"].item():
            print(f"{path.name:32} MATPOWER fails")
            continue
        case = read_case(out)
        ours, flow = (
            bus[:, 7] * np.exp(1j * np.radians(bus[:, 8]))
            for bus in (case.bus.values, theirs["bus"])
        )
        miss = np.abs(ours - flow)[case.bus_on].max()
        power = np.abs(case.branch.values[:, 13:17] - theirs["branch"][:, 13:17]).max(initial=0)
        agreed += bool(miss < _VOLTAGE_TOLERANCE)
        print(f"{path.name:32} voltages within {miss:.1e} p.u., flows within {power:.1e} MVA")
    return agreed


def _same(ours: Any, theirs: Any) -> bool:
    return np.shape(ours) == np.shape(theirs) and np.allclose(
        ours, theirs, rtol=_ROUNDING, atol=0, equal_nan=True
    )


def _quoted(path: Path) -> str:
    return "'" + str(path.resolve()).replace("'", "''") + "'"


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("matpower", type=Path)
    parser.add_argument("check", choices=["tables", "solved"])
    parser.add_argument("cases", type=Path, nargs="*")
    arguments = parser.parse_args()
    paths = arguments.cases or sorted(arguments.matpower.glob("data/case*.m"))
    compare = compare_tables if arguments.check == "tables" else compare_power_flows
    with tempfile.TemporaryDirectory() as folder:
        agreed = compare(arguments.matpower, paths, Path(folder))
    print(f"{agreed} of {len(paths)} agree with MATPOWER")
    sys.exit(agreed < len(paths))


if __name__ == "__main__":
    main()
