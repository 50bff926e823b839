import json
from pathlib import Path

import pytest

import gopf
from benchmarks.__main__ import main
from benchmarks.cases import CaseFile, KnownCost
from benchmarks.peers.report import page, speedup
from benchmarks.peers.solvers import RUNNERS
from benchmarks.results import Outcome, Results, resume
from tests.cases import INSTANCES, branch, bus, triangle

FORMAT_1 = """{"format": 1, "gap": 0.001, "time_limit": 60, "machine": "m",
"outcomes": {"a.m": {"gopf": {"status": "closed", "seconds": 2, "lower_bound": 11}}}}"""

AWKWARD = triangle(
    bus=[bus(1, type=3, Va=20), bus(2, Pd=50, Qd=10, Gs=3, Bs=9), bus(3, Pd=80, Qd=20)],
    branch=[
        branch(2, 1, ratio=1.04, angle=3, b=0.1),
        branch(1, 2, x=0.3),
        branch(3, 2, angmin=-2, angmax=10),
        branch(1, 3, rateA=70),
    ],
)


@pytest.mark.parametrize(("solver", "package"), [("scip", "pyscipopt"), ("gurobi", "gurobipy")])
def test_a_peer_takes_the_start_and_proves_the_same_optimum(solver, package, write_case):
    pytest.importorskip(package)
    path = write_case(AWKWARD)
    best = gopf.solve(path, gap=1e-5, time_limit=20).upper_bound
    outcome = RUNNERS[solver](path, 1e-5, 20)
    assert (outcome.status, outcome.start_accepted) == ("closed", True)
    assert [outcome.lower_bound, outcome.upper_bound] == pytest.approx([best, best], rel=3e-5)


def test_the_speedup_is_over_the_faster_peer_with_both_times_capped():
    quick, slow, stuck = Outcome("closed", 2), Outcome("closed", 30), Outcome("open", 61)
    assert speedup({"gopf": quick, "scip": stuck, "gurobi": slow}, 60) == 15
    assert speedup({"gopf": quick, "scip": stuck, "gurobi": Outcome("licence")}, 60) == 30
    assert speedup({"gopf": Outcome("failed"), "scip": slow}, 60) == 0.5
    assert speedup({"gopf": quick, "scip": Outcome("failed")}, 60) is None


def test_saved_results_are_read_only_under_their_own_settings(tmp_path):
    path = tmp_path / "peers.json"
    path.write_text(FORMAT_1)
    results = resume(path, Results(0.001, 60, "m"))
    assert "FALSE BOUND from gopf" in page(
        results, [CaseFile(Path("a.m"), 3, KnownCost(10))], ["gopf"]
    )
    with pytest.raises(ValueError, match="its time_limit is 60, not 10"):
        resume(path, Results(0.001, 10, "m"))


@pytest.mark.slow
def test_a_second_run_adds_only_what_is_missing(tmp_path):
    def run(*names):
        cases = [str(INSTANCES / name) for name in names]
        main(["peers", *cases, "--solver", "gopf", "--out", str(tmp_path)], standalone_mode=False)
        return json.loads((tmp_path / "peers.json").read_text())["outcomes"]

    first, second = run("radial.m"), run("radial.m", "infeasible.m")
    assert second["radial.m"] == first["radial.m"]
    assert second["infeasible.m"]["gopf"]["status"] == "infeasible"
    assert "| radial |" in (tmp_path / "peers.md").read_text()
    assert "<svg" in (tmp_path / "peers.svg").read_text()
