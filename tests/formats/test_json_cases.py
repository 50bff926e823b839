import copy
import json
import math

import numpy as np
import pytest

import gopf
from gopf.errors import CaseError
from gopf.formats import read_case, write_case
from tests.cases import branch, dc_line, gen, polynomial, through, triangle

ANGLES = {"angmin": -math.pi / 6, "angmax": math.pi / 6}
OUTPUTS = {"pmin": 0, "pmax": 4, "qmin": -2, "qmax": None, "gen_status": 1}
POWERMODELS = {
    "baseMVA": 50,
    "per_unit": True,
    "remark": "mine",
    "bus": {
        "9": {"bus_type": 1, "vmin": 0.9, "vmax": 1.1, "name": "Mill"},
        "4": {"bus_type": 3, "vmin": 0.9, "vmax": 1.1, "colour": "red"},
    },
    "load": {
        "1": {"load_bus": 9, "pd": 1.2, "qd": 0.3, "status": 1},
        "2": {"load_bus": 9, "pd": 0.4, "qd": 0.1, "status": 1},
        "3": {"load_bus": 9, "pd": 9.0, "qd": 0.0, "status": 0},
    },
    "shunt": {"1": {"shunt_bus": 4, "gs": 0.02, "bs": 0.1, "status": 1}},
    "gen": {
        "12": {"gen_bus": 9, **OUTPUTS, "model": 1, "cost": [0, 0, 4, 8000]},
        "3": {"gen_bus": 4, **OUTPUTS, "model": 2, "cost": [25.0, 500.0, 7.0]},
    },
    "branch": {
        "5": {"f_bus": 4, "t_bus": 9, "br_r": 0.01, "br_x": 0.1, "rate_a": 1.5, **ANGLES}
        | {"g_fr": 0.01, "b_fr": 0.2, "g_to": 0.0, "b_to": 0.05, "tap": 1.05, "shift": math.pi / 36}
    },
}
OPFDATA = {
    "grid": {
        "nodes": {
            "bus": [[230, 1, 0.9, 1.1], [115, 3, 0.95, 1.05]],
            "generator": [[100, 1, 0, 2, 0, -1, 1, 1, 100, 1000, 5]],
            "load": [[0.5, 0.1]],
            "shunt": [[0.2, 0.01]],
        },
        "edges": {
            "ac_line": {
                "senders": [0],
                "receivers": [1],
                "features": [[-0.5, 0.5, 0.01, 0.01, 0.02, 0.2, 1, 2, 3]],
            },
            "transformer": {
                "senders": [1],
                "receivers": [0],
                "features": [[-0.5, 0.5, 0.03, 0.3, 4, 5, 6, 0.98, math.pi / 90, 0.04, 0.06]],
            },
            "generator_link": {"senders": [0], "receivers": [1]},
            "load_link": {"senders": [0], "receivers": [0]},
            "shunt_link": {"senders": [0], "receivers": [1]},
        },
        "context": [[[100]]],
    },
    "solution": {"nodes": {"bus": [[-math.pi / 60, 1.01], [0, 1.04]], "generator": [[0.52, -0.2]]}},
}


@pytest.fixture
def saved(tmp_path):
    def save(data, edit=None):
        data = copy.deepcopy(data)
        if edit:
            edit(data)
        path = tmp_path / "network"
        path.write_text(data if isinstance(data, str) else json.dumps(data, indent=1))
        return path

    return save


def in_mixed_units(data):
    data["per_unit"] = False
    for table in ("load", "shunt", "gen", "branch"):
        for entry in data[table].values():
            for key in entry.keys() & {"pd", "qd", "gs", "bs", "pmax", "qmin", "rate_a"}:
                entry[key] *= 50
    data["branch"]["5"] |= {"angmin": -30, "angmax": 30, "shift": 5}
    data["gen"]["3"]["cost"], data["gen"]["12"]["cost"] = [0.01, 10, 7], [0, 0, 200, 8000]


@pytest.mark.parametrize("edit", [None, in_mixed_units])
def test_powermodels_is_read_in_either_units(saved, edit):
    case = read_case(saved(POWERMODELS, edit))
    assert case.bus.values[:, :6] == pytest.approx(
        np.array([[4, 3, 0, 0, 1, 5], [9, 1, 80, 20, 0, 0]])
    )
    assert case.gen.values[0, [0, 3, 4, 8]].tolist() == [4, math.inf, -100, 200]
    assert case.gencost.values.tolist() == [
        [2, 0, 0, 3, 0.01, 10, 7, 0],
        [1, 0, 0, 2, 0, 0, 200, 8000],
    ]
    assert case.branch.values[0, [5, 8, 9, 11, 12]].tolist() == [75, 1.05, 5, -30, 30]
    assert case.end_shunts.tolist() == [[0.01 + 0.2j, 0.05j]]
    assert case.gen.extras.labels["index"] == (3, 12)
    assert not case.warnings


