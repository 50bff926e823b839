import json

import numpy as np
import pytest
from click.testing import CliRunner

import gopf
from gopf.frontend.cli.main import main
from tests.cases import INSTANCES, branch, bus, case_text, cost, dc_line, gen, triangle
from tests.frontend.diagnosis.planted import with_cells

TABLES = {
    "bus": [bus(5, type=4), bus(70, type=3, Va=30), bus(31, Pd=90, Qd=20), bus(12, Pd=20)],
    "gen": [gen(12, status=0), gen(70), gen(12)],
    "branch": [branch(70, 31, status=0), branch(70, 12, angmin=-30, angmax=30), branch(12, 31)],
    "gencost": [cost(), cost(0.01, 10), cost(0.1, 10)],
}
NAMES = ("vm", "va", "pg", "qg")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("assess")
    (folder / "case.m").write_text(case_text(TABLES))
    return folder


@pytest.fixture(scope="module")
def case(folder):
    return gopf.read(folder / "case.m")


@pytest.fixture(scope="module")
def best(case, folder):
    result = gopf.solve(case, out=folder / "solved.m")
    (folder / "result.json").write_text(json.dumps(result.to_dict()))
    return result


@pytest.fixture
def arrays(best):
    return {name: np.array(getattr(best.solution, name)) for name in NAMES}


def checked(case, point, **options):
    return gopf.assess(case, point, time_limit=0, **options)


def test_every_form_of_the_optimum_is_feasible_at_its_cost(case, best, folder, arrays):
    by_number = {
        "bus": {
            f"{row['bus']}": {"vm": row["vm"], "va": np.radians(row["va"])}
            for row in best.solution.buses
        },
        "gen": {
            f"{k + 1}": {"pg": arrays["pg"][k] / 100, "qg": arrays["qg"][k] / 100} for k in (1, 2)
        },
    }
    (folder / "powermodels.json").write_text(
        json.dumps({"solution": by_number | {"per_unit": True}})
    )
    (folder / "wide.json").write_text((folder / "result.json").read_text(), encoding="utf-16")
    shuffled = [
        bus(n, Vm=arrays["vm"][k], Va=arrays["va"][k]) for k, n in ((3, 12), (1, 70), (2, 31))
    ]
    units = [
        gen(at, Pg=p, Qg=q)
        for at, p, q in zip((12, 70, 12), arrays["pg"], arrays["qg"], strict=True)
    ]
    forms = [
        *(folder / name for name in ("solved.m", "result.json", "powermodels.json", "wide.json")),
        gopf.read(folder / "solved.m"),
        {"baseMVA": 100, "bus": shuffled, "gen": units, "branch": TABLES["branch"]},
        best,
        best.solution,
        tuple(arrays.values()),
        {name.title(): values[1:, None] for name, values in arrays.items()},
        arrays | {"vm": [None, *arrays["vm"][1:]]},
        arrays | {"va": arrays["va"] - 30},
        arrays | {"va": arrays["va"] + [0, 0, 360, -360]},
    ]
    for point in forms:
        result = checked(case, point)
        assert result.feasible, point
        assert result.cost == pytest.approx(best.upper_bound)


def test_a_solved_case_fits_a_network_that_counts_its_buses_from_0(tmp_path):
    tables = {"bus": [bus(0, type=3), bus(1, Pd=40)], "gen": [gen(0)], "branch": [branch(0, 1)]}
    path = tmp_path / "case.py"
    path.write_text(f"ppc = { {'version': '2', 'baseMVA': 100, **tables, 'gencost': [cost()]} }\n")
    gopf.solve(path, out=tmp_path / "solved.m")
    assert checked(path, tmp_path / "solved.m").feasible


def test_an_optimal_point_is_proved_so(case, best):
    result = gopf.assess(case, best)
    assert (result.feasible, result.cheaper, result.violations) == (True, False, ())
    assert 0 <= result.gap <= 0.001
    assert "gopf found no better point" in str(result)


