import csv

import pytest

import gopf
from tests.cases import case_text, triangle

NAMES = ("=1+1", "<r><t>Zürich</t></r>", "a;@b")


@pytest.fixture
def named(write_case):
    cells = "; ".join(f"'{name}'" for name in NAMES)
    return write_case(f"{case_text(triangle())}mpc.bus_name = {{{cells}}};")


def test_the_csv_has_every_table_and_no_formula(named, tmp_path):
    solution = gopf.solve(named, out=tmp_path / "out.csv").solution
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert [row["table"] for row in rows] == ["buses"] * 3 + ["generators"] * 2 + ["branches"] * 3
    assert [row["name"] for row in rows[:3]] == ["'=1+1", NAMES[1], "a;'@b"]
    assert tuple(float(row["lam_p"]) for row in rows[:3]) == solution.lam_p
    assert tuple(float(row["pg"]) for row in rows[3:5]) == solution.pg


def test_the_workbook_has_a_sheet_for_each_table_and_no_formula(named, tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    solution = gopf.solve(named, out=tmp_path / "out.xlsx").solution
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert book.sheetnames == ["Buses", "Generators", "Branches", "Notes"]
    columns = {heading.value: cells for heading, *cells in book["Buses"].columns}
    assert [(c.value.strip(), c.data_type) for c in columns["name"]] == [(n, "s") for n in NAMES]
    assert [cell.value for cell in columns["lam_p"]] == pytest.approx(solution.lam_p, rel=1e-14)
