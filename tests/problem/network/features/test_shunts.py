import json

import pytest
from click.testing import CliRunner

import gopf
from gopf.formats import read_case
from gopf.frontend.cli.main import main
from tests.cases import triangle
from tests.formats.raw_files import raw_text
from tests.problem.decided import best_of, exported_cost, ring

RANGE = {3: (-20, 130, 50)}


def test_a_stepped_shunt_replaces_the_files_with_its_best_position(proved, tmp_path):
    least, setting = best_of({each: ring(shunt=each) for each in (-20, 30, 80, 130)})
    result = proved(ring(shunt=7), shunts=RANGE, out=tmp_path / "solved.m")
    assert result.lower_bound <= least == pytest.approx(result.upper_bound)
    assert result.solution.shunt == (0, 0, setting, 0)
    assert read_case(tmp_path / "solved.m").bus["Bs"][2] == setting
    assert f"Shunts: bus 3 at {setting} MVAr." in str(result)
    assert exported_cost(ring(shunt=7), result.solution, shunts=RANGE) == pytest.approx(least)


@pytest.mark.slow
def test_a_continuous_shunt_beats_every_position(proved):
    result = proved(ring(), shunts=["3=-20:130"], gap=1e-4)
    assert result.upper_bound < best_of({each: ring(shunt=each) for each in (80, 130)})[0]
    again = gopf.solve(ring(shunt=result.solution.shunt[2]))
    assert again.upper_bound == pytest.approx(result.upper_bound)


@pytest.mark.slow
def test_the_json_the_sheets_and_the_report_name_the_setting(write_case, tmp_path):
    files = ["--out", str(tmp_path / "out.csv"), "--report", str(tmp_path / "page.html")]
    words = ["solve", str(write_case(triangle())), "--shunt", "3=10:10", "--json", "--quiet"]
    solution = json.loads(CliRunner().invoke(main, [*words, *files]).stdout)["solution"]
    named = {"decision": "shunt", "name": "bus 3", "table": "bus", "row": 3}
    assert solution["decisions"] == [named | {"value": 10, "before": 0, "unit": "MVAr"}]
    assert "\ndecisions," in (tmp_path / "out.csv").read_text()
    assert "Shunts: bus 3 at 10 MVAr." in (tmp_path / "page.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("9=0:10", "at bus 9: the case has no such bus"),
        ("3=10:0", "MIN 10 is above MAX 0"),
        ("3=0:10:20", "STEP 20 is wider than the range"),
        ("3=0:nan", "MIN and MAX are MVAr"),
        ("3=0:1e9:1", "STEP must be 1000 or more"),
        ("north=0:1", "given by its number"),
        ("3", "give a bus and its MIN:MAX:STEP"),
        (["3=0:1", "3=0:2"], "at bus 3 is given twice"),
    ],
)
def test_a_range_that_makes_no_sense_is_refused(given, cause):
    with pytest.raises(gopf.InputError, match=cause):
        gopf.solve(ring(), shunts=given)


def raw_file(folder, mode=1, order=0, blocks="1,-6,2,5,1,20", version=33):
    nreg, name = "0," * (version == 35), "'1'," * (version == 35)
    line = f"2,{name}{mode},{order},1,1.1,0.9,0,{nreg}100,' ',5,{blocks}"
    (folder / "case.raw").write_text(raw_text(version, switched_shunt=[line]))
    return folder / "case.raw"


@pytest.mark.parametrize(
    ("settings", "levels"),
    [
        ({}, [-6, 0, 5, 10, 30]),
        ({"order": 1, "blocks": "1,-6,1,20,1,5"}, [-6, -1, 0, 5, 14, 19, 20, 25]),
        ({"blocks": "3,5,0,9,1,20"}, [0, 5, 10, 15]),
        ({"version": 35, "blocks": "0,1,-6,1,2,5"}, [0, 5, 10]),
    ],
)
def test_a_raw_files_blocks_give_its_settings(tmp_path, settings, levels):
    (shunt,) = read_case(raw_file(tmp_path, **settings)).document.shunts
    assert shunt.levels() == levels


@pytest.mark.slow
@pytest.mark.parametrize("mode", [1, 2])
def test_a_raw_files_switched_shunt_takes_its_best_setting(proved, tmp_path, mode):
    case = gopf.read(raw_file(tmp_path, mode))
    losses = {
        level: gopf.solve(case.with_column("bus", "Bs", {2: 8 + level}), objective="loss")
        for level in (-6, 0, 5, 10, 30)
    }
    best = min(losses, key=lambda level: losses[level].upper_bound)
    options = {"file_shunts": True, "objective": "loss"}
    result = proved(tmp_path / "case.raw", **options)
    assert result.upper_bound <= losses[best].upper_bound + 1e-6
    assert mode == 2 or result.solution.decisions["value"] == (best,)
    assert not any("shunt" in text for text in (*result.warnings, *result.assumptions))
    assert gopf.assess(case, result, **options).feasible


def test_file_shunts_without_any_are_an_error(tmp_path):
    for case in (ring(), raw_file(tmp_path, mode=0), raw_file(tmp_path, blocks="x")):
        with pytest.raises(gopf.CaseError, match="finds no switched shunt"):
            gopf.solve(case, file_shunts=True, objective="loss")


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"file_shunts": True}, {"shunts": {4: (0, 3, 0.7)}}])
def test_a_pandapower_network_gets_the_chosen_steps(proved, options):
    from tests.formats.pandapower.networks import feeder, pp

    net = feeder()
    pp.create_shunt(net, 4, q_mvar=-0.3, p_mw=0.0001, vn_kv=21, step=1, max_step=8, index=6)
    pp.create_shunt(net, 4, q_mvar=-0.07, step=0, max_step=2, index=2)
    result = proved(net, objective="loss", **options)
    assert gopf.assess(net, result, objective="loss", **options).feasible
    gopf.fill_results(net, result)
    assert "shunts" in options or net.shunt.step[6] == result.solution.decisions["value"][0] > 1
    filled = net.res_bus.vm_pu.copy()
    pp.runpp(net, numba=False)
    assert net.res_bus.vm_pu.tolist() == pytest.approx(filled.tolist(), abs=1e-7)
