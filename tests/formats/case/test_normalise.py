import numpy as np
import pytest

from gopf import CaseError
from gopf.formats import read_case
from tests.cases import branch, bus, case_text, gen, triangle

NAN = np.nan


def test_a_starting_value_that_is_no_number_becomes_a_flat_one(write_case):
    buses = [bus(1, type=3, Va=NAN), bus(2, Vm=NAN), bus(3, Vm=np.inf, Va=5)]
    case = read_case(write_case(triangle(bus=buses, gen=[gen(1, Pg=NAN, Qg=NAN), gen(2, Pg=7)])))
    assert [case.bus["Vm"].tolist(), case.bus["Va"].tolist()] == [[1, 1, 1], [0, 0, 5]]
    assert [case.gen["Pg"].tolist(), case.gen["Qg"].tolist()] == [[0, 7], [0, 0]]


def test_the_angles_of_two_reference_buses_are_no_starting_values(write_case):
    with pytest.raises(CaseError, match="bus row 2: Va is NaN"):
        read_case(write_case(triangle(bus=[bus(1, type=3), bus(2, type=3, Va=NAN), bus(3)])))


def test_a_row_out_of_service_may_hold_nan(write_case):
    tables = triangle(
        gen=[gen(1), gen(2, status=0, Pmax=NAN)],
        branch=[branch(1, 2), branch(2, 3, rateA=NAN), branch(1, 3, status=0, r=NAN)],
    )
    assert read_case(write_case(tables)).warnings == ()


def test_a_repeated_cost_point_counts_once(write_case):
    costs = [[1, 0, 0, 5, 0, 0, 0, 0, 5, 60, 5, 60, 9, 200], [2, 0, 0, 4, 1, 1, 1, 1] + [0] * 6]
    case = read_case(write_case(triangle(gencost=costs)))
    assert case.gencost.values.tolist() == [[1, 0, 0, 3, 0, 0, 5, 60, 9, 200] + [0] * 4, costs[1]]


@pytest.mark.parametrize(("last", "cause"), [(60, "two different points"), (70, "two costs")])
def test_a_cost_needs_two_outputs(write_case, last, cause):
    with pytest.raises(CaseError, match=cause):
        read_case(write_case(triangle(gencost=[[1, 0, 0, 2, 5, 60, 5, last]] * 2)))


@pytest.mark.parametrize("field", ["reserves.req", "if.map", "softlims.RATE_A.idx"])
def test_a_field_that_only_a_callback_would_use_is_ignored_with_a_warning(write_case, field):
    (warning,) = read_case(write_case(case_text(triangle()) + f"mpc.{field} = 1;")).warnings
    assert f":22: the field '{field.partition('.')[0]}' is ignored" in warning
