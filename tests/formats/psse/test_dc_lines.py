import math

import pytest

import gopf
from gopf.formats import read_case
from tests.formats.raw_files import raw_text


@pytest.fixture
def line(write_case):
    """The columns of a file's one DC line."""

    def line(names, old=False, **changes):
        table = read_case(write_case(raw_text(**changes)), as_psse2mpc=old).dcline
        return [table[name][0] for name in names.split()]

    return line


def test_a_two_terminal_converter_absorbs_what_psse2mpc_has_it_supply(line):
    records, most = ["'DC',2,0,100,200", "1,2,60,45", "7,2,20,15"], 20 * math.sqrt(3)
    names = "fbus tbus Pmin Pmax QminF QmaxF"
    assert line(names, two_terminal_dc=records) == pytest.approx([1, 7, 17, 23, -most, -20])
    assert line(names, True, two_terminal_dc=records) == pytest.approx([1, 7, 17, 23, 20, most])


@pytest.mark.parametrize(
    ("mode", "demand", "compounding", "flows"),
    [
        (1, 105, 0, (105, 100)),
        (1, -100, 0, (105, 100)),
        (2, 500, 0, (105, 100)),
        (1, 100, 20, (100, 95)),
    ],
)
def test_a_two_terminal_line_loses_what_its_resistance_takes(
    line, mode, demand, compounding, flows
):
    """Each is 500 A through 20 ohms."""
    records = [f"'DC',{mode},20,{demand},200,0,{compounding}", "1,2,20,15", "7,2,20,15"]
    taken, delivered, share = line("Pf Pt loss1", two_terminal_dc=records)
    assert (taken, delivered, taken * (1 - share)) == pytest.approx((*flows, flows[1]))


@pytest.mark.parametrize(
    ("demand", "expected"), [(48.7, [1, 7, 50.3, 48.7]), (-51.3, [7, 1, 51.3, 49.7])]
)
def test_a_vsc_line_carries_its_schedule_and_its_losses(line, demand, expected):
    """At 500 A, the line's 4 ohms take 1 MW and each converter 0.3 MW."""
    records = ["'V',1,4", "1,1,1,100,1,100,0.4", f"7,2,1,{demand},1,0,0,300"]
    assert line("fbus tbus Pf Pt", vsc_dc_line=records) == pytest.approx(expected)
    assert line("Pmin Pmax", vsc_dc_line=records) == pytest.approx([expected[2]] * 2)


def test_a_vsc_converter_keeps_to_its_rating_or_its_power_factor(line):
    records = ["'V',1,0", "1,1,1,100,1,0,0,0,50,0,1,99,-10", "7,2,2,40,0.8"]
    assert line("QminF QmaxF QminT QmaxT", vsc_dc_line=records) == pytest.approx([-10, 30, 30, 30])


def test_a_lone_vsc_converter_still_gives_reactive_power(write_case):
    records = ["'V',1,1", "1,0", "2,1,1,100,1,200,0,0,0,0,1,9,-9"]
    result = gopf.solve(write_case(raw_text(vsc_dc_line=records)), objective="loss", gap=0.5)
    assert (*result.solution.dc_pf, *result.solution.dc_pt) == pytest.approx((0.2, 0), abs=1e-6)
    assert result.solution.dc_lines["from_bus"] == (2,)


@pytest.mark.parametrize(
    ("records", "cause"),
    [
        (["'V',1,1", "1,1,1,100", "7,1,1,100"], "must have TYPE 1, and the other TYPE 2"),
        (["'V',1,90", "1,1,1,10", "7,2,1,50"], "too low to carry"),
        (["'V',1,1", "1,1,1,100", "7,2,2,5,0"], "a power factor"),
    ],
)
def test_a_vsc_line_that_cannot_run_is_refused(line, records, cause):
    with pytest.raises(gopf.CaseError, match=cause):
        line("Pf", vsc_dc_line=records)
