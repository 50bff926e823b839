"""`assess` of many points, and of points that have only `pg` and `vm`."""

import csv
import json

import numpy as np
import pytest
from click.testing import CliRunner

import gopf
from gopf.bnb.search import Search
from gopf.frontend.cli.main import main
from tests.cases import INSTANCES, branch, bus, cost, gen, triangle

RADIAL = INSTANCES / "radial.m"

# The reference bus has the narrowest generator, and bus 2 needs the reactive power of both of its.
CASE = {"version": "2", "baseMVA": 100} | triangle(
    bus=[bus(1, type=3), bus(2, Pd=50, Qd=10), bus(7, type=4), bus(3, Pd=80, Qd=40)],
    gen=[gen(2, Qmax=20, Qmin=0), gen(1, Pmax=100, Qmax=15), gen(3, status=0), gen(2, Qmax=30)],
    branch=[branch(1, 2), branch(2, 3, angle=3), branch(1, 3)],
    gencost=[cost(0.02, 12), cost(0.05, 10), cost(), cost(0.03, 11)],
)


@pytest.fixture(scope="module")
def best():
    return gopf.solve(CASE)


@pytest.mark.parametrize("form", ["by bus", "only at generators", "by generator"])
def test_a_power_flow_restores_an_optimum_from_its_set_points(best, form):
    vm, pg = list(best.solution.vm), list(best.solution.pg)
    voltages = {
        "by bus": {"vm": vm},
        "only at generators": {"vm": [*vm[:2], np.nan, np.nan]},
        "by generator": {"vg": [vm[1], vm[0], 0, vm[1]]},
    }
    pg[1] = 0  # The slack's output follows from the others.
    verdict = gopf.assess(CASE, {"pg": pg, **voltages[form]})
    assert (verdict.feasible, verdict.cost) == (True, pytest.approx(best.upper_bound))
    for name in ("vm", "va", "pg"):
        assert verdict.completed[name] == pytest.approx(getattr(best.solution, name), abs=1e-4)
    assert sum(verdict.completed["qg"]) == pytest.approx(sum(best.solution.qg), abs=1e-3)
    assert str(verdict).startswith("A power flow completed")


def test_a_completed_point_balances_and_misses_only_limits(best):
    verdict = gopf.assess(CASE, {"pg": [0] * 4, "vm": best.solution.vm}, time_limit=0)
    assert "Pmax" in {each.column for each in verdict.violations}
    assert not {"Pd", "Qd"} & {each.column for each in verdict.violations}


def test_a_dispatchable_load_keeps_its_power_factor_and_holds_no_voltage():
    load = gen(3, Pmin=-20, Pmax=0, Qmin=-5, Qmax=0, Pg=-20, Qg=-5)
    case = CASE | {"gen": [*CASE["gen"], load], "gencost": [*CASE["gencost"], cost(0, 50)]}
    solution = gopf.solve(case).solution
    verdict = gopf.assess(case, {"pg": solution.pg, "vm": [*solution.vm[:3], 0.5]}, time_limit=0)
    assert (verdict.feasible, verdict.completed["qg"][-1]) == (True, pytest.approx(-5, abs=1e-4))


def test_set_points_without_a_power_flow_are_not_feasible():
    verdict = gopf.assess(CASE, {"pg": [1e5, 0, 0, 0], "vm": [1] * 4}, time_limit=0)
    assert (verdict.feasible, verdict.completed) == (False, None)
    assert "no power flow converges" in verdict.warnings[0]


def test_many_points_share_one_search_and_a_bad_one_loses_no_other(best, monkeypatch):
    searches, run = [], Search.run
    monkeypatch.setattr("gopf.bnb.search.Search.run", lambda s: searches.append(s) or run(s))
    solution = best.solution
    pg = np.array([solution.pg] * 4) + np.outer([0, 9, -200, np.nan], [1, 0, 0, 0])
    verdicts = gopf.assess(CASE, {"pg": pg, "vm": solution.vm})
    assert len(searches) == 1
    alone = gopf.assess(CASE, {"pg": pg[1], "vm": solution.vm})
    assert (verdicts[1].cost, verdicts[1].violations) == (alone.cost, alone.violations)
    assert [verdicts[k].feasible for k in (0, 2, 3)] == [True, False, False]
    assert verdicts[0].gap <= 0.001
    assert "[3]: its 'pg' of gen row 1" in verdicts[3].error
    assert len(json.loads(json.dumps(verdicts.to_dict(), allow_nan=False))["rows"]) == 4


def test_a_list_of_four_points_is_not_taken_for_one_points_arrays(best):
    arrays = tuple(getattr(best.solution, name) for name in ("vm", "va", "pg", "qg"))
    assert gopf.assess(CASE, list(arrays), time_limit=0).feasible
    for points in ([arrays] * 4, [best, best.solution, best.to_dict(), arrays], iter([best] * 4)):
        assert [row.feasible for row in gopf.assess(CASE, points, time_limit=0)] == [True] * 4
    stacked = tuple(np.array([each] * 4) for each in arrays)
    assert len(gopf.assess(CASE, stacked, time_limit=0)) == 4


def test_each_point_is_judged_and_bounded_under_its_own_loads(tmp_path):
    cases = [gopf.read(RADIAL).with_loads_scaled(factor) for factor in (0.8, 1.0)]
    batch = gopf.solve_many(cases, solutions=True, out=tmp_path / "labels.npz")
    costs = [row.upper_bound for row in batch.rows]
    for points in (batch, tmp_path / "labels.npz"):
        verdicts = gopf.assess(RADIAL, points)
        assert [row.feasible for row in verdicts] == [True, True]
        assert [row.lower_bound for row in verdicts] == pytest.approx(costs, rel=1e-3)
    with pytest.raises(gopf.InputError, match="for points with the same loads"):
        gopf.assess(RADIAL, batch, certificate=tmp_path / "proof")
    with np.load(tmp_path / "labels.npz") as labels:
        one = {name: labels[name][0] for name in ("pg", "vm", "pd")}
    assert "its loads are not the case's" in gopf.assess(RADIAL, one, time_limit=0).warnings[0]


def test_the_command_prints_a_row_for_each_point_and_fails_if_any_is_not_feasible(tmp_path):
    solution, path = gopf.solve(RADIAL).solution, tmp_path / "predicted.npz"
    np.savez(path, pg=[solution.pg] * 2, vm=[solution.vm, 1.2 * np.array(solution.vm)])
    outcome = CliRunner().invoke(main, ["assess", str(RADIAL), str(path), "--format", "csv"])
    feasible = [row["feasible"] for row in csv.DictReader(outcome.stdout.splitlines())]
    assert (outcome.exit_code, feasible) == (1, ["True", "False"])


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"pg": np.ones((3, 2)), "vm": np.ones((2, 7))}, "each point needs one"),
        ({"pg": np.array([{}], object)}, "cannot read the arrays"),
        (None, "cannot read the arrays"),
    ],
)
def test_a_bad_file_of_arrays_gets_one_message(tmp_path, arrays, cause):
    path = tmp_path / "bad.npz"
    np.savez(path, **arrays) if arrays else path.write_text("no archive")
    with pytest.raises(gopf.InputError, match=f"bad.npz: .*{cause}"):
        gopf.assess(RADIAL, path)