def test_a_local_optimum_gets_its_gap_and_the_cheaper_point(tmp_path):
    path = INSTANCES / "two_optima.m"
    dearer = gopf.solve(gopf.read(path).with_column("costs", "cost2", 0), gap="50%").solution
    files = {"out": tmp_path / "best.m", "certificate": tmp_path / "proof"}
    result = gopf.assess(path, dearer, **files)
    assert (result.feasible, result.cheaper) == (True, True)
    assert result.gap == pytest.approx(1 - result.lower_bound / result.cost)
    assert result.lower_bound <= result.upper_bound < 0.999 * result.cost
    assert "gopf found a cheaper point" in str(result)
    assert checked(path, files["out"]).cost == pytest.approx(result.upper_bound)
    assert gopf.verify(path, files["certificate"]).lower_bound >= result.lower_bound * (1 - 1e-6)


@pytest.mark.parametrize(("constant", "unit"), [(0, "%"), (-9000, "%"), (-1400, " $/h")])
def test_the_distance_above_the_optimum_is_a_share_of_the_optimum(write_case, constant, unit):
    path = write_case(triangle(gencost=[cost(0, 10, constant), cost(0, 30)]))
    dear = gopf.solve(gopf.read(path).with_column("generators", "Pmax", {1: 20})).solution
    result = gopf.assess(path, dear)
    excess = result.cost - result.upper_bound
    excess *= 100 / abs(result.upper_bound) if unit == "%" else 1
    said = str(result).partition("is at most ")[2].partition(f"{unit} above the optimum")[0]
    assert excess <= float(said.replace(",", "")) <= 1.02 * excess
    assert result.gap == pytest.approx((result.cost - result.lower_bound) / abs(result.cost))


def test_violations_are_by_element_in_the_units_of_the_file_from_the_worst(case, best, arrays):
    flow = max(np.hypot(*(best.solution.branches[2][x + end] for x in "pq")) for end in "ft")
    tight = with_cells(case, "branch", 3, rateA=flow - 7)
    tight = with_cells(tight, "bus", 3, Vmax=arrays["vm"][2] - 0.02)
    tight = with_cells(tight, "branch", 2, angmax=best.solution.branches["angle"][1] - 0.5)
    result = checked(tight, arrays | {"qg": arrays["qg"] + [0, 0, 3]})
    assert [
        (each.name, each.row, round(each.amount, 5), each.unit) for each in result.violations
    ] == [
        ("rateA of branch row 3 (bus 12 to 31)", 3, 7, "MVA"),
        ("the reactive power balance at bus 12", 4, 3, "MVAr"),
        ("Vmax of bus 31", 3, 0.02, "p.u."),
        ("angmax of branch row 2 (bus 70 to 12)", 2, 0.5, "degrees"),
    ]
    assert (result.feasible, result.max_violation) == (False, pytest.approx(0.07))
    assert len(checked(tight, arrays, tolerance=0.05).violations) == 1
    assert checked(tight, arrays, tolerance=1).feasible


def test_a_rating_is_judged_by_what_it_limits(case, best):
    rated = with_cells(case, "branch", 3, rateA=91)
    assert not checked(rated, best).feasible
    assert checked(rated, best, flow_limit="active").feasible


def test_a_point_below_the_bound_is_said_to_owe_that_to_its_violations(case, arrays):
    result = gopf.assess(case, arrays | {"pg": 0.9 * arrays["pg"]})
    assert (result.feasible, result.cheaper, result.gap < 0) == (False, False, True)
    assert "only by its violations" in str(result)


def test_taps_dc_lines_and_shed_load_are_part_of_the_point(write_case, tmp_path):
    units = [gen(1, Pmax=60), gen(2, Pmax=60, Pc2=60, Qc1min=-50, Qc1max=50, Qc2max=9)]
    path = write_case(triangle(gen=units, dcline=[dc_line(1, 3, Pmin=5, loss0=1)]))
    options = {"objective": "shed", "dc_lines": True, "taps": {1: (0.96, 1.04, 0.02)}}
    result = gopf.solve(path, out=tmp_path / "solved.m", gap="50%", **options)
    for point in (result, tmp_path / "solved.m"):
        assessed = checked(path, point, **options)
        assert (assessed.feasible, assessed.warnings) == (True, result.warnings)
        assert assessed.cost == pytest.approx(result.upper_bound)
    wrong = {"tap": [1.01, 1, 1], "dc_pt": [0], "qg": [0, 40], "shed": [0, -5, 0]}
    missed = checked(path, result.solution.to_dict() | wrong, **options).violations
    assert {each.name.split(" of ")[0] for each in missed} >= {
        "the tap", "the losses", "the capability curve", "the range",
    }  # fmt: skip
    with pytest.raises(gopf.InputError, match="no 'dc_pf'"):
        checked(path, [getattr(result.solution, name) for name in NAMES], **options)


