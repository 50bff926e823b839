import numpy as np
import pytest

import gopf
from tests.cases import branch, bus, cost, gen, random_case, triangle
from tests.formats.psse.test_readings import RAW


def solved(seed):
    tables, point = random_case(seed)
    for row, vm, va in zip(tables["bus"], point.vm, np.degrees(point.va), strict=True):
        row[7:9] = round(vm, 5), round(va, 4)
    for row, pg, qg in zip(tables["gen"], point.pg, point.qg, strict=True):
        row[1:3] = 100 * pg, 100 * qg
    return tables


@pytest.mark.parametrize("seed", range(4))
def test_a_solved_file_balances_until_a_load_changes(write_case, seed):
    tables = solved(seed)
    assert gopf.info(write_case(tables)).stored_point.balanced
    tables["bus"][1][2] += 3
    found = gopf.info(write_case(tables))
    (worst,) = found.stored_point.worst
    assert (worst.bus, worst.mw) == (2, pytest.approx(-3, abs=0.05))
    assert "do not balance at 1 bus; they miss most\n  at bus 2: -" in str(found)


def test_a_flat_start_is_called_so(write_case):
    assert "a flat start" in str(gopf.info(write_case(triangle())))


def test_buses_that_a_line_of_no_impedance_joins_balance_together(write_case):
    tables = {
        "bus": [bus(1, type=3, Vm=1.01234), bus(2, Pd=400, Vm=1.01234)],
        "gen": [gen(1, Pg=400, Pmax=500)],
        "branch": [branch(1, 2, r=0, x=1e-4)],
        "gencost": [cost()],
    }
    assert gopf.info(write_case(tables)).stored_point.balanced


def test_a_solved_raw_file_balances_in_the_reading_of_psse_alone():
    """A RAW file stores no flows of its DC lines, so they are held at their schedules here."""
    case = gopf.read(RAW)
    held = case.with_column("dc_lines", "Pmin", case.dc_lines["Pf"])
    point = gopf.solve(held.with_column("dc_lines", "Pmax", case.dc_lines["Pf"]), objective="loss")
    for table, column in (("bus", "Vm"), ("bus", "Va"), ("gen", "Pg"), ("gen", "Qg")):
        case = case.with_column(table, column, getattr(point.solution, column.lower()))
    assert gopf.info(case).stored_point.balanced
    assert not gopf.info(case, as_psse2mpc=True).stored_point.balanced
    assert gopf.assess(case, case, objective="loss", time_limit=0).feasible
