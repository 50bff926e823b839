"""No change to a certificate makes the checker accept a false claim."""

import struct

import numpy as np
import pytest

import gopf
from gopf.formats import read_case
from gopf.proof.checker.file import MAGIC, fingerprint
from gopf.proof.checker.records import encode
from tests.cases import branch, triangle
from tests.proof.checker.files import OPTIMUM, SAMPLES, Step, read, write

CASE, PROOF = SAMPLES / "case.m", SAMPLES / "version_1.certificate"


@pytest.fixture
def proof():
    return read(PROOF)


@pytest.fixture
def verdict(tmp_path):
    def verdict(heading, steps, case=CASE):
        return gopf.verify(case, write(tmp_path / "changed", heading, steps))

    return verdict


def pick(steps, tags, seed):
    rng = np.random.default_rng(seed)
    return rng.choice(
        [k for k, step in enumerate(steps) if step.tag in tags and step.given.any()]
    ), rng


def test_a_raised_claim_is_rejected_and_a_lowered_one_is_not_repeated(proof, verdict):
    heading, steps = proof
    honest = verdict(heading, steps)
    assert verdict(heading | {"lower_bound": 0}, steps).lower_bound == honest.lower_bound
    for claim in (
        {"lower_bound": honest.lower_bound + 1e-6},
        {"lower_bound": np.nan},
        {"upper_bound": honest.upper_bound - 1e-6},
        {"infeasible": True},
    ):
        checked = verdict(heading | claim, steps)
        assert (checked.valid, checked.lower_bound, checked.upper_bound) == (False, None, None)


@pytest.mark.parametrize("seed", range(6))
def test_a_dropped_or_extra_leaf_or_split_is_rejected(proof, verdict, seed):
    (heading, steps), (at, _) = proof, pick(proof[1], b"LS", seed)
    assert not verdict(heading, steps[:at] + steps[at + 1 :]).valid
    assert not verdict(heading, steps[: at + 1] + steps[at:]).valid


@pytest.mark.parametrize("seed", range(8))
def test_a_narrowed_box_is_rejected(proof, verdict, seed):
    (heading, steps), (at, rng) = proof, pick(proof[1], b"W" if seed % 2 else b"R", seed)
    values = steps[at].values
    entry = rng.choice(np.flatnonzero(steps[at].given & np.isfinite(values)))
    values[entry] += 1e-8 if entry < len(values) / 2 else -1e-8
    assert "leaves points out" in verdict(heading, steps).reason


@pytest.mark.parametrize("seed", range(16))
def test_changed_multipliers_never_raise_the_bound_past_the_optimum(proof, verdict, seed):
    """With no claim and no point to cap it, the bound that the checker derives is in full view."""
    heading, steps = proof
    rng, steps[3] = np.random.default_rng(seed), encode(b"X")
    for step in steps[5:]:
        if step.tag == b"L" and rng.random() < (0.1, 1)[seed % 2]:
            step.values[rng.random(len(step.values)) < 0.1] *= rng.choice(
                [0, -1, 1.001, 1e3, 1e200]
            )
    checked = verdict(heading | {"lower_bound": None, "upper_bound": None}, steps)
    assert (checked.valid, checked.infeasible) == (True, False)
    assert checked.lower_bound is None or checked.lower_bound <= OPTIMUM


@pytest.mark.parametrize("seed", range(4))
def test_a_cut_that_takes_more_than_was_proved_is_rejected(proof, verdict, seed):
    (heading, steps), (at, _) = proof, pick(proof[1], b"S", seed)
    steps[at].values[1] += -10 if steps[at].values[2] else 10
    assert not verdict(heading, steps).valid


@pytest.mark.parametrize("tag", "PTCXRWSKL")
@pytest.mark.parametrize("number", [np.nan, np.inf, -1e300])
def test_a_number_that_is_none_is_rejected(proof, verdict, tag, number):
    (heading, steps), (at, _) = proof, pick(proof[1], tag.encode(), 0)
    steps[at].values[:], steps[at].given[:] = number, True
    assert not verdict(heading, steps).valid


def test_a_step_cannot_lean_on_its_own_conclusion(proof, verdict):
    """No step can cite another. The nearest is to narrow first, and to prove that afterwards."""
    heading, steps = proof
    at = next(k for k, step in enumerate(steps) if step.tag == b"S")
    (entry, value, side), size = steps[at].values, len(steps[4].values)
    given = np.arange(size) == entry + side * size // 2
    early = Step(b"W", np.full(size, value), given)
    assert "leaves points out" in verdict(heading, [*steps[:at], early, *steps[at:]]).reason
    assert "not empty" in verdict(heading, [*steps[:5], encode(b"E")]).reason
    assert "does not fit" in verdict(heading, [*steps[:5], encode(b"L")]).reason


