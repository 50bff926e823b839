"""What the release fda29a6 wrote still verifies and resumes, and so do the samples of version 3."""

import shutil

import pytest

import gopf
from tests.proof.checker.files import SAMPLES
from tests.proof.checker.samples.write import SEARCHES, SINCE_VERSION_3

RELEASED, VERSION_3 = SAMPLES / "fda29a6", SAMPLES / "version_3"

# The bounds that the release's own checker derived, or 0 for none. Today's loses a little less.
BOUNDS = {
    "full": (3315.012336, 3805.142804),
    "stars": (2122.495814, 2124.754772),
    "overloaded": (0, 0),
    "varied": (3122.882116, 3166.002894),
    "current": (3056.625491, 3233.274395),
    "active": (4.991990711, 5.050539258),
    "shed": (12.84322770, 12.84694604),
    "feeder": (414.9679976, 414.9686992),
}


@pytest.mark.parametrize("sample", SEARCHES)
def test_a_released_certificate_proves_what_it_did(sample):
    checked = gopf.verify(SAMPLES / SEARCHES[sample][0], RELEASED / f"{sample}.certificate")
    assert checked.valid, checked.reason
    lower, upper = BOUNDS[sample]
    assert lower * (1 - 1e-9) <= (checked.lower_bound or 0) <= lower * (1 + 1e-6)
    assert (checked.upper_bound or 0) == pytest.approx(upper, rel=1e-9)
    assert checked.infeasible == (checked.exact_upper_bound is None) == (sample == "overloaded")


@pytest.mark.parametrize("sample", SEARCHES)
def test_a_released_checkpoint_goes_on_to_a_certificate_that_verifies(sample, tmp_path):
    (case, options), (lower, _), proof = SEARCHES[sample], BOUNDS[sample], tmp_path / "proof"
    saved = shutil.copy(RELEASED / f"{sample}.checkpoint", tmp_path)
    files = {"checkpoint": saved, "certificate": proof}
    result = gopf.solve(SAMPLES / case, node_limit=4, **files, **options)
    checked = gopf.verify(SAMPLES / case, proof)
    assert checked.valid, checked.reason
    assert checked.infeasible == (result.status == "infeasible") == (sample == "overloaded")
    if not checked.infeasible:
        assert checked.lower_bound >= max(result.lower_bound, lower) * (1 - 1e-7)


@pytest.mark.parametrize("sample", SEARCHES | SINCE_VERSION_3)
def test_a_certificate_of_version_3_proves_what_it_claims(sample):
    (case, _), proof = (SEARCHES | SINCE_VERSION_3)[sample], VERSION_3 / f"{sample}.certificate"
    checked = gopf.verify(SAMPLES / case, proof)
    assert (proof.read_bytes()[17], checked.reason) == (3, None)
    assert checked.infeasible or checked.lower_bound > 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "saved", sorted(VERSION_3.glob("*.checkpoint")), ids=lambda path: path.stem
)
def test_a_checkpoint_of_version_3_goes_on_to_a_certificate_that_verifies(saved, tmp_path):
    case, options = (SEARCHES | SINCE_VERSION_3)[saved.stem]
    files = {"checkpoint": shutil.copy(saved, tmp_path), "certificate": tmp_path / "proof"}
    gopf.solve(SAMPLES / case, node_limit=4, **files, **options)
    before, after = (
        gopf.verify(SAMPLES / case, proof)
        for proof in (saved.with_suffix(".certificate"), tmp_path / "proof")
    )
    assert after.valid, after.reason
    assert before.infeasible or after.lower_bound >= before.lower_bound * (1 - 1e-4)
