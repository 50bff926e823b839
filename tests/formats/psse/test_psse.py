import csv
import math

import numpy as np
import pytest

import gopf
from gopf.errors import CaseError
from gopf.formats import read_case
from tests.formats.raw_files import ratings, raw_text, transformer, winding


@pytest.fixture
def read(write_case):
    def read(text=None, full=False, **changes):
        return read_case(write_case(text or raw_text(**changes)), full_transformers=full)

    return read


def warns(case, words):
    return any(words in warning for warning in case.warnings)


def same_tables(one, other):
    return all(np.array_equal(t.values, other.tables[n].values) for n, t in one.tables.items())


@pytest.mark.parametrize("labels", [True, False])
@pytest.mark.parametrize("version", range(30, 36))
def test_every_version_gives_the_same_network(read, version, labels):
    case = read(version=version, labels=labels)
    assert case.bus["bus_i"].tolist() == [1, 2, 7]
    assert case.bus_names == ("NORTH, A/1", "O'HARE", "MILL")
    assert (case.bus["Pd"][1], case.bus["Qd"][1]) == (80, 15)
    assert case.bus["Bs"] == pytest.approx([1, 5 + 8 + 3, 0])
    assert case.gen.values[:, [0, 3, 4, 6, 7, 8, 9]].tolist() == [
        [1, 60, -60, 100, 1, 90, 5],
        [7, 60, -60, 100, 1, 40, 5],
        [7, 60, -60, 100, 0, 30, 5],
    ]
    assert case.branch.values[:, :11].tolist() == [
        [1, 2, 0.01, 0.1, 0.02, 120, 0, 0, 0, 0, 1],
        [2, 7, 0.002, 0.05, 0, 80, 0, 0, 1.05, 0, 1],
    ]
    assert [case.branch[f"tap_{x}"][1] for x in ("min", "max", "step")] == pytest.approx(
        [0.9, 1.1, 0.05]
    )
    assert len(case.warnings) == (version == 30)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("\n", "\r\r\n"),
        lambda text: "\n\n" + text.replace("DATA\n", "DATA\n\n/ a remark\n"),
        lambda text: text.replace(",", " "),
        lambda text: text.replace("0.002", "2D-3").replace("'G1'", '"G1"').replace("Q\n", ""),
        lambda text: text.replace("2,'1 ',1,1,1,", "2,,,,,").replace("\n1,0\n", "\n\n"),
    ],
)
def test_layout_does_not_change_the_network(read, saved):
    assert same_tables(read(), read(saved(raw_text())))


@pytest.mark.parametrize("labels", [True, False])
def test_version_34_may_lack_its_new_sections(read, labels):
    case = read(version=34, labels=labels, system_wide=None, system_switching_device=None)
    assert same_tables(read(), case)


@pytest.mark.parametrize("heading", ["0, 100.0 / PSS(tm)E-30 RAW", "0 100"])
def test_version_30_need_not_state_its_version(read, heading):
    assert same_tables(read(), read(heading + "\n" + raw_text(30).split("\n", 1)[1]))


def test_names_keep_doubled_quotes_and_windows_letters(read):
    text = raw_text().replace("MILL", "5'' MÜHLE").encode("cp1252")
    assert read(text).bus_names[2] == "5' MÜHLE"


@pytest.mark.parametrize(
    ("code", "first", "second"),
    [(1, (1.05, 0), "1,0"), (2, (241.5, 230), "20,20"), (3, (1, 241.5), "1,0")],
)
def test_each_winding_code_gives_the_ratio(read, code, first, second):
    case = read(transformer=transformer(winding(33, *first), second, codes=f"{code},1,1"))
    assert case.branch["ratio"][1] == pytest.approx(1.05)


def test_a_tap_range_in_kv_is_per_unit_of_both_windings(read):
    first = winding(33, 230, cod=-1, rma=253, rmi=207, ntp=3)
    branch = read(transformer=transformer(first, "25,20", codes="2,1,1")).branch
    assert [branch[f"tap_{x}"][1] for x in ("min", "max", "step")] == pytest.approx(
        [0.72, 0.88, 0.08]
    )


@pytest.mark.parametrize(
    ("code", "impedance", "nomv", "scale"),
    [(2, "0.03,0.04,50", 0, 2), (3, "1.5e6,0.05,50", 230, 2), (2, "0.03,0.04,50", 253, 2.42)],
)
def test_each_impedance_code_gives_the_system_base(read, code, impedance, nomv, scale):
    lines = transformer(winding(nomv=nomv), impedance=impedance, codes=f"1,{code},1")
    assert read(transformer=lines).branch.values[1, 2:4] == pytest.approx(
        [0.03 * scale, 0.04 * scale]
    )


@pytest.mark.parametrize(("code", "mag"), [(1, "0.003,-0.004"), (2, "300000,0.01")])
def test_a_magnetising_branch_is_named_or_modelled(read, code, mag):
    lines = transformer(winding(), impedance="0,0.05,50", codes=f"1,1,{code}", mag=mag)
    plain, full = read(transformer=lines), read(transformer=lines, full=True)
    assert warns(plain, "transformer 2-7 'T1': its magnetising branch is left out")
    assert full.bus.values[1, 4:6] - plain.bus.values[1, 4:6] == pytest.approx([0.3, -0.4])
    assert not full.warnings


def test_a_second_winding_scales_the_impedance_only_in_full(read):
    lines = transformer(winding(windv=1.1), "1.1,0")
    plain, full = read(transformer=lines), read(transformer=lines, full=True)
    assert (plain.branch["x"][1], full.branch["x"][1]) == pytest.approx((0.05, 0.05 * 1.21))
    assert warns(plain, "winding 2's ratio")


