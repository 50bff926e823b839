"""A point that is feasible only to a tolerance neither lowers a bound nor proves a gap."""

import logging

import numpy as np
import pytest

import gopf
from tests.cases import INSTANCES, branch, bus, cost, gen
from tests.proof.checker.files import SAMPLES, read, write

# The second generator is so dear that running it 9e-7 p.u. below 0 saves 180 of 301 $/h.
DEAR = {
    "bus": [bus(1, type=3), bus(2, Pd=20, Qd=4)],
    "gen": [gen(1), gen(2, Qmin=0, Qmax=0)],
    "branch": [branch(1, 2, angmin=-30, angmax=30)],
    "gencost": [cost(0, 15), cost(0, 2e6)],
}
OPTIMUM, SECOND_PG = 300.52, 5


@pytest.fixture
def undercut(write_case, tmp_path):
    """The case, and the heading and steps of a certificate whose point is 9e-7 outside a limit."""
    case, proof = write_case(DEAR), tmp_path / "proof"
    gopf.solve(case, certificate=proof)
    heading, steps = read(proof)
    (point,) = (step for step in steps if step.tag == b"X")
    point.values[SECOND_PG], point.given[SECOND_PG] = -9e-7, True
    return case, heading | {"lower_bound": None}, steps


def test_the_gap_is_judged_by_the_exact_upper_bound(undercut, tmp_path):
    case, heading, steps = undercut
    proof = write(tmp_path / "edited", heading, steps)
    checked = gopf.verify(case, proof, gap="0.1%")
    assert checked.upper_bound == pytest.approx(OPTIMUM - 180, abs=0.01)
    assert checked.lower_bound == pytest.approx(OPTIMUM, abs=0.01)
    assert checked.gap == pytest.approx(1 - checked.lower_bound / checked.exact_upper_bound)
    assert "gets below the proved bound only by that tolerance" in str(checked)
    assert "leave a gap of more than" in gopf.verify(case, proof, gap="0.0001%").reason


def test_a_point_far_below_the_bound_shows_no_gap(undercut, tmp_path):
    case, heading, steps = undercut
    proof = write(tmp_path / "edited", heading, [step for step in steps if step.tag != b"Y"])
    checked = gopf.verify(case, proof)
    assert (checked.valid, checked.gap) == (True, None)
    assert checked.lower_bound == pytest.approx(OPTIMUM, abs=0.01)
    assert "shows no gap" in gopf.verify(case, proof, gap="90%").reason


def test_a_gap_without_an_exact_point_is_said_to_be_unproved():
    checked = gopf.verify(SAMPLES / "case.m", SAMPLES / "version_1.certificate", gap="50%")
    assert checked.valid
    assert "is not proved" in checked.warnings[-1]
    assert "only to that tolerance, which is no proof" in str(checked)


def test_assess_keeps_its_bound_above_a_point_that_uses_the_tolerance(write_case):
    case = write_case(DEAR)
    best = gopf.solve(case).solution
    result = gopf.assess(case, (best.vm, best.va, np.subtract(best.pg, [0, 9e-5]), best.qg))
    assert (result.feasible, result.gap) == (True, 0)
    assert result.lower_bound == pytest.approx(OPTIMUM, abs=0.31)
    assert "only by its violations" in str(result)


def test_a_piece_that_the_checker_may_not_follow_is_named_before_the_search(tmp_path, caplog):
    heard, proof = [], tmp_path / "proof"
    idle = gopf.relaxation("soc").adding(lambda model: None, name="idle")
    with caplog.at_level(logging.WARNING, "gopf"):
        result = gopf.solve(
            INSTANCES / "radial.m", relaxation=idle, certificate=proof, progress=heard.append
        )
    assert heard[0].nodes == 0
    assert "may reject the certificate" in heard[0].warnings[0]
    assert caplog.messages == [*heard[0].warnings]
    assert result.warnings == ()


def test_a_certificate_that_does_not_verify_is_said_not_to(tmp_path):
    def generate_more(model):
        """It holds at the optimum, and no relaxation knows it."""
        model.nonnegative(model.pg[:1] - 0.999 * best)

    case, proof = INSTANCES / "two_optima.m", tmp_path / "proof"
    best = gopf.solve(case).solution.pg[0] / 100
    mine = gopf.relaxation("soc").adding(generate_more, name="mine")
    result = gopf.solve(case, relaxation=mine, certificate=proof)
    assert gopf.verify(case, proof).reason in result.warnings[-1]
