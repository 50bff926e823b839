"""Fuzzes the case reader with atheris: `python -m tools.fuzz_reader [-max_total_time=600]`.

Any bytes must give a case or a `CaseError`, and a case must read the same once it is written back.
The seeds cover each format, and the CSV file of `--costs`.
"""

import contextlib
import io
import json
import sys
import tempfile
import warnings
from pathlib import Path

import atheris
import numpy as np
from scipy.io import loadmat, savemat

with atheris.instrument_imports(include=["gopf.formats", "gopf.problem.formulation"]):
    from gopf.errors import CaseError
    from gopf.formats import read_case, write_case
    from gopf.formats.cost_file import read_cost_file
    from gopf.formats.read import case_from_bytes

INSTANCES = Path(__file__).parent.parent / "instances"
SMALL_CASE = """function mpc = small
mpc.version = '2'; mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 9 1 1.1 .9; 2 1 5 1 0 0 1 1 0 9 1 1.1 .9];
mpc.gen = [1 0 0 Inf -9 1 1 1 9 0];
mpc.branch = [1, 2, 1e-2, .1 0 0 0 0 0 0 1]; % a line
mpc.gencost = [2 0 0 2 1 0];
mpc.bus_name = {'a'; 'b''s'};
"""
OCTAVE_DATA = "# Created by Octave\n" + "".join(
    f"# name: {name}\n# type: {rest}\n\n"
    for name, rest in {
        "mpc": "scalar struct\n# ndims: 2\n 1 1\n# length: 6",
        "baseMVA": "scalar\n100",
        "bus": "matrix\n# rows: 1\n# columns: 13\n 1 3 0 0 0 0 1 1 0 9 1 1.1 0.9",
        "gen": "null_matrix\n# rows: 0\n# columns: 0",
        "branch": "matrix\n# ndims: 2\n 0 13",
        "x": "sparse matrix\n# nnz: 1\n# rows: 1\n# columns: 1\n1 1 2",
        "bus_name": "cell\n# rows: 1\n# columns: 1",
        "<cell-element>": "string\n# elements: 1\n# length: 1\na",
    }.items()
)
STATEMENTS = (
    "",
    "define_constants; mpc.bus(:, [PD QD]) = mpc.bus(:, [PD, QD]) / 2^-1;",
    "k = find(~isinf(mpc.gen(:, 5)) & 1 > 0); mpc.gen(k, end) = -sin(acos(.5));",
    "[a, ~, b] = idx_brch; if a == 1 && b, x = 1:2:9; elseif 0, return; else x = []; end",
    "x = [zeros(2, 1) ones(2)]'; x(end + 1, :) = size(x); x(1, :) = []; y = x * x'; y(:) = 1:9;",
    "c = idx_dcline; mpc.x.y = {c.PF 'a'}; mpc.bus_name{3} = ['a' char(9)]; z = mpc.x.y{1};",
    "%{\nx\n%}\nx = max(repmat([1 - 2 ...\n 3], 2, 2), 0); y = sum(x(x > 0)) .^ any(x); end",
    "mpc.dcline = [1 2 1 zeros(1, 14)]; mpc.dclinecost = [1 0 0 2 0 0 1 1];",
    "clc; for k = 1:2, if k > 1, break; end; while k < 3, k = k + 1; x(k, :) = [k 2i]; end; end",
    "s = struct('a', vertcat(1, tand(9))); disp(sprintf('%d', isload(mpc.gen))); clear s",
)
PYPOWER = """import numpy as np
def small():
    ppc = {"version": '2', "baseMVA": 100}  # a comment
    ppc["bus"] = np.array([[1, 3, 0, 0, 0, 0, 1, 1, 0, 9, 1, 1.1, .9],
        [2, 1, 5, 1, 0, 0, 1, 1, 0, 9, 1, 1.1, .9]])
    ppc["gen"] = array([[1, 0, 0, np.inf, -9, 1, 1, 1, 9, 0] + [0] * 11], float)
    ppc["branch"] = np.vstack([[1, 2, 1e-2, .1, 0, 0, 0, 0, 0, 0, 1]])
    for k in range(len(ppc["bus"])):
        ppc["bus"][k, 2:4] *= 2 ** -1
    ppc["bus"][ppc["bus"][:, PD] > 1, [QD]] = np.zeros(1).copy()
    return ppc
"""
PANDAPOWER = {
    "_class": "pandapowerNet",
    "_object": {
        name: {
            "_class": "DataFrame",
            "_object": json.dumps({"columns": [*row], "index": [0], "data": [[*row.values()]]}),
        }
        for name, row in {
            "bus": {"vn_kv": 20, "in_service": True},
            "ext_grid": {
                "bus": 0,
                "vm_pu": 1,
                "va_degree": 0,
                "slack_weight": 1,
                "in_service": True,
            },
        }.items()
    },
}
RAW = """0, 100, {version}, 0, 1 / a comment
title

1,'A, B',230,3
2,'C',20,1
3,'D',10,2
0 / END OF BUS DATA
2,'1',1,,,5,1,1,0,1,0
0
2,'1',1,0,5
0
1,'G',0,0,9,-9
0
1,-2,'1',.01,.1,0,,9
0 / END OF BRANCH DATA
1,2,0,'T',2,3,2,1e3,.01
1e4,.1,50
235,230,3,9,,,1,0,250,210,1,1,5
21,20
1,2,3,'S',3,2,1
0,.1,50,0,.2,50,0,.2,50
1,230
1,21
1
0 / END OF TRANSFORMER DATA
0
'DC',1,0,5,500
1,2,25,15
2,2,25,15
0
2,1,0,1,1,1,0,0,'',8
0 / END OF SWITCHED SHUNT DATA
Q
"""
OPFDATA = """{"grid": {"context": [[[100]]], "nodes": {"bus": [[1,3,0.9,1.1], [1,1,0.9,1.1]],
"generator": [[1,1,0,2,0,-1,1,1,1,9,0]], "load": [[0.5,0.1]]}, "edges": {"transformer":
{"senders": [0], "receivers": [1], "features": [[-1,1,0,0.1,1,1,1,1,0,0.1,0.2]]},
"generator_link": {"senders": [0], "receivers": [0]},
"load_link": {"senders": [0], "receivers": [1]}}},
"solution": {"nodes": {"bus": [[0,1], [0,1]], "generator": [[1,0]]}}}"""
COSTS = ("bus,id,c2,c1,c0\n1,G,0.1,2,3\n", 'bus;unit;linear;x\n1;1;"1.200,5";a\n')


