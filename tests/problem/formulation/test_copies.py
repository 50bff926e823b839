import json

import numpy as np
import pytest
from click.testing import CliRunner

import gopf
from gopf.formats.case.tables import COLUMNS
from gopf.frontend.cli.main import main
from gopf.problem.formulation import Formulation
from gopf.problem.formulation.copies import Copies
from gopf.problem.formulation.stated import read_stated
from tests.coupled import BATTERY, DAY, RING, three_buses, unit


def copies_of(case, **options):
    formulation = Formulation.of(options)
    return Copies(read_stated(case, formulation), formulation)


def test_a_bus_whose_load_is_set_keeps_its_power_factor():
    profile = {"load": [2], "pd[2]": [20], "pd[3]": [1], "qd[3]": [7], "pd[1]": [5], "pmax[2]": [9]}
    case = copies_of(RING, profile=profile).case_of(0)
    assert case.bus["Pd"].tolist() == [5, 20, 1, 160, 60]
    assert case.bus["Qd"].tolist() == [0, 5, 7, 40, 20]
    assert case.gen["Pmax"].tolist() == [320, 9, 120]


def test_after_an_outage_a_rating_is_rate_c_if_that_is_set(write_case):
    tables = three_buses()
    case = copies_of(write_case(tables), outages="all").case_of(3)
    assert case.branch["rateA"].tolist() == [tables["branch"][0][7], 60, tables["branch"][2][7]]
    assert case.branch_on.tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"ramp": 0.1}, "--ramp needs --profile"),
        ({"redispatch": 0.1}, "--redispatch needs --outages"),
        ({"profile": DAY, "ramp": 10}, "a share from 0 to 1"),
        ({"profile": DAY, "outages": "all"}, "--outages cannot be combined with --profile"),
        ({"gen_outages": 1, "taps": ["1=0.9:1.1"]}, "cannot be combined with --tap"),
        ({"outages": 1, "objective": "shed"}, "cannot be combined with --objective shed"),
        ({"profile": DAY, "commit": "all"}, "--profile cannot be combined with --commit"),
        ({"outages": 7}, "the branch table has only 6"),
        ({"profile": {"pd[9]": [1]}}, "no bus 9"),
        ({"profile": {"pmax[1]": [50, 5]}}, r"period 2: pmax\[1\] is 5, below its Pmin"),
        ({"profile": np.ones(40_001)}, "limit is 200,000; take at most 40,000 periods"),
        ({"profile": DAY, "out": "solved.m"}, "name a .csv or .xlsx file"),
        ({"outages": 1, "checkpoint": "saved"}, "cannot be saved in a --checkpoint"),
        ({"storage": True}, "--storage finds none"),
    ],
)
def test_what_has_no_meaning_is_refused(options, cause):
    with pytest.raises(gopf.InputError, match=cause):
        gopf.solve(RING, **options)


@pytest.mark.parametrize("function", ["bound", "recover", "compare"])
def test_a_command_for_one_network_refuses_copies(function):
    with pytest.raises(gopf.InputError, match="only gopf solve and gopf verify take --outages"):
        getattr(gopf, function)(RING, outages="all")


def test_storage_is_never_left_out_silently(tmp_path):
    case = gopf.read(BATTERY)
    for call in (lambda: gopf.solve(case), lambda: case.write(tmp_path / "copy.m")):
        with pytest.raises(gopf.CaseError, match="only gopf solve --storage"):
            call()


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"bus": 9}, "unknown bus 9"),
        ({"eta_in": 90}, "charge_efficiency is 90"),
        ({"energy": 61}, "not between 0 and its energy_rating"),
        ({"in": np.inf}, "charge_rating is inf"),
        ({"qmin": 40, "qmax": 50}, "no reactive power"),
        ({"rating": np.inf}, "needs a thermal_rating"),
    ],
)
def test_a_bad_storage_is_refused_with_its_line(write_case, values, cause):
    with pytest.raises(gopf.CaseError, match=cause) as error:
        gopf.solve(write_case(three_buses(storage=[unit(3, **values)])), storage=True)
    assert error.value.line == 25


@pytest.mark.slow
def test_powermodels_storage_is_read_in_per_unit_and_for_its_time(write_case, tmp_path):
    gopf.read(write_case(three_buses())).write(path := tmp_path / "case.json")
    data, entry = json.loads(path.read_text()), dict(zip(COLUMNS["storage"], unit(3), strict=True))
    plain = ("bus", "charge_efficiency", "discharge_efficiency", "r", "x", "status")
    scale = 100 if data["per_unit"] else 1
    entry = {key: value if key in plain else value / scale for key, value in entry.items()}
    data |= {"storage": {"1": entry | {"storage_bus": 3}}, "time_elapsed": 0.5}
    path.write_text(json.dumps(data))
    result = gopf.solve(path, storage=True)
    same = gopf.solve(
        write_case(three_buses(storage=[unit(3)])), storage=True, profile={"hours": 0.5}
    )
    assert result.upper_bound / 2 == pytest.approx(same.upper_bound)
    assert result.solution.storage[0]["discharge"] == pytest.approx(10 * 0.85 / 0.5, rel=1e-5)


