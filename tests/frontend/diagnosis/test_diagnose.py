import json
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from click.testing import CliRunner

import gopf
from gopf.frontend.case import source_of
from gopf.frontend.cli.main import main
from gopf.frontend.commands.diagnose import diagnose
from gopf.frontend.commands.root import bound_root
from gopf.frontend.diagnosis import remedies
from gopf.frontend.diagnosis.elastic import _ElasticProblem, without_costs
from gopf.frontend.diagnosis.limits import limits_of
from gopf.frontend.run.job import make_budget, open_job
from gopf.problem.formulation import Formulation
from tests.cases import INSTANCES, branch, bus, cost, dc_line, gen, random_full_case, triangle
from tests.frontend.diagnosis.planted import KINDS, planted, remedied, with_cells

INFEASIBLE = INSTANCES / "infeasible.m"


def feeder(lines=({}, {}), units=({},), far=None):
    """Buses 70, 12 and 31 in a row, after rows that are out of service. The load is at the end."""
    return {
        "bus": [bus(5, type=4), bus(70, type=3), bus(31, Pd=90, Qd=20, **far or {}), bus(12)],
        "gen": [gen(12, status=0), *(gen(70, **unit) for unit in units)],
        "branch": [
            branch(70, 31, status=0),
            branch(70, 12, **lines[0]),
            branch(12, 31, **lines[1]),
        ],
        "gencost": [cost()] * (1 + len(units)),
    }


def has_a_point(case, **options):
    return gopf.solve(case, gap="50%", node_limit=1, **options).solution is not None


@pytest.mark.parametrize(
    ("tables", "options", "name"),
    [
        (feeder(({}, {"rateA": 91})), {}, "rateA of branch row 3 (bus 12 to 31)"),
        (feeder(({}, {"rateA": 85})), {"flow_limit": "current"}, "rateA of branch row 3"),
        (feeder(({"rateA": 90.5}, {})), {"flow_limit": "active"}, "rateA of branch row 2"),
        (feeder(({"angmin": -2, "angmax": 2}, {})), {}, "angmax of branch row 2 (bus 70 to 12)"),
        (feeder(({"angmin": -360, "angmax": 2}, {})), {}, "angmax of branch row 2"),
        (feeder(far={"Vmin": 1.08}), {}, "Vmin of bus 31"),
        (feeder(far={"Vmin": 1.08}), {"taps": {3: (0.99, 1.01, 0.01)}}, "Vmin of bus 31"),
        (feeder(units=[{"Qmax": 22}]), {}, "Qmax of gen row 2 at bus 70"),
        (feeder(units=[{"Pmax": 45}, {"Pmax": 45.5}]), {}, "Pmax of gen row"),
        (
            triangle(bus=[*triangle()["bus"], bus(8, Pd=60)], dcline=[dc_line(1, 8)]),
            {"dc_lines": True},
            "Pmax of dcline row 1 (bus 1 to 8)",
        ),
    ],
)
def test_a_remedy_names_the_limit_and_is_enough_but_no_more(write_case, tables, options, name):
    case = gopf.read(write_case(tables))
    result = gopf.solve(case, **options)
    assert result.status == "infeasible"
    (change,) = next(each for each in result.diagnosis.remedies if name in each[0].name)
    assert str(change) in str(result)
    assert has_a_point(remedied(case, [change]), **options)
    short = replace(change, needed=change.needed + 0.1 * (change.value - change.needed))
    assert gopf.bound(remedied(case, [short]), cuts=True, **options).upper_bound is None


def test_two_faults_are_remedied_together(write_case):
    case = gopf.read(write_case(feeder(({"rateA": 91}, {"rateA": 91}))))
    diagnosis = gopf.solve(case).diagnosis
    (remedy,) = diagnosis.remedies
    assert {(change.column, change.row) for change in remedy} == {("rateA", 2), ("rateA", 3)}
    assert "these 2 changes together" in str(diagnosis)
    assert has_a_point(remedied(case, remedy))


def test_a_generator_that_is_cut_off_has_to_go_down_to_exactly_0(write_case):
    tables = triangle(bus=[*triangle()["bus"], bus(8)], gen=[gen(1), gen(8, Pmin=15)])
    ((change,),) = gopf.solve(write_case(tables)).diagnosis.remedies
    assert (change.column, change.value, change.needed) == ("Pmin", 15, 0)


def test_a_surplus_is_not_remedied_by_turning_a_generator_into_a_load(write_case):
    case = gopf.read(write_case(triangle(gen=[gen(1, Pmin=200), gen(2, Pmin=200)])))
    (remedy,) = gopf.solve(case).diagnosis.remedies
    assert min(change.needed for change in remedy if change.column == "Pmin") >= 0
    assert has_a_point(remedied(case, remedy))


def test_a_proved_conflict_is_infeasible_alone_and_has_no_limit_to_spare(write_case):
    ratings = {(1, 2): 500, (2, 3): 500, (1, 3): 30}
    lines = [branch(*ends, rateA=rate) for ends, rate in ratings.items()]
    buses = [bus(1, type=3, Vmin=0), bus(2, Vmin=0), bus(3, Pd=80, Vmin=0)]
    tables = triangle(bus=buses, branch=lines, gen=[gen(1), gen(3, Pmax=10)])
    case = gopf.read(write_case(tables))
    diagnosis = gopf.solve(case).diagnosis
    assert diagnosis.proved
    cells = {(limit.table, limit.row, limit.column) for limit in diagnosis.conflict}
    assert cells == {("branch", 3, "rateA"), ("gen", 2, "Pmax")}
    lifted = case.with_column("branches", "rateA", {1: 0, 2: 0})
    for column, value in {"Qmin": -1e4, "Qmax": 1e4, "Pmin": -1e4}.items():
        lifted = lifted.with_column("generators", column, value)
    assert gopf.bound(with_cells(lifted, "gen", 1, Pmax=1e4)).status == "infeasible"


