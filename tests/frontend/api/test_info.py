import json

import numpy as np
import pytest
from click.testing import CliRunner

from gopf.frontend.api.info import info
from gopf.frontend.cli.info import info as command
from tests.cases import branch, bus, case_text, cost, gen, triangle

SPLIT = triangle(branch=[branch(1, 2, rateA=90, ratio=1.1), branch(2, 3, status=0)])
DC_LINE = "mpc.dcline = [2 3 1 0 0 0 0 1 1 0 99 -50 50 -50 50 0 0];"


def test_sizes_and_loads_count_all_rows_and_islands_only_what_is_on(write_case):
    tables = SPLIT | {"bus": [*SPLIT["bus"], bus(9, type=4, Pd=7)]}
    result = CliRunner().invoke(command, [str(write_case(tables)), "--json"])
    read = json.loads(result.stdout)
    expected = {"buses": 4, "generators": 2, "branches": 2, "base_mva": 100, "load_mw": 137}
    expected |= {"load_mvar": 30, "buses_in_service": 3, "rated_branches": 1, "transformers": 1}
    assert {name: read[name] for name in expected} == expected
    islands = [list(island.values()) for island in read["islands"]]
    assert islands == [[1, 2, 2, 1, 50, 600], [3, 1, 0, 0, 80, 0]]
    assert "bus 9 has type 4" in result.stderr


def test_the_summary_lists_islands_and_unlimited_capacity(write_case):
    path = write_case(SPLIT | {"gen": [gen(1, Pmax=np.inf), gen(2)]})
    text = CliRunner().invoke(command, [str(path)]).stdout
    assert "Capacity    unlimited" in text
    assert "at bus 3: 1 bus, load 80 MW, capacity 0 MW" in text


WARNINGS = {
    "130 MW of load but 100 MW of capacity": triangle(gen=[gen(1, Pmax=100)], gencost=[cost()]),
    "must generate 200 MW for 130 MW": triangle(gen=[gen(1, Pmin=200), gen(2)]),
    "--objective loss": triangle(gencost=[]),
    "no reference bus": triangle(bus=[bus(1), bus(2), bus(3)]),
    "several reference buses": triangle(bus=[bus(1, type=3), bus(2, type=3), bus(3)]),
    "0 is a real limit": triangle(branch=[branch(1, 2, angmax=30), branch(2, 3)]),
}


@pytest.mark.parametrize("warning", WARNINGS)
def test_a_doubtful_case_gets_one_warning(write_case, warning):
    (message,) = info(write_case(WARNINGS[warning])).warnings
    assert warning in message


def test_a_sound_case_gets_no_warning(write_case):
    assert info(write_case(triangle())).warnings == ()


def test_a_dc_line_can_supply_an_island(write_case):
    path = write_case(case_text(SPLIT) + DC_LINE)
    assert "of capacity" in " ".join(info(path).warnings)
    assert "of capacity" not in " ".join(info(path, dc_lines=True).warnings)