@pytest.mark.slow
def test_storage_means_the_same_on_a_base_that_gopf_replaces(write_case, tmp_path):
    tables = three_buses(storage=[unit(3)])
    usual = gopf.solve(path := write_case(tables), storage=True)
    for row, columns in [
        *((each, (2, 3)) for each in tables["branch"]),
        (tables["storage"][0], (12,)),
    ]:
        for column in columns:
            row[column] /= 1000
    path.write_text(write_case(tables).read_text().replace("baseMVA = 100", "baseMVA = 0.1"))
    result = gopf.solve(path, storage=True, certificate=tmp_path / "proof")
    assert result.upper_bound == pytest.approx(usual.upper_bound)
    assert gopf.verify(path, tmp_path / "proof").valid


@pytest.mark.slow
def test_pandapower_storage_keeps_to_its_energy_and_only_loads_are_scaled(tmp_path):
    pp = pytest.importorskip("pandapower", reason="needs the extra pandapower")
    net = pp.create_empty_network()
    a, b = (pp.create_bus(net, 20, min_vm_pu=0.9, max_vm_pu=1.1) for _ in range(2))
    grid = pp.create_ext_grid(net, a, min_p_mw=-50, max_p_mw=50, min_q_mvar=-50, max_q_mvar=50)
    pp.create_poly_cost(net, grid, "ext_grid", cp1_eur_per_mw=10, cp2_eur_per_mw2=1)
    for _ in range(2):
        pp.create_line_from_parameters(net, a, b, 1, 0.1, 0.1, 0, 1, max_loading_percent=100)
    pp.create_load(net, b, 10, 1)
    pp.create_sgen(net, b, 2)
    limits = {"min_p_mw": -5, "max_p_mw": 5, "min_q_mvar": 0, "max_q_mvar": 0}
    pp.create_storage(net, b, 0, 4, soc_percent=50, min_e_mwh=1, controllable=True, **limits)
    result = gopf.solve(
        net, storage=True, profile=[0.2, 2], ramp=0.5, certificate=tmp_path / "proof"
    )
    assert result.solution.periods["load"] == pytest.approx((0, 18))
    assert result.solution.storage["energy"] == pytest.approx((4, 1), abs=1e-5)
    assert (result.status, gopf.verify(net, tmp_path / "proof").valid) == ("optimal", True)
    with pytest.raises(gopf.InputError, match="one period"):
        gopf.fill_results(net, result)
    after = copies_of(net, outages="all").case_of(1)
    assert after.branch["rateA"] == pytest.approx([20 * 3**0.5] * 2)


@pytest.mark.slow
def test_the_command_writes_tables_with_periods_and_a_report(tmp_path):
    files = ["--out", tmp_path / "day.csv", "--report", tmp_path / "day.html"]
    words = ["solve", BATTERY, "--storage", "--profile", DAY, "--ramp", "30%", "--json", *files]
    result = json.loads(CliRunner().invoke(main, list(map(str, words))).stdout)
    assert (result["hours"], len(result["solution"]["vm"])) == (24, 25)
    assert result["solution"]["periods"][3]["name"] == "evening"
    rows = (tmp_path / "day.csv").read_text().splitlines()
    assert rows[0].startswith("table,period,bus,")
    assert sum(row.startswith("storage,") for row in rows) == 5
    page = (tmp_path / "day.html").read_text()
    assert all(f'<svg id="{name}"' in page for name in ("dispatch", "storage", "prices", "map"))


@pytest.mark.slow
def test_a_solved_case_has_the_secure_point(tmp_path):
    result = gopf.solve(RING, outages="all", out=tmp_path / "solved.m", report=tmp_path / "o.html")
    assert gopf.read(tmp_path / "solved.m").generators["Pg"] == pytest.approx(result.solution.pg)
    assert '<svg id="outages"' in (tmp_path / "o.html").read_text()


@pytest.mark.slow
def test_a_batch_keeps_its_schedules_in_its_checkpoint(tmp_path):
    options = {"profile": DAY, "ramp": 0.3, "checkpoint": tmp_path / "rows", "solutions": True}
    first, again = (gopf.solve_many([RING], **options).rows[0] for _ in range(2))
    assert (first.status, again.seconds) == ("optimal", first.seconds)
    assert again.solution.periods == first.solution.periods
