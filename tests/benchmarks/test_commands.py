import json

import pytest
from click.testing import CliRunner

from benchmarks.__main__ import main
from tests.cases import INSTANCES, branch, triangle

RADIAL = INSTANCES / "radial.m"


def run(*words):
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


def saved(folder):
    return json.loads((folder / "solve.json").read_text())["outcomes"]


@pytest.mark.slow
def test_solve_resumes_verifies_and_flags_a_bound_above_a_known_cost(tmp_path):
    options = "--verify", "--out", tmp_path
    assert run("solve", RADIAL, *options).exit_code == 0
    first = saved(tmp_path)["radial.m"]
    assert (first["gopf"]["status"], first["gopf"]["verdict"]) == ("closed", "valid")
    assert "<svg" in (tmp_path / "solve.svg").read_text()

    (tmp_path / "best.csv").write_text("file,best_cost\nradial.m,0.001\n")
    second = run("solve", RADIAL, *options, "--best", tmp_path / "best.csv")
    assert (second.exit_code, saved(tmp_path)["radial.m"]) == (1, first)
    assert "radial: FALSE BOUND" in second.stdout

    other = run("solve", RADIAL, *options, "--workers", 2)
    assert (other.exit_code, "cannot resume" in other.stderr) == (2, True)


@pytest.mark.slow
def test_a_run_that_crashes_is_a_row_with_its_cause(tmp_path):
    done = run("solve", RADIAL, "--set", "backend=none", "--out", tmp_path)
    assert done.exit_code == 1
    assert "unknown backend" in saved(tmp_path)["radial.m"]["gopf"]["note"]


@pytest.mark.parametrize(
    "words",
    [
        "relaxations root",
        "relaxations go-obbt --names qc-rm",
        "relaxations tree --names soc",
        "relaxations build --names soc",
        "cones",
        "recover costs",
        "recover ipopt",
        "scaling two",
        "scaling many",
        pytest.param("taps", marks=pytest.mark.slow),
    ],
)
def test_a_table_has_a_row_for_the_case(words, write_case):
    if words == "cones":
        pytest.importorskip("scs")
    path = write_case(triangle(branch=[branch(1, 2, ratio=1.02), branch(2, 3), branch(1, 3)]))
    done = run(*words.split(), path)
    assert done.exit_code == 0
    assert done.stdout.splitlines()[2].startswith(("| case |", "| All 1,"))


def test_each_shape_is_timed():
    done = run("shapes", "--buses", 16)
    assert [line.split(" | ")[:2] for line in done.stdout.splitlines()[2:]] == [
        [f"| {shape}", "16"] for shape in ("chain", "star", "grid")
    ]


@pytest.mark.slow
def test_the_race_resumes_and_flags_a_bound_above_a_known_cost(tmp_path):
    options = RADIAL, "--names", "soc,lrqc", "--out", tmp_path
    first = run("race", *options)
    assert (first.exit_code, "| soc + OBBT | 0 / 1 / 0 |" in first.stdout) == (0, True)
    (tmp_path / "best.csv").write_text("file,best_cost\nradial.m,0.001\n")
    second = run("race", *options, "--best", tmp_path / "best.csv")
    assert (second.exit_code, second.stderr) == (1, first.stderr)
    assert "radial, lrqc: FALSE BOUND" in second.stdout
