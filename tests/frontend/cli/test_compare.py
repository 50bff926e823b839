"""The commands `bound`, `tighten` and `compare`."""

import csv
import json
import shutil

import pytest
from click.testing import CliRunner

from gopf.frontend.cli.main import main
from tests.cases import INSTANCES

RADIAL = INSTANCES / "radial.m"


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def test_bound_prints_its_json_and_takes_the_options_of_lrqc():
    options = ["--relaxation", "lrqc", "--rotation", "least-volume", "--json"]
    coarse, fine = (
        json.loads(run("bound", RADIAL, *options, "--segments", count).stdout) for count in (3, 4)
    )
    assert {"lower_bound", "upper_bound", "gap", "seconds"} < set(fine)
    assert fine["variables"] - coarse["variables"] == 4 * 6


def test_tighten_prints_the_measures_and_what_the_limits_keep(tmp_path):
    outcome = run("tighten", RADIAL, "--out", tmp_path / "tight.m", "--tighten", "go-obbt")
    assert outcome.exit_code == 0
    for phrase in ("voltage range: 0.0857 ->", "fixed sign: 0 -> 6", "cost at most 668.33"):
        assert phrase in outcome.stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["bound", RADIAL, "--rotation", "5"], "applies only to rqc"),
        (["bound", RADIAL, "--tighten", "hard"], "unknown tightening"),
        (["bound", RADIAL, "--backend", "mosek"], "unknown backend"),
        (["tighten", RADIAL], "--out"),
        (["compare", RADIAL, "--relaxations", "soc,lp"], "unknown relaxation 'lp'"),
        (["compare", RADIAL, "--branching", "strong"], "add --tree"),
        (["compare", RADIAL, "--guide", "soc"], "--same-boxes"),
        (["compare", RADIAL, "--table", "nodes"], "does not measure nodes"),
        (["compare", RADIAL, "--table", "gap", "--json"], "--table is for the formats"),
        (["compare", RADIAL, "--relaxations", "soc:segments=4"], "applies only to lrqc"),
        (["compare", RADIAL, "--relaxations", "lrqc:segments=many"], "needs one value"),
        (["compare", RADIAL, "--relaxations", "lrqc:cuts"], "needs yes or no"),
        (["compare", RADIAL, "--relaxations", "lrqc:colour=red"], "unknown option of lrqc"),
        (["compare", RADIAL, "--relaxations", "soc:branching=strong"], "only in whole searches"),
        (["compare", RADIAL, "--relaxations", "soc:cuts=no", "--cuts"], "changes nothing"),
    ],
)
def test_bad_arguments_give_one_message(arguments, cause):
    outcome = run(*arguments)
    assert (outcome.exit_code, outcome.stdout, outcome.stderr.count("\n")) == (2, "", 1)
    assert cause in outcome.stderr


def test_a_failing_case_is_reported_beside_the_rows_of_the_others():
    outcome = run("compare", "missing.m", RADIAL, "--relaxations", "soc,sdp", "--tree", "--json")
    assert outcome.exit_code == 2
    assert outcome.stderr.count("missing.m: cannot read") == 1
    assert [row["nodes"] for row in json.loads(outcome.stdout)["rows"]] == [None, None, 1, 1]


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("table", ["\n=1+1 ", "\na_b% ", "\n[x]{&} "]),
        ("markdown", ["| =1+1 |", r"| a\_b% |", r"| \[x\]{\&} |"]),
        ("latex", ["\n=1+1 &", "\na\\_b\\% &", "\n{[}x]\\{\\&\\} &"]),
        ("csv", ["\n'=1+1.m,", "\na_b%.m,"]),
    ],
)
def test_a_case_name_stays_text(tmp_path, monkeypatch, form, expected):
    monkeypatch.chdir(tmp_path)
    names = [shutil.copy(RADIAL, name) for name in ("=1+1.m", "a_b%.m", "[x]{&}.m")]
    output = run("compare", *names, "--relaxations", "soc", "--format", form).stdout
    assert all(text in output for text in expected), output
    if form == "csv":
        rows = list(csv.DictReader(output.splitlines()))
        assert [float(row["upper_bound"]) for row in rows] == pytest.approx([668.33185] * 3)


@pytest.mark.parametrize("name", ["a", "a_case_with_a_name_that_takes_half_of_the_line"])
def test_the_table_fits_the_terminal_and_loses_no_column(tmp_path, monkeypatch, name):
    monkeypatch.setenv("COLUMNS", "80")
    case = shutil.copy(RADIAL, tmp_path / f"{name}.m")
    output = run("compare", case, "--relaxations", "soc").stdout
    assert max(map(len, output.splitlines())) <= 80
    assert all(word in output for word in (name, "lower bound", "variables", "to optimum"))


def test_bound_shows_each_round_and_takes_names_in_any_case():
    names = ["--relaxation", "QC-TLM", "--tighten", "Go-OBBT", "--backend", "Clarabel"]
    outcome = run("bound", RADIAL, *names, "--objective", "LOSS", "--json")
    result, (header, *lines) = json.loads(outcome.stdout), outcome.stderr.splitlines()
    assert (result["relaxation"], result["objective"]) == ("qc-tlm", "loss")
    assert "round" in header
    assert [int(line.split()[1]) for line in lines] == [*range(result["rounds"] + 1)]
