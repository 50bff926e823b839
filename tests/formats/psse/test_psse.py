import csv

import numpy as np
import pytest

import gopf
from gopf.errors import CaseError
from gopf.formats import read_case
from tests.formats.raw_files import ratings, raw_text, transformer, winding


@pytest.fixture
def read(write_case):
    def read(text=None, full=False, old=False, **changes):
        path = write_case(text or raw_text(**changes))
        return read_case(path, full_transformers=full, as_psse2mpc=old)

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
    [(2, "0.03,0.04,50", 0, 2), (3, "1.5e6,0.05,50", 230, 2), (2, "0.03,0.04,50", 253, 2)],
)
def test_each_impedance_code_gives_the_system_base(read, code, impedance, nomv, scale):
    lines = transformer(winding(nomv=nomv), impedance=impedance, codes=f"1,{code},1")
    assert read(transformer=lines).branch.values[1, 2:4] == pytest.approx(
        [0.03 * scale, 0.04 * scale]
    )


@pytest.mark.parametrize(("code", "mag"), [(1, "0.003,-0.004"), (2, "300000,0.01")])
def test_a_magnetising_branch_is_named_or_modelled(read, code, mag):
    lines = transformer(winding(), impedance="0,0.05,50", codes=f"1,1,{code}", mag=mag)
    plain, full = read(transformer=lines, old=True), read(transformer=lines)
    assert same_tables(full, read(transformer=lines, old=True, full=True))
    assert warns(plain, "transformer 2-7 'T1': its magnetising branch is left out")
    assert full.bus.values[1, 4:6] - plain.bus.values[1, 4:6] == pytest.approx([0.3, -0.4])
    assert not full.warnings


def test_a_second_winding_scales_the_impedance_unless_as_psse2mpc(read):
    lines = transformer(winding(windv=1.1), "1.1,0")
    plain, full = read(transformer=lines, old=True), read(transformer=lines)
    assert same_tables(full, read(transformer=lines, full=True))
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


@pytest.mark.parametrize(("old", "ratio"), [(False, 1.05), (True, 1)])
def test_a_blank_ratio_in_units_of_the_nominal_voltage_is_that_voltage(read, old, ratio):
    case = read(transformer=transformer(winding(33, "", 241.5), codes="3,1,1"), old=old)
    assert case.branch["ratio"][1] == pytest.approx(ratio)


@pytest.mark.parametrize(
    ("version", "table", "first", "factor"),
    [
        (33, ["1,0.9,0.8,1.1,1.2"], {"windv": 1.05}, 1.1),
        (33, ["1,0.9,0.8,1.0,1.2,0,0"], {"windv": 1.05}, 1.2),
        (33, ["7,0.9,5,1.1,5", "1,-30,1.4,0,1,30,1.4"], {"angle": -15, "cod": 3}, 1.2),
        (34, ["1,0.9,0.8,1.1,1.2"], {"windv": 1.05}, 1.1),
        (35, ["1,0.9,0.8,0,1.1,1.2,0.2,0,0,0"], {"windv": 1}, 1 + 0.1j),
        (35, ["1" + "".join(f",{k},1,0" for k in range(6)), "7,2,0,0,0,0"], {"angle": 6}, 1.5),
    ],
)
def test_a_correction_table_scales_the_impedance(read, version, table, first, factor):
    lines = transformer(winding(version, tab=1, **first))
    branch = read(version=version, transformer=lines, impedance_correction=table).branch
    assert complex(*branch.values[1, 2:4]) == pytest.approx((0.002 + 0.05j) * factor)


def test_a_machine_at_a_bus_of_type_1_is_out_of_service(read):
    text = raw_text().replace("'MILL',20,2", "'MILL',20,1")
    assert read(text).gen_on.tolist() == [True, False, False]
    assert read(text, old=True).gen_on.tolist() == [True, True, False]


def test_a_line_of_no_impedance_all_but_joins_its_buses(read):
    case = read(branch=["1,2,'J',0,0"])
    assert (case.branch["x"][0], warns(case, "it has no impedance")) == (1e-5, True)


def test_a_heading_of_changes_is_read_only_above_a_whole_case(read):
    def marked(**changes):
        return raw_text(**changes).replace("0, 100.0", "1, 100.0")

    assert same_tables(read(marked()), read())
    assert warns(read(marked()), "IC is not 0")
    with pytest.raises(CaseError, match="holds changes to a case"):
        read(marked(generator=[]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 100\n\n\n1,3,0,0,0,0,1,1.0,0.0,'N1',230,1\n0\n", "version 23 or older"),
        (raw_text(30, branch=["1,2,'1',0,0.1,0,0,0,0,0,0,0,0,0,0,1"]), "version 27 or older"),
        (raw_text(35).split("\n", 1)[1], "states no version, and is read as version 33"),
    ],
    ids=["23", "27", "35"],
)
def test_a_refusal_names_the_version_that_the_file_does_not_state(tmp_path, text, message):
    (tmp_path / "a.raw").write_text("0 100\n" + text.split("\n", 1)[1])
    with pytest.raises(CaseError, match=message):
        read_case(tmp_path / "a.raw")


@pytest.mark.parametrize(("heading", "limit"), [("1, 1", "current"), ("0, 1", "apparent")])
def test_ratings_are_currents_if_the_heading_makes_all_of_them_so(read, heading, limit):
    case = read(raw_text().replace("33, 0, 0", f"33, {heading}"))
    assert (case.flow_limit, warns(case, "a current")) == (limit, limit == "apparent")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"facts_device": ["'F',1,0,1"]}, "every FACTS device"),
        ({"transformer": transformer(winding(tab=1))}, "lacks its impedance correction table"),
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
        ("Title\n", "", ":3: a bus record stands where a title belongs"),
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
                data / "cases/psse" / row["file"],
                objective="loss",
                gap=0.99,
                node_limit=1,
                as_psse2mpc=True,
            )
            assert result.upper_bound == pytest.approx(float(row["least_loss_mw"]), abs=5e-4)