def test_the_default_tolerance_takes_9_digits_beside_a_very_strong_branch(write_case):
    lines = [branch(1, 2), branch(2, 3, r=0, x=1e-6)]
    path = write_case(triangle(branch=lines, gen=[gen(1)], gencost=[cost()]))
    solution = gopf.solve(path, node_limit=1).solution
    rounded = [[float(f"{x:.9g}") for x in getattr(solution, name)] for name in NAMES]
    nudged = [[*rounded[0][:2], rounded[0][2] + 4e-9], *rounded[1:]]
    assert checked(path, nudged).feasible
    assert not checked(path, nudged, tolerance=1e-4).feasible
    lower = with_cells(gopf.read(path), "bus", 1, Vmax=rounded[0][0] - 2e-4)
    assert [each.name for each in checked(lower, nudged).violations] == ["Vmax of bus 1"]


def test_other_units_and_other_loads_get_a_warning(case, arrays, folder):
    scaled = arrays | {
        "va": np.radians(arrays["va"]),
        "pg": arrays["pg"] / 100,
        "qg": arrays["qg"] / 100,
    }
    assert "angles in radians and outputs in per unit" in checked(case, scaled).warnings[0]
    heavier = checked(case.with_loads_scaled(1.1), folder / "solved.m")
    assert not heavier.feasible
    assert "its Pd of bus 31 is not the case's" in heavier.warnings[0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"vm": [1, 1]}, "length of 2, but the case's buses number 4, of which 3 are in service"),
        ({"pg": [0, 1, float("nan")]}, "its 'pg' of gen row 3 at bus 12 is nan"),
        ({"va": [0, 0, 1e300, 0]}, "its 'va' of bus 31"),
        ({"qg": "many"}, "one list of real numbers"),
        ({"vm": [1j] * 4}, "one list of real numbers"),
        ({"vm": [[1, 1], [1, 1]]}, "one list of real numbers"),
        ({"vm": [[1], [1, 1]]}, "one list of real numbers"),
        ({"solution": None}, "has no operating point"),
        ({"solution": {}}, "no 'vm'"),
        ({"solution": {"bus": {"70": 1}}}, "must give vm and va by number"),
    ],
)
def test_arrays_that_do_not_fit_are_refused(case, arrays, change, cause):
    with pytest.raises(gopf.InputError, match=cause):
        checked(case, arrays | change)


def test_what_is_no_point_of_the_case_is_refused(case, folder, write_case):
    (folder / "cut.json").write_text('{"vm":\n[1, ')
    for point, cause in [
        (3, "not this int"),
        (folder / "absent.m", "absent.m: cannot read"),
        (folder / "cut.json", "cut.json:2: this is not valid JSON"),
        (INSTANCES / "radial.m", "it has no bus 12"),
        (write_case(TABLES | {"gen": TABLES["gen"][::-1][1:], "gencost": []}), "2 generators"),
    ]:
        with pytest.raises(gopf.InputError, match=cause):
            checked(case, point)


@pytest.mark.usefixtures("best")
def test_the_command_tells_a_feasible_point_from_another_and_from_bad_input(folder):
    def run(point, *options):
        words = ["assess", str(folder / "case.m"), str(folder / point), "--quiet", *options]
        return CliRunner().invoke(main, words)

    good, bad = run("solved.m"), run("case.m", "--json")
    assert (good.exit_code, bad.exit_code) == (0, 1)
    assert good.stdout.startswith("Feasible: ")
    found = json.loads(bad.stdout)
    assert {"feasible", "cost", "gap", "lower_bound", "violations", "solution"} <= found.keys()
    assert (found["feasible"], found["violations"][0]["column"]) == (False, "Pd")
    assert run("solved.m", "--tolerance", "-1").exit_code == 2
    before = (folder / "solved.m").read_bytes()
    assert run("solved.m", "--out", str(folder / "solved.m")).exit_code == 2
    assert (folder / "solved.m").read_bytes() == before


def test_the_solution_of_an_opfdata_example_is_feasible_and_optimal(data):
    path = data / "cases/opfdata/example_0.json"
    result = gopf.assess(path, path)
    assert (result.feasible, result.cheaper) == (True, False)
