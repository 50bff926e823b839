import numpy as np
import pytest

from gopf import CaseError
from gopf.formats import read_case
from tests.cases import branch, bus, case_text, cost, gen, triangle

USUAL = triangle(
    bus=[bus(k, type=t, Pd=20, area=1, baseKV=230, zone=1) for k, t in ((1, 3), (2, 1), (3, 1))],
    gen=[gen(k, Vg=1, mBase=100, Pmin=10) + [0] * 5 for k in (1, 2)],
    branch=[branch(*ends, rateA=250, angmin=-360, angmax=360) for ends in ((1, 2), (2, 3))],
)


@pytest.mark.parametrize(
    ("table", "edit"),
    [
        ("bus", lambda rows: np.insert(rows, 4, 0, axis=1)),
        ("bus", lambda rows: np.insert(rows, [4, 4], 0, axis=1)),
        ("gen", lambda rows: np.insert(rows, 1, 1, axis=1)),
        ("gen", lambda rows: np.delete(rows, 6, axis=1)),
        ("branch", lambda rows: np.insert(rows, 2, 1, axis=1)),
        ("branch", lambda rows: np.delete(rows, 7, axis=1)),
        ("branch", lambda rows: np.delete(rows, [6, 7], axis=1)),
    ],
)
def test_a_column_too_many_or_too_few_is_refused(write_case, table, edit):
    with pytest.raises(CaseError, match=f"{table} row 1: .*(have shifted|in their places)"):
        read_case(write_case(USUAL | {table: edit(np.array(USUAL[table]))}))


def test_padding_and_later_columns_are_no_shift(write_case):
    padded = {name: np.pad(USUAL[name], ((0, 0), (0, 1))) for name in ("bus", "gen", "branch")}
    assert read_case(write_case(USUAL | padded)).warnings == ()


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"branch": [[*row[:11], -30] for row in USUAL["branch"]]}, "12 columns"),
        ({"gen": [gen(1), gen(2, status=100)]}, "the status is 100"),
        ({"gencost": [[*cost(), 0], [*cost(), 5]]}, "later values"),
        ({"branch": [branch(1, 2), branch(2, 3, status=2)]}, "multiplies the admittances"),
    ],
)
def test_one_sign_alone_gives_a_warning(write_case, tables, cause):
    assert cause in read_case(write_case(case_text(USUAL | tables))).warnings[0]


@pytest.mark.parametrize(
    ("code", "row"),
    [
        ("mpc.branch = [1 2 0,01 0,1 0 0 0 0 0 0 1];", "branch row 1"),
        ("mpc.gen = [1 0 0 9 -9 1 100 1 1,250.5 0; 2 0 0 9 -9 1 100 1 1,000.0 0];", "gen row 1"),
        ("mpc.gencost = [2 0 0 3 0,1 15 0; 2 0 0 3 0,2 9.5 0];", "gencost row 1"),
        (
            "mpc.bus = [1, 3, 0, 0, 0, 0, 1, 1, 0, 9, 1, 1,1, 0,9];",
            "bus row 1",
        ),
    ],
)
def test_decimal_commas_that_shift_every_row_alike_are_refused(write_case, code, row):
    with pytest.raises(CaseError, match=f":21: {row} seems to have a decimal comma"):
        read_case(write_case(case_text(USUAL) + code))


def test_a_comma_that_the_width_shows_to_be_a_separator_only_gives_a_warning(write_case):
    code = "mpc.branch = [1,2 0 0.1 0 0 0 0 0 0 1 0 0\n2,3,0,0.1,0,0,0,0,0,0,1,0,0];"
    (warning,) = read_case(write_case(case_text(USUAL) + code)).warnings
    assert ":21: this line seems to have a decimal comma" in warning
