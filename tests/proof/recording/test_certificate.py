"""A certificate is small, and is written however its search ended."""

import shutil

import numpy as np
import pytest

import gopf
from gopf.proof.recording import steps
from tests.proof.checker.files import SAMPLES, TWO_OPTIMA
from tests.proof.checker.samples.write import FULL


@pytest.fixture
def written(tmp_path):
    """The size and the verdict of the certificate of a finished or stopped search."""

    def written(case=TWO_OPTIMA, **options):
        result = gopf.solve(case, certificate=tmp_path / "proof", **options)
        checked = gopf.verify(case, tmp_path / "proof")
        assert checked.valid, checked.reason
        if result.lower_bound is not None:
            assert checked.lower_bound >= result.lower_bound * (1 - 1e-7)
        return (tmp_path / "proof").stat().st_size, checked

    return written


def test_rounding_shrinks_a_certificate_and_a_poor_rounding_does_not_spoil_it(
    written, tmp_path, monkeypatch
):
    saved = tmp_path / "saved"
    monkeypatch.setattr("gopf.proof.recording.certificate._WORTH_ROUNDING", np.inf)
    exact, _ = written(checkpoint=saved)
    monkeypatch.setattr("gopf.proof.recording.certificate._WORTH_ROUNDING", 0)
    assert written(checkpoint=saved)[0] < exact / 2
    monkeypatch.setattr("gopf.proof.recording.rounding._FIRST_EXPONENT", 30)
    assert written(checkpoint=saved)[0] > 0.9 * exact


def test_a_rounded_proof_of_infeasibility_holds(written, monkeypatch):
    monkeypatch.setattr("gopf.proof.recording.certificate._WORTH_ROUNDING", 0)
    assert written(SAMPLES / "overloaded.m")[1].infeasible


def test_a_late_certificate_does_without_rounding_and_an_exact_point(written, monkeypatch):
    monkeypatch.setattr("gopf.proof.recording.certificate._WORTH_ROUNDING", 0)
    monkeypatch.setattr("gopf.frontend.commands.recording.lateness", lambda _: lambda: True)
    assert written(node_limit=1)[1].exact_upper_bound is None


def test_a_checkpoint_whose_root_differs_in_its_last_digit_gives_a_proof(
    written, tmp_path, monkeypatch
):
    rated_box, saved = steps.rated_box, shutil.copy(SAMPLES / "full_1.checkpoint", tmp_path)

    def nudged(network):
        ends = steps.ends_of(rated_box(network))
        ends[0, 0] = np.nextafter(ends[0, 0], 0)
        return steps.box_of(network, ends)

    monkeypatch.setattr(steps, "rated_box", nudged)
    assert written(SAMPLES / "full.m", checkpoint=saved, time_limit=0, **FULL)[1].lower_bound > 3000


def test_a_point_that_the_checker_would_reject_is_left_out(written, monkeypatch):
    monkeypatch.setattr("gopf.proof.checker.point.TOLERANCE", 1e-30)
    _, checked = written(node_limit=1)
    assert (checked.upper_bound, checked.lower_bound > 3000) == (None, True)


def out_of_memory(*_):
    raise MemoryError


def test_a_search_that_fails_before_its_first_bound_still_proves_its_point(written, monkeypatch):
    monkeypatch.setattr("gopf.bnb.bounding.Bounder.propagate", out_of_memory)
    _, checked = written()
    assert (checked.lower_bound, checked.exact_reason) == (None, None)


def test_the_result_outlives_a_certificate_for_which_there_is_no_memory(tmp_path, monkeypatch):
    monkeypatch.setattr("gopf.proof.recording.writer.Writer.seal", out_of_memory)
    with pytest.raises(gopf.OutputError, match="the memory ran out") as raised:
        gopf.solve(TWO_OPTIMA, certificate=tmp_path / "proof", gap="50%")
    assert (raised.value.result.status, list(tmp_path.iterdir())) == ("optimal", [])
