"""A RAW file has two readings. What fda29a6 stored is of psse2mpc's, and a verdict says so."""

import shutil
from pathlib import Path

import pytest

import gopf
from tests.cases import INSTANCES
from tests.formats.raw_files import raw_text, winding

SAMPLES = Path(__file__).parent / "samples"
RAW = SAMPLES / "differs.raw"
LOSSES = {"plain": 0.17271669, "full": 0.28883301}


@pytest.mark.parametrize("sample", LOSSES)
def test_a_released_certificate_verifies_under_its_own_reading(sample):
    proof, full = SAMPLES / f"{sample}.certificate", sample == "full"
    checked = gopf.verify(RAW, proof)
    assert checked.lower_bound == pytest.approx(LOSSES[sample])
    assert "--as-psse2mpc" in str(checked).splitlines()[0]
    assert gopf.verify(gopf.read(RAW), proof).valid
    pinned = {"objective": "loss", "full_transformers": full}
    assert gopf.verify(RAW, proof, as_psse2mpc=True, **pinned).valid
    assert "--as-psse2mpc" in gopf.verify(RAW, proof, **pinned).reason


@pytest.mark.parametrize("sample", LOSSES)
def test_a_released_checkpoint_resumes_under_its_own_reading(sample, tmp_path):
    saved, proof = shutil.copy(SAMPLES / f"{sample}.checkpoint", tmp_path), tmp_path / "proof"
    options = {"objective": "loss", "full_transformers": sample == "full"}
    result = gopf.solve(RAW, checkpoint=saved, certificate=proof, **options)
    assert result.upper_bound == pytest.approx(LOSSES[sample])
    assert "--as-psse2mpc" in str(result)
    assert "--as-psse2mpc" in gopf.verify(RAW, proof).options


@pytest.mark.parametrize("sample", LOSSES)
@pytest.mark.parametrize("old", [False, True])
def test_a_released_row_resumes_under_its_own_reading(sample, old, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(SAMPLES, tmp_path / "copy"))
    options = {"objective": "loss", "full_transformers": sample == "full", "as_psse2mpc": old}
    (row,) = gopf.solve_many([RAW.name], checkpoint="rows.checkpoint", **options).rows
    assert (row.resumed, row.upper_bound) == (True, pytest.approx(LOSSES[sample]))
    assert "--as-psse2mpc" in row.warnings[-1]


def test_a_new_record_of_one_reading_does_not_serve_the_other(tmp_path):
    options = {"objective": "loss", "checkpoint": tmp_path / "rows"}
    gopf.solve_many([RAW], as_psse2mpc=True, **options)
    assert not gopf.solve_many([RAW], **options).rows[0].resumed
    options["checkpoint"] = tmp_path / "saved"
    gopf.solve(RAW, as_psse2mpc=True, **options)
    with pytest.raises(gopf.InputError, match="another setting of --as-psse2mpc"):
        gopf.solve(RAW, **options)


def test_a_proof_serves_both_readings_where_they_come_to_the_same_numbers(write_case, tmp_path):
    case, proof = write_case(raw_text()), tmp_path / "proof"
    gopf.solve(case, objective="loss", as_psse2mpc=True, certificate=proof, gap=0.5)
    assert gopf.verify(case, proof, objective="loss").valid


def test_edits_of_a_case_hold_in_both_readings():
    edited = gopf.read(RAW).with_loads_scaled(0.5).with_branch_out(2)
    new, old = (gopf.info(edited, as_psse2mpc=each) for each in (False, True))
    assert (new.load_mw, new.branches_in_service, new.dc_lines) == (78.5, 5, 2)
    assert (old.load_mw, old.branches_in_service, old.dc_lines) == (78.5, 5, 1)


def test_the_flag_is_said_to_change_nothing_in_another_format():
    (warning,) = gopf.bound(INSTANCES / "radial.m", as_psse2mpc=True).warnings
    assert "this is no RAW file" in warning


def test_a_star_point_has_no_voltage_limits(write_case, tmp_path):
    windings = [winding(windv=0.8)] * 3
    lines = ["1,2,7", "0.002,0.1,,0.003,0.12,,0.004,0.16", *windings]
    case, proof = write_case(raw_text(transformer=lines)), tmp_path / "proof"
    result = gopf.solve(case, objective="loss", certificate=proof)
    assert (result.status, result.solution.vm[-1] > 1.12) == ("optimal", True)
    assert gopf.verify(case, proof).valid


def test_the_verdict_of_infeasibility_names_what_was_left_out(write_case, tmp_path):
    changes = {"load": ["2,'1',1,1,1,500,0"], "facts_device": ["'OFF',1,0,0", "'F',2,0,1"]}
    case, proof = write_case(raw_text(**changes)), tmp_path / "proof"
    result = gopf.solve(case, objective="loss", certificate=proof, time_limit=5)
    ending = "but only with its FACTS devices left out and its taps held (see --file-taps)."
    assert str(result).splitlines()[0].endswith(ending)
    assert str(gopf.verify(case, proof)).splitlines()[1].endswith(ending)
    assert result.to_dict()["assumptions"][0] == "its FACTS devices left out"
    assert "infeasible as modelled" in str(gopf.solve_many([case], objective="loss"))