@pytest.mark.parametrize(
    ("status", "on"), [(0, "000"), (1, "111"), (2, "101"), (3, "110"), (4, "011")]
)
def test_three_windings_meet_at_a_star(read, status, on):
    heading = f"1,2,7,'S',1,1,1,0,0,2,'',{status}"
    lines = [heading, "0,0.3,100,0,0.5,100,0,0.4,100", winding(rate=9), "1.02", "1,0,30"]
    case = read(transformer=lines)
    assert case.branch.values[1:, [0, 1, 3, 5, 8, 9]] == pytest.approx(
        np.array([[1, 11, 0.1, 9, 1, 0], [2, 11, 0.2, 0, 1.02, 0], [7, 11, 0.3, 0, 1, 30]])
    )
    assert case.branch["status"][1:].tolist() == list(map(int, on))
    assert case.branch.title(2) == "winding 2 of transformer 1-2-7 'S'"


def test_a_leg_of_a_star_may_have_no_impedance(read):
    case = read(transformer=["1,2,7", "0,0.1,,0,0.3,,0,0.2", "1", "1", "1"])
    assert case.branch["x"][1:] == pytest.approx([1e-4, 0.1, 0.2])
    assert warns(case, "it has no impedance")


def test_a_switching_device_is_a_short_branch(read):
    devices = [f"1,2,'{k}',0.0002,{ratings(35, 70)},{k},1,1,2,'BKR'" for k in range(3)]
    branch = read(version=35, system_switching_device=devices).branch
    assert branch.values[2:, [3, 5, 10]].tolist() == [[2e-4, 70, 0], [2e-4, 70, 1], [2e-4, 70, 1]]


def test_a_load_is_constant_power_at_the_file_voltage_less_its_own_generation(read):
    case = read(version=35, load=["2,'1',1,1,1,10,1,20,2,30,-3,1,1,0,4,0.5,1"])
    assert case.bus["Pd"][1] == pytest.approx(10 + 20 * 1.02 + 30 * 1.02**2 - 4)
    assert case.bus["Qd"][1] == pytest.approx(1 + 2 * 1.02 + 3 * 1.02**2 - 0.5)
    assert warns(case, "constant-current")
    assert warns(case, "constant-admittance")


def test_a_dc_line_is_modelled_without_being_asked_for(read):
    case = read(two_terminal_dc=["'DC',2,1,100,200", "1,2,60,45", "7,2,20,15"])
    line = {
        name: case.dcline[name][0] for name in ("fbus", "tbus", "Pmin", "Pmax", "QminF", "QmaxF")
    }
    assert list(line.values()) == pytest.approx([1, 7, 17, 23, 20, 20 * math.sqrt(3)])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"facts_device": ["'F',1,0,1"]}, "every FACTS device"),
        ({"vsc_dc_line": ["'V',1,0.7", "1,1,1", "2,1,1"]}, "every VSC DC line"),
        ({"transformer": transformer(winding(tab=1))}, "impedance correction"),
        ({"switched_shunt": ["2,1,0,1,1.1,0.9,0,100,'',8"]}, "held at its initial value"),
        ({"switched_shunt": ["2,1,0,0,1.1,0.9,0,100,'',8"]}, "out of service"),
    ],
)
def test_what_is_approximated_is_named(read, changes, words):
    assert warns(read(**changes), words)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("50,10", "5O,10", ":8: load data: PL must be a number, not 5O"),
        ("50,10", "nan,10", ":8: load data: PL must be a number"),
        ("2,'1 ',1,1", "9,'1 ',1,1", ":8: load '1' at bus 9: unknown bus 9"),
        ("100,40,5", "100,4,5", ":16: generator 'G1' at bus 7: Pmin 5 is above Pmax 4"),
        ("'MILL'", "'MILL", ":6: bus data: the quote that opens NAME is never closed"),
        ("100.0, 33", "100.0, 36", ":1: case data: this is RAW version 36"),
        ("100.0, 33", "100.0, 34", "not the layout of version 34"),
        ("0, 100.0", "1, 100.0", "changes to a case"),
        ("\n1,0\n", "\n", ":21: transformer data: the section ends before"),
        ("50,10", "50," + " " * 10_000 + "10", "10,000 characters on a line"),
        ("Title", "Title" + "\n" * 1_000_000, "1,000,000 lines"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_refused_with_line_and_cause(read, old, new, message):
    with pytest.raises(CaseError, match=message):
        read(raw_text().replace(old, new))


def test_a_file_cut_short_is_never_read_in_silence(read):
    whole, text = read(), raw_text()
    for length in range(0, len(text), 7):
        try:
            case = read(text[: length + 1])
        except CaseError:
            continue
        assert warns(case, "cut short") or same_tables(whole, case)


def test_tables_name_elements_as_the_file_does(write_case):
    solution = gopf.solve(write_case(raw_text()), objective="loss", gap=0.5).solution
    assert solution.generators["id"] == ("1", "G1", "G2")
    assert solution.branches["id"] == ("A", "T1")
    assert solution.branches["name"] == ("", "STEP UP")


@pytest.mark.slow
def test_the_least_losses_are_those_of_matpower(data):
    with open(data / "reference/psse-least-loss.csv") as file:
        for row in csv.DictReader(file):
            result = gopf.solve(
                data / "cases/psse" / row["file"], objective="loss", gap=0.99, node_limit=1
            )
            assert result.upper_bound == pytest.approx(float(row["least_loss_mw"]), abs=5e-4)
