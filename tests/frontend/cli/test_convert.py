import json

import pytest
from click.testing import CliRunner

from gopf.formats import read_case
from gopf.frontend.cli.main import main
from tests.formats.raw_files import raw_text


@pytest.fixture
def convert(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "grid.raw").write_text(raw_text())
    (tmp_path / "costs.csv").write_text("1,1,20,0\n7,G1,30,0\n")
    return lambda *words: CliRunner().invoke(main, ["convert", *words], catch_exceptions=False)


@pytest.mark.parametrize("out", ["grid.m", "grid.mat", "grid.json"])
def test_a_converted_case_has_the_network_its_names_and_the_costs(convert, out):
    codes = [convert("grid.raw", out, "--costs", "costs.csv").exit_code for _ in range(2)]
    case, source = read_case(out), read_case("grid.raw")
    assert codes == [0, 0]
    assert case.branch.values == pytest.approx(source.branch.values)
    assert case.bus.values == pytest.approx(source.bus.values)
    assert case.bus_names == source.bus_names
    assert case.gencost.values[:2, 4].tolist() == [20, 30]


def test_what_the_format_cannot_hold_is_said(convert):
    assert "cannot hold the ranges of its taps" in convert("grid.raw", "grid.m").stderr


@pytest.mark.parametrize("out", ["grid.raw", "other.raw", "mine.json"])
def test_no_other_file_is_replaced_and_no_suffix_lies(convert, tmp_path, out):
    (tmp_path / "mine.json").write_text(json.dumps({"mine": 1}))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert convert("grid.raw", out).exit_code == 2
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