def test_a_rating_counts_the_unequal_charging_as_powermodels_does(saved):
    solution = gopf.solve(saved(POWERMODELS)).solution
    start, end = np.array(solution.vm) * np.exp(1j * np.radians(solution.va))
    inner = start / (1.05 * np.exp(1j * math.pi / 36))
    current = (inner - end) / (0.01 + 0.1j)
    at_from = inner * np.conj(current + (0.01 + 0.2j) * inner)
    at_to = end * np.conj(0.05j * end - current)
    assert max(abs(at_from), abs(at_to)) == pytest.approx(1.5, abs=1e-5)


def test_a_negative_generator_is_a_plain_box_and_its_certificate_verifies(saved, tmp_path):
    sink = {"gen_bus": 9, "pmin": -1, "pmax": 0, "qmin": -1, "qmax": 0, "cost": [5000, 0]}
    path = saved(POWERMODELS, lambda data: data["gen"].update({"20": sink}))
    result = gopf.solve(path, certificate=tmp_path / "proof")
    assert result.solution.pg[2] == pytest.approx(-50)
    assert not read_case(path).holds_power_factor.any()
    assert gopf.verify(path, tmp_path / "proof").valid


def test_a_dc_line_takes_powermodels_signs_and_both_ends_limits(saved):
    line = {"f_bus": 4, "t_bus": 9, "loss0": 0.02, "loss1": 0.1, "pminf": -9, "pmaxf": 9}
    line |= {"pmint": -0.88, "pmaxt": 0.2, "qminf": 0.1, "qmaxf": 0.3, "qmint": 0, "qmaxt": 0}
    table = read_case(saved(POWERMODELS, lambda data: data.update(dcline={"1": line}))).dcline
    assert [table[name][0] for name in ("Pmin", "Pmax", "QminF", "QmaxF")] == [-10, 50, -15, -5]


def test_a_solved_file_keeps_its_keys_loads_and_indices(saved, tmp_path):
    result = gopf.solve(saved(POWERMODELS), out=tmp_path / "solved.json")
    data = json.loads((tmp_path / "solved.json").read_text())
    assert (data["remark"], data["bus"]["4"]["colour"]) == ("mine", "red")
    assert data["load"] == POWERMODELS["load"]
    assert data["branch"]["5"].items() >= POWERMODELS["branch"]["5"].items()
    assert data["gen"]["12"]["pg"] * 50 == pytest.approx(result.solution.pg[1])
    assert data["objective"] == pytest.approx(result.upper_bound)


def test_matpower_to_powermodels_and_back_is_the_same_problem(write_case, tmp_path):
    tables = triangle(dcline=[dc_line(1, 3, Pmin=-5, Pmax=20, loss0=1, loss1=0.02, QminF=-3)])
    tables["branch"].append(branch(1, 2, ratio=0.97, angle=3, status=2, b=0.1, rateA=40))
    tables["gen"].append(gen(3, status=0))
    tables["gencost"] = [polynomial(1e-4, 0.01, 10, 3), through((0, 0), (300, 4000)), polynomial(1)]
    source, there, back = write_case(tables), tmp_path / "there.json", tmp_path / "back.m"
    gopf.formats.write_case(read_case(source, dc_lines=True), {}, [], str(there))
    gopf.formats.write_case(read_case(there), {}, [], str(back))
    costs = [gopf.solve(p, dc_lines=p != there, gap=0.5).upper_bound for p in (source, there, back)]
    assert costs == pytest.approx([costs[0]] * 3, rel=1e-7)


def test_end_shunts_move_to_the_buses_of_a_matpower_file(saved, tmp_path):
    (warning,) = write_case(read_case(saved(POWERMODELS)), {}, [], str(tmp_path / "out.m"))
    bus = read_case(tmp_path / "out.m").bus
    assert bus["Gs"] + 1j * bus["Bs"] == pytest.approx([1 + 5j + (0.5 + 10j) / 1.05**2, 2.5j])
    assert "ratings no longer count them" in warning


def test_opfdata_is_read_with_its_solution(saved):
    case = read_case(saved(OPFDATA))
    assert case.bus.values[:, [0, 1, 2, 3, 4, 5, 7, 8, 9]].tolist() == [
        [1, 1, 50, 10, 0, 0, 1.01, -3, 230],
        [2, 3, 0, 0, 1, 20, 1.04, 0, 115],
    ]
    assert case.gen.values[0, :10].tolist() == [2, 52, -20, 100, -100, 1, 100, 1, 200, 0]
    assert case.gencost.values.tolist() == [[2, 0, 0, 3, 0.01, 10, 5]]
    assert case.branch.values[:, :10].tolist() == [
        [1, 2, 0.02, 0.2, 0.02, 100, 200, 300, 0, 0],
        [2, 1, 0.03, 0.3, 0, 400, 500, 600, 0.98, 2],
    ]
    assert case.end_shunts[1].tolist() == [0.04j, 0.06j]


def test_the_opfdata_example_has_its_published_cost(data):
    result = gopf.solve(data / "cases/opfdata/example_0.json")
    assert result.upper_bound == pytest.approx(2265.953939, rel=1e-6)


