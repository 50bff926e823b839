import pytest

from benchmarks.__main__ import main
from tests.coupled import RING


@pytest.mark.slow
def test_the_command_solves_a_day_with_batteries_and_checks_its_proof(tmp_path):
    main(["coupled", str(RING), "--problem", "day", "--out", str(tmp_path)], standalone_mode=False)
    row = (tmp_path / "coupled.md").read_text().splitlines()[-1]
    assert row.startswith("| ring | day | closed |")
    assert "| valid" in row