def test_a_load_that_is_cut_off_is_all_that_solve_and_verify_name(write_case, tmp_path):
    path = write_case(triangle(bus=[*triangle()["bus"], bus(77, Pd=5, Qd=1)]))
    result = gopf.solve(path, certificate=tmp_path / "proof")
    assert result.diagnosis == gopf.Diagnosis(causes=result.diagnosis.causes, buses=(77,))
    assert str(result).splitlines()[1].startswith("Bus 77 is cut off: it has 5 MW of load")
    assert gopf.verify(path, tmp_path / "proof").blame == result.diagnosis.causes


def test_load_that_may_be_shed_is_no_cause(write_case):
    tables = triangle(bus=[*triangle()["bus"], bus(7, Pd=5), bus(8)], gen=[gen(1), gen(8, Pmin=9)])
    diagnosis = gopf.solve(write_case(tables), objective="shed").diagnosis
    assert diagnosis.buses == (8,)
    assert [change.name for (change,) in diagnosis.remedies] == ["Pmin of gen row 2 at bus 8"]


def test_the_json_has_the_diagnosis_only_without_a_point():
    def run(case):
        return json.loads(CliRunner().invoke(main, ["solve", str(case), "--json"]).stdout)

    diagnosis = run(INFEASIBLE)["diagnosis"]
    change = diagnosis["remedies"][0][0]
    assert (change["table"], change["row"], change["buses"]) == ("branch", 3, [1, 3])
    assert change["needed"] > change["value"] == 100
    assert diagnosis["conflict"][0] == {key: change[key] for key in change if key != "needed"}
    assert run(INSTANCES / "radial.m")["diagnosis"] is None


def test_with_no_time_left_only_the_plain_causes_are_given(write_case):
    with open_job(write_case(feeder(({"rateA": 50}, {}))), "native", 1, make_budget(0)) as job:
        diagnosis = diagnose(job, "infeasible")
    assert (len(diagnosis.causes), diagnosis.remedies, diagnosis.complete) == (1, (), False)
    assert "cut short" in str(diagnosis)
    assert gopf.solve(INSTANCES / "radial.m", time_limit=0).diagnosis is None


def test_a_failure_of_the_diagnosis_leaves_the_verdict(monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(remedies, "nearest", fail)
    result = gopf.solve(INFEASIBLE)
    assert (result.status, result.diagnosis.complete) == ("infeasible", False)


@pytest.mark.parametrize("flow_limit", ["apparent", "current", "active"])
def test_the_elastic_problem_has_exact_derivatives(write_case, flow_limit):
    tables, taps, point = random_full_case(3)
    formulation = Formulation.of({"taps": taps, "dc_lines": True, "flow_limit": flow_limit})
    with open_job(write_case(tables), "native", 1, make_budget(None), formulation) as job:
        limits, rng = limits_of(job), np.random.default_rng(0)
    problem = _ElasticProblem(without_costs(job.network), limits, np.ones(len(limits)), bool)
    x = np.append(problem.polar.pack(point), rng.random(len(limits)))
    y, step = rng.normal(size=len(problem.constraint_min)), 1e-6 * rng.normal(size=len(x))

    def jacobian(at):
        dense = np.zeros((len(y), len(x)))
        np.add.at(dense, problem.jacobianstructure(), problem.jacobian(at))
        return dense

    hessian = np.zeros((len(x), len(x)))
    np.add.at(hessian, problem.hessianstructure(), problem.hessian(x, y, 1))
    hessian += np.tril(hessian, -1).T
    change = problem.constraints(x + step) - problem.constraints(x - step)
    assert change == pytest.approx(2 * jacobian(x) @ step, abs=1e-10)
    bend = y @ (jacobian(x + step) - jacobian(x - step))
    assert bend == pytest.approx(2 * hessian @ step, abs=1e-10)


def planted_faults(paths, each):
    """For each case and kind of fault, this many that its first relaxation proves infeasible."""
    for path in paths:
        case = gopf.read(path)
        solution = gopf.solve(case, gap="50%").solution
        for kind in KINDS:
            rng = np.random.default_rng([KINDS.index(kind), len(solution.vm)])
            tries = (planted(case, solution, kind, rng) for _ in range(4 * each))
            yield from islice((fault for fault in tries if is_infeasible(fault[0])), each)


def is_infeasible(case):
    with open_job(source_of(case), "native", 1, make_budget(None)) as job:
        return bound_root(job, job.incumbent(), "auto", "none", True).result.status == "infeasible"


def is_explained(case, planted_at):
    """Whether the planted limit or a cure is among the first three, or a cut-off bus is named."""
    with open_job(source_of(case), "native", 1, make_budget(None)) as job:
        diagnosis = diagnose(job, "infeasible")
    if diagnosis.causes and "is cut off" in diagnosis.causes[0]:
        return planted_at[0] == "branch"
    first = [change for remedy in diagnosis.remedies for change in remedy][:3]
    found = any((change.table, change.row) == planted_at for change in first)
    return found or any(has_a_point(remedied(case, [change])) for change in first)


@pytest.mark.slow
def test_nine_in_ten_planted_faults_are_among_the_first_three_limits(pglib):
    names = ("5_pjm", "14_ieee__sad", "24_ieee_rts", "30_ieee", "39_epri")
    paths = [pglib(f"case{name}") for name in names]
    explained = [is_explained(*fault) for fault in planted_faults(paths, 2)]
    assert len(explained) >= 30
    assert np.mean(explained) >= 0.9
