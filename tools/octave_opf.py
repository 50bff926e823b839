"""Compares cases written by `--out` with MATPOWER's own solutions, in Octave.

python -m tools.octave_opf MATPOWER_FOLDER
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.io import loadmat

import gopf
from gopf.arrays import Complexes, Floats
from gopf.formats import read_case, write_case
from gopf.formats.case.tables import SOLVED_COLUMNS

CASES = {
    "data/case30.m": False,
    "data/case118.m": False,
    "data/case30pwl.m": False,
    "data/case30Q.m": False,
    "lib/t/t_case9_opfv2.m": False,
    "lib/t/t_auction_case.m": False,
    "lib/t/t_case9_dcline.m": True,
}
"""Between them they have every kind of cost and limit. The value says whether to model DC lines."""

_SAME_VOLTAGE = 1e-6  # In p.u.
_SAME_COLUMN = 1e-3  # As a share of the column's largest value.

_SCRIPT = """
addpath(genpath('matpower'));
options = mpoption('verbose', 0, 'out.all', 0, 'exp.use_legacy_core', 1, 'opf.violation', 1e-8, ...
    'mips.gradtol', 1e-9, 'mips.comptol', 1e-9, 'mips.costtol', 1e-10);
given = loadcase('given'); ours = loadcase('solved'); start = ours;
if {dc_lines}, given = toggle_dcline(given, 'on'); start = toggle_dcline(start, 'on'); end
start.bus(start.bus(:, 2) == 1, 8) = 1;
theirs = runopf(given, options); flow = runpf(start, options); assert(flow.success);
for name = {{'bus', 'gen', 'branch', 'dcline'}}
  if isfield(ours, name{{1}})
    found.(['ours_' name{{1}}]) = ours.(name{{1}});
    found.(['theirs_' name{{1}}]) = theirs.(name{{1}});
  end
end
found.flow = flow.bus; found.f = [ours.f theirs.f];
save('-v7', 'found.mat', '-struct', 'found');
"""


def differences(matpower: Path, case: Path, dc_lines: bool) -> tuple[float, dict[str, float]]:
    """How far `runpf` on our file ends from our voltages, in p.u., and how far each of our columns
    is from `runopf`'s, as a share of its largest value or of 1.
    """
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "matpower").symlink_to(matpower)
        _write_two_sided(case, folder / "given.m")
        gopf.solve(folder / "given.m", dc_lines=dc_lines, out=folder / "solved.m", time_limit=15)
        command = [
            "octave",
            "--no-gui",
            "--quiet",
            "--eval",
            _SCRIPT.format(dc_lines=int(dc_lines)),
        ]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        found = loadmat(folder / "found.mat")
    for gen in (found["ours_gen"], found["theirs_gen"]):
        # The two limits of a dispatchable load bind together, and can share their price in any way.
        gen[(gen[:, 9] < 0) & (gen[:, 8] == 0), 21:] = 0
    found["theirs_bus"][:, 1] = found["ours_bus"][:, 1]  # DC lines make MATPOWER retype buses.
    columns = {"f": _share(*found["f"].T)}
    for table in ("bus", "gen", "branch", *["dcline"] * dc_lines):
        both = zip(found[f"ours_{table}"].T, found[f"theirs_{table}"].T, strict=True)
        for column, (ours, theirs) in zip(SOLVED_COLUMNS[table], both, strict=True):
            columns[f"{table} {column}"] = _share(ours, theirs)
    return float(np.abs(_voltage(found["flow"]) - _voltage(found["ours_bus"])).max()), columns


def _write_two_sided(source: Path, destination: Path) -> None:
    """The global optimum would escape a one-sided angle limit by a whole turn, and `runopf` not."""
    case = read_case(source)
    low, high = case.branch["angmin"], case.branch["angmax"]
    limited = (low > -360) | (high < 360)
    limits = {name: case.branch[name] for name in ("angmin", "angmax")}
    limits = {name: np.where(limited, np.clip(old, -90, 90), old) for name, old in limits.items()}
    write_case(case, {"branch": limits}, [], str(destination))


def _share(ours: Floats, theirs: Floats) -> float:
    differ = ours != theirs
    return float(
        np.abs(ours[differ] - theirs[differ]).max(initial=0) / np.abs(theirs).max(initial=1)
    )


def _voltage(bus: Floats) -> Complexes:
    return bus[:, 7] * np.exp(1j * np.radians(bus[:, 8]))


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("matpower", type=Path)
    matpower, agreed = parser.parse_args().matpower.resolve(), 0
    for name, dc_lines in CASES.items():
        flow, columns = differences(matpower, matpower / name, dc_lines)
        worst = max(columns, key=columns.__getitem__)
        print(f"{name:28} runpf moves {flow:.0e} p.u.; {worst} is {columns[worst]:.0e} off runopf")
        agreed += flow < _SAME_VOLTAGE and columns[worst] < _SAME_COLUMN
    print(f"{agreed} of {len(CASES)} agree with MATPOWER")
    sys.exit(agreed < len(CASES))


if __name__ == "__main__":
    main()
