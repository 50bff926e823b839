import pickle
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

import gopf
from gopf.formats import read_case
from gopf.frontend.cli.main import main
from tests.cases import INSTANCES, branch, bus, case_text, cost, gen, random_full_case, triangle

RADIAL = str(INSTANCES / "radial.m")


def test_tables_have_the_files_own_rows_numbers_and_limits(write_case):
    tables = {
        "bus": [bus(30, type=3), bus(5, type=4, Pd=9), bus(12, Pd=100)],
        "gen": [gen(12, status=0), gen(30, Qmax=np.inf), gen(12, Qmin=0, Qmax=0)],
        "branch": [branch(5, 12), branch(30, 12, rateA=60)],
        "gencost": [cost(), cost(0, 10), cost(0, 50)],
    }
    solution = gopf.solve(write_case(tables)).solution
    buses, generators, branches = solution.buses, solution.generators, solution.branches
    assert (buses["bus"], buses["in_service"]) == ((30, 5, 12), (True, False, True))
    assert (buses["pd"], buses["binding"]) == ((0, 9, 100), ("Vmax", "", ""))
    assert [(row["row"], row["bus"]) for row in generators] == [(1, 12), (2, 30), (3, 12)]
    assert (generators["qg_max"], generators["binding"]) == ((300, None, 0), ("", "", ""))
    line = branches[1]
    assert (line["row"], line["from_bus"], line["to_bus"], line["binding"]) == (2, 30, 12, "rateA")
    assert (abs(line["pf"] + 1j * line["qf"]), line["loading"]) == pytest.approx((60, 1))
    assert (line["pf"], line["pt"]) == pytest.approx((solution.pg[1], solution.pg[2] - 100))
    assert (branches[0]["rate"], branches[0]["loading"], branches[0]["pf"]) == (None, None, 0)


@pytest.mark.parametrize("seed", range(3))
def test_the_tables_balance_at_every_bus_with_taps_and_dc_lines(write_case, seed):
    tables, taps, _ = random_full_case(seed)
    path = write_case(tables)
    solution = gopf.solve(path, taps=taps, dc_lines=True, gap=0.9, node_limit=1).solution
    shunts = read_case(path, dc_lines=True).bus["Gs"]
    left = {
        r["bus"]: r["pd"] + g * r["vm"] ** 2 for r, g in zip(solution.buses, shunts, strict=True)
    }
    for row in solution.generators:
        left[row["bus"]] -= row["pg"]
    for table, sign in (solution.branches, 1), (solution.dc_lines, -1):
        for row in table:
            left[row["from_bus"]] += row["pf"]
            left[row["to_bus"]] += sign * row["pt"]
    assert list(left.values()) == pytest.approx([0] * len(left), abs=1e-3)


def test_names_stay_text_in_a_terminal_and_a_notebook(write_case):
    text = case_text(triangle()) + "mpc.bus_name = {'<b>$a$'; 'x\x1b[2J'; 3};\n"
    solution = gopf.solve(write_case(text)).solution
    assert solution.buses["name"] == ("<b>$a$", "x\x1b[2J", "")
    assert "x\\x1b[2J" in str(solution)
    assert "&lt;b&gt;$a$" in solution._repr_html_()


def test_a_long_table_echoes_its_ends_and_prints_whole():
    table = gopf.Table({"bus": tuple(range(100)), "vm": (-1e-9,) * 100})
    assert [len(show(table).splitlines()) for show in (repr, str)] == [22, 101]
    assert repr(table).splitlines()[::21] == ["bus      vm", " 99  0.0000"]


@pytest.mark.parametrize("name", ["solve", "bound", "compare", "recover", "info"])
def test_a_result_shows_as_its_command_prints_it(name):
    result = getattr(gopf, name)(RADIAL)
    printed = CliRunner().invoke(main, [name, RADIAL]).stdout
    assert repr(result) == str(result)
    assert printed.split()[:12] == str(result).split()[:12]
    assert printed.split()[0] in result._repr_html_()


def test_progress_prints_on_one_line():
    state = gopf.Progress(
        upper_bound=1200.0, lower_bound=None, gap=None, nodes=1, seconds=0.5, warnings=()
    )
    assert str(state) == "0.50 s, 1 node: best 1,200, bound -, gap -"


def test_what_is_kept_for_the_report_stays_out_of_equality_and_the_json():
    one, other = (replace(gopf.solve(RADIAL), seconds=0) for _ in range(2))
    assert one == pickle.loads(pickle.dumps(other))
    assert hash(one) == hash(other)
    assert "trace" not in one.to_dict()
    assert not {"buses", "generators", "branches", "dc_lines"} & one.to_dict()["solution"].keys()
    compared = gopf.compare(RADIAL, relaxations="soc", tree=True).to_dict()
    assert not {"invocation", "history"} & {*compared, *compared["rows"][0]}


def test_the_gap_to_an_optimum_of_zero_is_not_given_as_a_share():
    solved = gopf.solve(INSTANCES / "radial.m")
    zero = replace(solved, upper_bound=-5e-38, lower_bound=-6e-8, gap=1.2e30, absolute_gap=6e-8)
    assert "a gap of 6e-08 $/h." in str(zero)
