"""Honest certificates verify, and show what their search found."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

import gopf
from gopf.frontend.cli.main import main
from gopf.options import RELAXATIONS
from gopf.solver.conic import native
from gopf.solver.conic.backend import Iterate
from tests.cases import INSTANCES, branch, bus, cost, gen, random_case, random_full_case, triangle
from tests.proof.checker.files import OPTIMUM, SAMPLES, TWO_OPTIMA


@pytest.fixture
def prove(tmp_path):
    """Solves and verifies, and checks that the two agree."""

    def prove(case, **options):
        result = gopf.solve(case, certificate=tmp_path / "proof", **options)
        checked = gopf.verify(case, tmp_path / "proof")
        assert checked.valid, checked.reason
        assert checked.infeasible >= (result.status == "infeasible")
        assert (checked.upper_bound or 0) == pytest.approx(result.upper_bound or 0, 1e-10, 1e-9)
        if result.lower_bound is not None and not checked.infeasible:
            assert checked.lower_bound >= result.lower_bound - 1e-7 * (1 + abs(result.lower_bound))
        if checked.exact_upper_bound is not None:
            assert checked.lower_bound <= checked.exact_upper_bound
            assert checked.exact_upper_bound == pytest.approx(checked.upper_bound, 1e-5, 1e-5)
        if result.status == "optimal" and result.upper_bound:
            assert checked.gap <= options.get("gap", 0.001)
        return result, checked

    return prove


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize(("seed", "relaxation"), list(enumerate(RELAXATIONS, 4)))
def test_every_relaxation_proves_awkward_networks(prove, write_case, branching, seed, relaxation):
    prove(write_case(random_case(seed)[0]), relaxation=relaxation, node_limit=3)


@pytest.mark.parametrize("seed", range(6))
def test_every_cost_coupling_and_tap_is_proved(prove, write_case, branching, seed):
    (tables, taps, _), objective = random_full_case(seed), "cost" if seed % 4 else "loss"
    options = {"taps": taps, "objective": objective, "dc_lines": True, "node_limit": 3}
    _, checked = prove(write_case(tables), **options)
    assert (checked.objective, checked.dc_lines, len(checked.taps)) == (objective, True, 2)
    assert checked.exact_reason is None


@pytest.mark.parametrize("options", [{}, {"workers": 2}, {"gap": 1e-4}])
def test_a_tree_is_proved(prove, branching, options):
    result, checked = prove(TWO_OPTIMA, **options)
    assert (result.status, result.nodes > 1) == ("optimal", True)
    assert checked.lower_bound <= OPTIMUM


def test_steps_that_were_spooled_give_the_same_file(prove, tmp_path, monkeypatch, branching):
    result, checked = prove(TWO_OPTIMA, node_limit=3)
    held = (tmp_path / "proof").read_bytes()
    monkeypatch.setattr("gopf.proof.recording.recorder._NUMBERS_HELD", 0)
    prove(TWO_OPTIMA, node_limit=3)
    assert (tmp_path / "proof").read_bytes() == held
    assert checked.leaves < result.conic_solves


def test_a_certificate_does_not_change_the_search(prove):
    plain, (proved, _) = gopf.solve(TWO_OPTIMA, node_limit=3), prove(TWO_OPTIMA, node_limit=3)
    assert (plain.lower_bound, plain.conic_solves) == (proved.lower_bound, proved.conic_solves)


@pytest.mark.parametrize("checks", [0, 3, 15, 20, 30, 40, 50])
def test_a_search_stopped_at_any_moment_proves_its_bound(prove, branching, stepping_clock, checks):
    result, checked = prove(TWO_OPTIMA, time_limit=checks)
    assert result.status == "stopped"
    assert checked.lower_bound < OPTIMUM


@pytest.mark.parametrize("failure", [0.01, np.nan])
def test_a_failing_cone_solver_still_gives_a_proof(prove, monkeypatch, branching, failure):
    rng, solve = np.random.default_rng(0), native.solve

    def failing(*arguments):
        for iterate in solve(*arguments):
            yield Iterate(iterate.x, iterate.z * (1 + failure * rng.normal(size=len(iterate.z))))

    monkeypatch.setattr(native, "BACKEND", replace(native.BACKEND, solve=failing))
    assert prove(TWO_OPTIMA, node_limit=3)[1].lower_bound < OPTIMUM


@pytest.mark.parametrize("rate", [0, 30, 500])
def test_an_admittance_of_a_million_is_proved(prove, write_case, rate):
    lines = [branch(1, 2, r=1e-7, x=1e-6, rateA=rate), branch(2, 3, rateA=60), branch(1, 3)]
    assert prove(write_case(triangle(branch=lines)), node_limit=20)[1].gap < 0.01


@pytest.mark.parametrize("ratio", [0, 1.02])
def test_the_point_of_a_network_with_reactances_of_1e_8_verifies(prove, write_case, ratio):
    lines = [branch(1, 2, r=0, x=1e-8, ratio=ratio), branch(2, 3, r=0, x=1e-8), branch(1, 3)]
    result, checked = prove(write_case(triangle(branch=lines)))
    assert (result.status, checked.max_violation < 1e-6) == ("optimal", True)


def test_charging_behind_a_reactance_of_1e_15_is_not_proved_away(write_case):
    tables = {
        "bus": [bus(1, type=3), bus(2, Qd=12)],
        "gen": [gen(1, Pmin=-1, Qmin=0, Qmax=0)],
        "branch": [branch(1, 2, r=0, x=1e-15, b=0.12)],
        "gencost": [cost()],
    }
    assert gopf.solve(write_case(tables), node_limit=1).status != "infeasible"


@pytest.mark.parametrize(
    "tables",
    [
        {"bus": [bus(1, type=3, Pd=20)], "gen": [gen(1)], "branch": [], "gencost": [cost()]},
        {"gencost": [cost(0, 0), cost(0, 0)]},
        {"bus": [bus(1, type=3), bus(2, type=3, Va=-2, Pd=50, Vmin=0), bus(3, Pd=80, Vmin=0)]},
        {"gen": [gen(1, Qmin=-np.inf, Qmax=np.inf, Pmax=np.inf)] * 2},
        {"gen": [gen(1), gen(2, Pmin=-40, Pmax=0, Qmin=-10, Qmax=0)]},
        {"branch": [branch(1, 2), branch(2, 3, status=0), branch(1, 3, angle=150)]},
        {
            "branch": [
                branch(1, 2, angmin=-5, angmax=400),
                branch(2, 1, angmin=-2, angmax=400),
                branch(1, 3),
            ]
        },
    ],
    ids=["one bus", "no cost", "two references", "unlimited", "load", "shift", "one-sided"],
)
def test_odd_cases_are_proved(prove, write_case, tables):
    result, checked = prove(write_case(triangle(**tables)))
    assert (result.status, checked.exact_reason) == ("optimal", None)


def test_blame_uses_the_numbers_of_the_file(prove, write_case):
    tables = {
        "bus": [bus(70, type=3), bus(5, type=4), bus(31, Pd=90), bus(12, Pd=5)],
        "gen": [gen(70)],
        "branch": [branch(70, 12), branch(70, 31, status=0), branch(12, 31, rateA=50)],
        "gencost": [cost()],
    }
    blame = prove(write_case(tables))[1].blame
    assert blame[:2] == ("rateA of branch row 3 (bus 12 to 31)", "the power balance at bus 31")


def test_too_little_generation_is_blamed_on_its_limits(prove, write_case):
    units = [gen(1, status=0), gen(1, Pmax=60), gen(2, Pmax=60)]
    blame = prove(write_case(triangle(gen=units, gencost=[cost()] * 3)))[1].blame
    assert set(blame[:2]) == {"Pmax of gen row 2 at bus 1", "Pmax of gen row 3 at bus 2"}


def test_limits_that_contradict_each_other_are_proved_without_multipliers(prove, write_case):
    lines = [branch(a, b, angmin=5, angmax=20) for a, b in ((1, 2), (2, 3), (3, 1))]
    _, checked = prove(write_case(triangle(branch=lines)))
    assert (checked.infeasible, checked.leaves) == (True, 0)
    assert "angle limits" in checked.blame[0]


def test_the_command_prints_the_problem_and_its_own_bounds(tmp_path, write_case):
    case, proof = write_case(triangle()), tmp_path / "proof"
    options = ["--objective", "loss", "--tap", "1=0.9:1.1:0.05", "--tap", "3=0.95:1.05"]
    assert run("solve", case, "--certificate", proof, *options).exit_code == 0
    text = run("verify", case, proof).stdout
    assert text.startswith(
        "Valid, for the least loss of the case as changed by --tap 1=0.9:1.1:0.05"
    )
    assert "the optimum lies in [0.28763" in text
    assert "row 1 ranges from 0.9 to 1.1, in steps of 0.05" in text
    assert "row 3 ranges from 0.95 to 1.05, continuously" in text
    found = json.loads(run("verify", case, proof, "--json").stdout)
    assert found["valid"]
    assert 0.999 * found["upper_bound"] <= found["lower_bound"] <= found["upper_bound"]


def test_the_command_exits_with_0_1_or_2(tmp_path):
    case, proof = INSTANCES / "infeasible.m", tmp_path / "proof"
    assert run("solve", case, "--certificate", proof).exit_code == 4
    valid, rejected = run("verify", case, proof), run("verify", TWO_OPTIMA, proof)
    assert (valid.exit_code, rejected.exit_code, run("verify", case, case).exit_code) == (0, 1, 2)
    assert "Most to blame:\n  rateA of branch row 3" in valid.stdout
    assert "made for another case" in rejected.stdout


def test_the_sample_of_version_1_verifies_with_no_solver_imported():
    arguments = ["verify", SAMPLES / "case.m", SAMPLES / "version_1.certificate", "--json"]
    command = [sys.executable, "-X", "importtime", "-m", "gopf", *arguments]
    process = subprocess.run(command, capture_output=True, text=True)
    assert json.loads(process.stdout)["upper_bound"] == pytest.approx(OPTIMUM)
    assert "gopf.proof.checker" in process.stderr
    for name in (
        "clarabel",
        "ipopt",
        "gurobi",
        "gopf.relax",
        "gopf.solver.conic",
        "gopf.bnb",
        "gopf.solver.box",
    ):
        assert name not in process.stderr


@pytest.mark.parametrize("version", [1, 2])
def test_the_samples_of_each_version_verify(version):
    full, overloaded = (
        gopf.verify(SAMPLES / f"{name}.m", SAMPLES / f"{name}_{version}.certificate")
        for name in ("full", "overloaded")
    )
    assert (full.valid, full.dc_lines, len(full.taps)) == (True, True, 2)
    assert 3000 < full.lower_bound < 0.999 * full.upper_bound
    assert (full.exact_upper_bound is None) == (version == 1)
    assert overloaded.infeasible


def test_a_certificate_that_cannot_be_written_is_refused_before_the_search(tmp_path):
    heard, file = [], tmp_path / "file"
    for files in (
        {"certificate": TWO_OPTIMA},
        {"certificate": file / "x"},
        {"certificate": file, "checkpoint": file},
    ):
        with pytest.raises(gopf.InputError):
            gopf.solve(TWO_OPTIMA, progress=heard.append, **files)
    assert (heard, list(tmp_path.iterdir())) == ([], [])
