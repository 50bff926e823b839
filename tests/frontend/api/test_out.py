"""The solved case that `out` writes."""

from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

import gopf
from gopf.formats import read_case
from gopf.formats.case.tables import COLUMNS
from gopf.frontend.cli.main import main
from gopf.solver.local.descent import prices_at
from gopf.solver.local.starts import flat_start
from tests.cases import (
    INSTANCES,
    branch,
    bus,
    case_text,
    cost,
    dc_line,
    gen,
    network_of,
    solve_locally,
    triangle,
)

TAPS = ["3=0.96:1.04:0.04"]


def congested():
    """A rating, an angle limit, a voltage limit, two output limits and a DC line's all bind."""
    return triangle(
        bus=[bus(1, type=3), bus(2, Pd=90, Qd=10), bus(3, Pd=120, Qd=20), bus(4, type=4, Vm=0.5)],
        gen=[gen(1), gen(2, Qmax=5), gen(3), gen(2, status=0, Pg=7), gen(3, Pmax=10)],
        branch=[branch(1, 2, rateA=40), branch(2, 3), branch(1, 3, ratio=1, angmax=3, angmin=-9)],
        gencost=[cost(0.01, 10), cost(0.05, 30), cost(0.05, 28), cost(), cost(0, 1)],
        dcline=[dc_line(1, 2, Pmax=15, loss0=1, QminT=0, QmaxT=1)],
    )


@pytest.fixture
def solved(write_case, tmp_path):
    out = tmp_path / "solved.m"
    result = gopf.solve(write_case(congested()), taps=TAPS, dc_lines=True, out=out, node_limit=1)
    assert result.out == str(out)
    return result, read_case(out, dc_lines=True)


def test_the_file_holds_the_point_and_its_flows_balance(solved):
    (result, case), close = solved, {"abs": 1e-5}
    solution, bus, gen, branch = result.solution, case.bus, case.gen, case.branch
    assert bus["Vm"].tolist() == [*solution.vm[:3], 0.5]
    assert (tuple(bus["Va"]), tuple(gen["Pg"]), tuple(gen["Qg"])) == (
        solution.va, solution.pg, solution.qg,
    )  # fmt: skip
    assert gen["Vg"][[0, 1, 2, 4]].tolist() == bus["Vm"][[0, 1, 2, 2]].tolist()
    assert branch["ratio"].tolist() == [0, 0, solution.tap[2]]
    assert branch["Pf"][[0, 2]].sum() + case.dcline["Pf"][0] == pytest.approx(gen["Pg"][0], **close)
    assert branch["Qt"][[1, 2]].sum() + 20 == pytest.approx(gen["Qg"][[2, 4]].sum(), **close)


@pytest.mark.parametrize(
    ("table", "row", "limit", "prices", "sign"),
    [
        ("bus", 1, "Pd", ["lam_P"], 1),
        ("bus", 1, "Qd", ["lam_Q"], 1),
        ("bus", 0, "Vmax", ["mu_Vmax"], -1),
        ("gen", 4, "Pmax", ["mu_Pmax"], -1),
        ("gen", 1, "Qmax", ["mu_Qmax"], -1),
        ("branch", 0, "rateA", ["mu_Sf", "mu_St"], -1),
        ("branch", 2, "angmax", ["mu_angmax"], -1),
        ("dcline", 0, "Pmax", ["mu_Pmax"], -1),
        ("dcline", 0, "QmaxT", ["mu_QmaxT"], -1),
    ],
)
def test_a_price_is_the_slope_of_the_cost(solved, table, row, limit, prices, sign):
    (result, case), tables, step = solved, congested(), 1e-4
    tables["branch"][2][8] = result.solution.tap[2]
    costs = []
    for change in (step, -2 * step):
        tables[table][row][COLUMNS[table].index(limit)] += change
        network = network_of(tables)
        costs.append(network.cost(solve_locally(network, flat_start(network))))
    price = sum(getattr(case, table)[name][row] for name in prices)
    assert abs(price) > 0.01
    assert sign * price == pytest.approx((costs[0] - costs[1]) / (2 * step), rel=0.01)


def test_only_a_local_optimum_has_prices():
    network = network_of(triangle())
    optimum = solve_locally(network, flat_start(network))
    prices = prices_at(network, optimum, lambda: False)
    assert prices.power.real[0] == pytest.approx(200 * optimum.pg[0] + 1000)
    assert prices_at(network, replace(optimum, pg=np.ones(2)), lambda: False) is None


def test_a_bad_destination_is_refused_before_the_search(write_case, tmp_path):
    path, heard = write_case(triangle()), []
    for out, cause in ((path, "the case itself"), (tmp_path / "no/out.m", "does not exist")):
        with pytest.raises(gopf.InputError, match=cause):
            gopf.solve(path, out=out, progress=heard.append)
    assert not heard


def test_without_a_point_nothing_is_written_and_the_command_says_so(tmp_path):
    out = tmp_path / "out.m"
    run = CliRunner().invoke(main, ["solve", str(INSTANCES / "infeasible.m"), "--out", str(out)])
    assert (run.exit_code, out.exists()) == (4, False)
    assert "was not written" in run.stderr


def test_a_dictionary_is_one_case_for_every_function(tmp_path):
    case = {name: np.array(rows, float) for name, rows in triangle().items()}
    case |= {"baseMVA": 100, "version": "2"}
    best = pytest.approx(gopf.solve(case, out=tmp_path / "solved.m").upper_bound)
    assert gopf.bound(tmp_path / "solved.m").upper_bound == best
    assert gopf.tighten(case, out=tmp_path / "tight.m", tighten="targeted").upper_bound == best
    assert [row.upper_bound for row in gopf.compare(case, relaxations="soc").rows] == [best]


def test_a_text_that_is_too_long_for_a_cell_gets_a_warning(write_case, tmp_path):
    case = write_case(f"{case_text(triangle())}mpc.bus_name = {{'a'; '{'b' * 40_000}'; 'c'}};")
    (warning,) = gopf.solve(case, out=tmp_path / "out.xlsx").warnings
    assert warning.endswith("was cut in the column 'name' of the sheet Buses")