@pytest.mark.parametrize(
    ("data", "edit", "message"),
    [
        (POWERMODELS, lambda d: d["bus"]["4"].pop("vmin"), ":12: bus 4: 'vmin' is missing"),
        (POWERMODELS, lambda d: d["bus"]["9"].update(vmin="x"), ":6: bus 9: vmin must be a number"),
        (POWERMODELS, lambda d: d["gen"]["3"].update(pmin=5), r":\d+: gen 3: Pmin 250 is above"),
        (POWERMODELS, lambda d: d["load"]["1"].update(load_bus=1), "load 1: unknown bus 1"),
        (POWERMODELS, lambda d: d.update(storage={"1": {}}), "storage 1: 'storage_bus' is missing"),
        (POWERMODELS, lambda d: d["branch"]["5"].update(b_to=math.nan), "branch 5: b_to is NaN"),
        (POWERMODELS, lambda d: d.update(multinetwork=True), "multinetwork"),
        ({"solution": POWERMODELS}, None, "a result, not a network"),
        (OPFDATA, lambda d: d["grid"]["nodes"]["load"][0].pop(), r"load\[0\] must be a list of 2"),
        (OPFDATA, lambda d: d["grid"]["edges"].pop("load_link"), "0 entries, not 1"),
        ('{"bus": {"1": {},\n"1": {}}}', None, ":1: this object has the key '1' twice"),
        ('{"bus":\n {"1": ', None, ":2: this is not valid JSON: it is cut short"),
        ('{"a": ' + "[" * 40, None, "32 levels of nesting"),
        ('{"a": [' + "[]," * 1_000_001, None, "1,000,000 objects and arrays"),
        ('{"a": ' + "1" * 5000 + "}", None, "thousands of digits"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_place_and_cause(saved, data, edit, message):
    with pytest.raises(CaseError, match=message):
        read_case(saved(data, edit))


def test_brackets_and_quotes_in_text_are_not_structure(saved):
    path = saved(POWERMODELS, lambda data: data.update(remark='\\"' + "[{" * 99 + "\\"))
    assert read_case(path).bus.lines.tolist() == [12, 6]


def changed(table, index, **values):
    network = copy.deepcopy(POWERMODELS)
    network.setdefault(table, {}).setdefault(index, {}).update(values)
    return network


def test_a_second_reference_bus_without_a_generator_in_service_is_none(write_case):
    network = changed("bus", "9", bus_type=3)
    assert read_case(write_case(json.dumps(network))).bus["type"].tolist() == [3, 3]
    network["gen"]["12"]["gen_status"] = 0
    assert read_case(write_case(json.dumps(network))).bus["type"].tolist() == [3, 1]


@pytest.mark.parametrize(
    ("pmin", "pmax", "corners"),
    [
        (0, 4, [0, 0, 150, 3500, 200, 6000]),
        (1.5, 4, [50, 2000, 150, 3500, 200, 6000]),
        (0, 2.5, [0, 0, 150, 3500]),
        (0, 5, [0, 0, 150, 3500, 250.5, 8525]),
    ],
)
def test_a_cost_that_is_not_convex_is_the_lower_hull_over_the_range(
    write_case, pmin, pmax, corners
):
    network = changed("gen", "12", pmin=pmin, pmax=pmax, cost=[0, 0, 1, 2000, 3, 3500, 4, 6000])
    row = read_case(write_case(json.dumps(network))).gencost.values[1]
    assert row[4 : 4 + 2 * int(row[3])] == pytest.approx(corners)


def test_a_current_rating_bounds_active_and_reactive_power_apart(write_case, tmp_path):
    path = write_case(json.dumps(changed("branch", "5", c_rating_a=1)))
    case = read_case(path)
    assert (case.branch["rateA"][0], case.branch["pq_max"][0], case.assumptions) == (75, 55, ())
    free = gopf.solve(path).solution.branches[0]
    most = 0.9 * abs(free["pf"])
    path = write_case(json.dumps(changed("branch", "5", c_rating_a=most / 55)))
    held = gopf.solve(path, certificate=tmp_path / "proof").solution.branches[0]
    assert max(abs(held["pf"]), abs(held["pt"])) == pytest.approx(most)
    assert gopf.verify(path, tmp_path / "proof", gap=0.001).exact_upper_bound


@pytest.mark.parametrize("losses", [{"loss0": -1}, {"loss0": 3}, {"loss1": 1.5}])
def test_a_loss_of_a_dc_line_that_is_out_of_range_is_0(write_case, losses):
    limits = {
        f"{x}{end}{side}": y for x in "pq" for end, y in (("min", -1), ("max", 1)) for side in "ft"
    }
    network = changed("dcline", "1", f_bus=4, t_bus=9, **limits, **losses)
    line = read_case(write_case(json.dumps(network))).dcline
    assert (line["loss0"][0], line["loss1"][0]) == (0, 0)