def test_a_huge_clique_is_rejected_before_it_is_built(proof, verdict):
    heading, steps = proof
    huge = encode(b"K", [10**5, 1, *range(10**5)])
    assert "too large" in verdict(heading, [*steps[:5], huge]).reason


def test_a_cycle_that_is_not_closed_is_rejected(proof, verdict):
    heading, steps = proof
    steps[2] = encode(b"C", steps[2].values[3:])
    assert "not closed" in verdict(heading, steps).reason


@pytest.mark.parametrize("seed", range(6))
def test_a_point_nudged_off_the_equations_is_rejected(proof, verdict, seed):
    heading, steps = proof
    steps[3].values[np.random.default_rng(seed).integers(len(steps[3].values))] += 1e-5
    assert "the point misses" in verdict(heading, steps).reason


@pytest.mark.parametrize(
    ("table", "column", "change"),
    [
        ("bus", 2, -0.5),
        ("bus", 11, 0.01),
        ("gen", 9, -1),
        ("gencost", 5, -0.1),
        ("branch", 2, -1e-3),
        ("branch", 5, 1),
    ],
)
def test_the_proof_of_a_slightly_dearer_case_is_rejected(
    write_case, tmp_path, verdict, table, column, change
):
    """The point is taken out, so that it is the lower bound that fails."""
    tables = triangle(branch=[branch(1, 2), branch(2, 3), branch(1, 3, rateA=55)])
    gopf.solve(write_case(tables), certificate=tmp_path / "proof", gap=1e-6)
    heading, steps = read(tmp_path / "proof")
    for row in tables[table]:
        row[column] += change * (table != "branch" or row[column] != 0)
    case, steps[3] = write_case(tables), encode(b"X")
    heading |= {"case": fingerprint(read_case(case)), "upper_bound": None}
    assert not verdict(heading, steps, case).valid


def test_a_proof_for_narrower_taps_is_rejected(write_case, tmp_path, verdict):
    case = write_case(triangle())
    gopf.solve(case, certificate=tmp_path / "proof", taps={1: (0.9, 0.92, 0.02)})
    heading, steps = read(tmp_path / "proof")
    for taps in (["1=0.9:1.1:0.02"], ["2=0.9:0.92:0.02"], ["9=0.9:0.92:0.02"], []):
        assert not verdict(heading | {"taps": taps}, steps, case).valid


def test_a_wrong_cut_that_fools_the_search_is_caught(tmp_path, monkeypatch):
    """One of the two cuts rules out the optimum. Local solves are off, so nothing else tells."""
    monkeypatch.setattr("gopf.bnb.incumbent.Incumbent.offer", lambda *_, **__: False)
    claims = []
    for side in (1, -1):

        def wrong_cut(model, side=side):
            model.nonnegative(side * model.W[:1].imag - 0.02)

        relaxation = gopf.relaxation("soc").adding(wrong_cut, name="wrong")
        result = gopf.solve(
            CASE, relaxation=relaxation, node_limit=10, certificate=tmp_path / "proof"
        )
        if result.status == "infeasible" or result.lower_bound > OPTIMUM:
            claims.append(gopf.verify(CASE, tmp_path / "proof").valid)
    assert claims
    assert not any(claims)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: b"", "not a gopf certificate"),
        (lambda data: b"\x80\x04pickle" + data, "not a gopf certificate"),
        (lambda data: data[:20], "cut short"),
        (lambda data: data[:-1], "cut short"),
        (lambda data: data + bytes(10**6), "too long"),
        (lambda data: data[:-1] + bytes([data[-1] ^ 1]), "checksum"),
        (lambda data: MAGIC + b"\4" + data[len(MAGIC) + 1 :], "version 4"),
    ],
)
def test_a_file_that_is_not_a_whole_certificate_gets_one_message(tmp_path, change, message):
    (tmp_path / "file").write_bytes(change(PROOF.read_bytes()))
    with pytest.raises(gopf.InputError, match=f"file: .*{message}"):
        gopf.verify(CASE, tmp_path / "file")


def test_a_sealed_file_cannot_ask_for_much_memory_or_crash_the_reader(proof, verdict, tmp_path):
    heading, steps = proof
    for changed, records, message in (
        (heading, [struct.pack("<cI", b"P", 2**32 - 1)], "too large"),
        (heading, [struct.pack("<cIII", b"#", 1, 2**32 - 1, 9)], "too large"),
        (heading, [struct.pack("<cIII", b"#", 1, 9, 1000)], "cut short"),
        (heading | {"case": "x" * 2**23}, steps, "too long"),
        (heading | {"taps": ["nonsense"]}, steps, "the tap"),
        (heading | {"lower_bound": "high"}, steps, "lower_bound"),
        ([1], steps, "not JSON"),
    ):
        with pytest.raises(gopf.InputError, match=message):
            verdict(changed, records)
    for path in (tmp_path, tmp_path / "missing"):
        with pytest.raises(gopf.InputError, match="cannot read"):
            gopf.verify(CASE, path)