def write_other_seeds(folder: Path) -> None:
    texts = [OPFDATA, PYPOWER, json.dumps(PANDAPOWER), *COSTS]
    texts += [RAW.format(version=version) for version in (33, 35)]
    for number, text in enumerate([SMALL_CASE + STATEMENTS[-1], OPFDATA]):
        path = folder / f"{number}.json"
        write_case(case_from_bytes("seed", text.encode(), dc_lines=True), {}, [], str(path))
        path.write_text(json.dumps(json.loads(path.read_text())))
    for number, text in enumerate(texts):
        (folder / f"{number}.txt").write_text(text)


def write_seeds(folder: Path) -> None:
    texts = [SMALL_CASE + statements for statements in STATEMENTS]
    texts.append(SMALL_CASE.replace("mpc =", "[baseMVA, bus, gen, branch] =").replace("mpc.", ""))
    texts += [(INSTANCES / "two_optima.m").read_text(), OCTAVE_DATA]
    for number, text in enumerate(texts):
        source, binary = folder / f"{number}.m", folder / f"{number}.mat"
        source.write_text(text)
        write_case(read_case(source), {}, [], str(binary))
        if number % 4:  # Mutations seldom survive a checksum, so most seeds are not compressed.
            plain = io.BytesIO()
            savemat(plain, {"mpc": loadmat(binary)["mpc"]})
            binary.write_bytes(plain.getvalue())


def check(data: bytes, out: Path) -> None:
    if data.startswith(b"bus"):
        out.write_bytes(data)
        with contextlib.suppress(CaseError):
            read_cost_file(str(out))
    try:
        case = case_from_bytes("fuzz", data, dc_lines=True)
    except CaseError:
        return
    write_case(case, {}, [], str(out.with_suffix(".json")))
    if case.end_shunts.any() or 0 in case.bus["bus_i"]:  # MATPOWER cannot hold them unchanged.
        return
    write_case(case, {"bus": {"lam_P": case.bus["Pd"]}}, ["note"], str(out), {"f": 1})
    again = read_case(out, dc_lines=True)
    np.testing.assert_array_equal(again.bus.values[:, :13], case.bus.values[:, :13])
    np.testing.assert_array_equal(again.bus["lam_P"], case.bus["Pd"])
    np.testing.assert_array_equal(again.gen.values, case.gen.values)
    np.testing.assert_array_equal(again.branch.values, case.branch.values)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        corpus = Path(folder, "corpus")
        corpus.mkdir()
        write_seeds(corpus)
        write_other_seeds(corpus)
        warnings.simplefilter("error")
        options = ["-max_total_time=600", "-timeout=10", "-max_len=4096", *sys.argv[1:]]
        out = Path(folder, "out.m")
        atheris.Setup([sys.argv[0], str(corpus), *options], lambda data: check(data, out))
        atheris.Fuzz()


if __name__ == "__main__":
    main()
