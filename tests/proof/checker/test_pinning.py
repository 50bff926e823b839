"""`verify` says which problem a certificate is about, and rejects any other if asked."""

import json

import pytest
from click.testing import CliRunner

import gopf
from gopf.frontend.cli.main import main
from tests.cases import triangle
from tests.proof.checker.files import SAMPLES

PLAIN = SAMPLES / "case.m", SAMPLES / "version_1.certificate"
FULL = SAMPLES / "full.m", SAMPLES / "full_2.certificate"
OVERLOADED = SAMPLES / "overloaded.m", SAMPLES / "overloaded_2.certificate"
TAPS = "--tap 7=0.97:1.03 --tap 6=0.95:1.05:0.025"


def run(*arguments):
    return CliRunner().invoke(main, ["verify", *map(str, arguments)], catch_exceptions=False)


@pytest.mark.parametrize(
    ("files", "flags", "code"),
    [
        (PLAIN, "--as-written --gap 50%", 0),
        (PLAIN, "--objective COST --flow-limit apparent", 0),
        (PLAIN, "--objective loss", 1),
        (PLAIN, "--flow-limit current", 1),
        (PLAIN, "--tap 1=0.9:1.1", 1),
        (PLAIN, "--tap nonsense", 2),
        (FULL, f"{TAPS} --dc-lines --gap 20%", 0),
        (FULL, TAPS, 1),
        (FULL, "--objective cost", 1),
        (FULL, "--as-written", 1),
        (FULL, "--gap 0.1%", 1),
        (OVERLOADED, "--as-written --gap 0", 0),
    ],
)
def test_only_the_problem_and_the_gap_that_were_asked_for_pass(files, flags, code):
    assert run(*files, *flags.split()).exit_code == code


def test_an_absurd_tap_is_named_in_the_verdict(write_case, tmp_path):
    case, proof = write_case(triangle()), tmp_path / "proof"
    gopf.solve(case, taps={1: (9, 9)}, certificate=proof)
    assert "\nInfeasible with --tap 1=9:9: proved" in run(case, proof).stdout
    found = json.loads(run(case, proof, "--as-written", "--json").stdout)
    assert (found["valid"], found["infeasible"], found["options"]) == (
        False,
        False,
        ["--tap 1=9:9"],
    )
    assert found["reason"] == "it is about the case with --tap 1=9:9, not as written"
    assert not gopf.verify(case, proof, taps=None).valid


def test_costs_that_a_certificate_holds_are_named_and_can_be_pinned(write_case, tmp_path):
    case, proof, costs = write_case(triangle()), tmp_path / "proof", tmp_path / "costs.csv"
    costs.write_text("bus,id,c2,c1,c0\n1,1,0,30,0\n")
    gopf.solve(case, costs=costs, certificate=proof)
    assert "changed by --costs" in str(gopf.verify(case, proof, costs=costs))
    costs.write_text("bus,id,c2,c1,c0\n1,1,0,31,0\n")
    assert "other values for --costs" in gopf.verify(case, proof, costs=costs).reason


def test_swapped_files_are_called_so():
    outcome = run(*reversed(PLAIN))
    assert (outcome.exit_code, "swapped" in outcome.stderr) == (2, True)


def test_a_long_check_shows_its_progress(monkeypatch):
    monkeypatch.setattr("gopf.frontend.cli.verify._SECONDS_BETWEEN_LINES", 0)
    shown = run(*FULL).stderr
    assert ("of the lower bound" in shown, "of the exact point" in shown) == (True, True)
    assert run(*FULL, "--quiet").stderr == ""


def test_a_cost_of_nothing_has_no_relative_gap_and_meets_any(write_case, tmp_path):
    case, proof = write_case(triangle()), tmp_path / "proof"
    gopf.solve(case, objective="shed", certificate=proof)
    checked = gopf.verify(case, proof, gap=1e-9)
    assert (checked.valid, checked.gap or 0) == (True, 0)
    assert "Its point sheds 0 MW" in str(checked)
