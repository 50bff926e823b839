"""`objective="shed"` finds the least load to shed."""

import numpy as np
import pytest

import gopf
from gopf.formats import read_case
from tests.cases import branch, bus, dc_line, gen

# Bus 2 draws Q = P / 2 from 30 MVAr, so it gets 60 MW. Bus 3 has 10 MW of DC, and bus 4 nothing.
SHORT = {
    "bus": [bus(1, Pd=20), bus(2, Pd=100, Qd=50), bus(3, Pd=25, Qd=-5), bus(4, Pd=7, Qd=1)],
    "gen": [gen(1, Qmax=0), gen(2, Qmax=30, Pmax=80)],
    "branch": [],
    "dcline": [dc_line(1, 3, Pmax=10)],
}
SHED = [0, 40, 15, 7]


def test_each_load_keeps_its_power_factor_and_the_proof_verifies(write_case, tmp_path):
    case, proof = write_case(SHORT), tmp_path / "proof"
    result = gopf.solve(case, objective="shed", dc_lines=True, certificate=proof)
    assert (result.status, result.upper_bound) == ("optimal", pytest.approx(62))
    assert result.solution.buses["shed"] == pytest.approx(SHED, abs=1e-5)
    assert result.solution.pg == pytest.approx([30, 60])
    assert result.solution.dc_pt == pytest.approx([10])
    assert gopf.verify(case, proof).lower_bound == pytest.approx(62, rel=1e-3)


def test_the_solved_case_has_the_load_that_is_served(write_case, tmp_path):
    gopf.solve(write_case(SHORT), objective="shed", dc_lines=True, out=tmp_path / "solved.m")
    served = read_case(tmp_path / "solved.m").bus
    assert served["Pd"] + 1j * served["Qd"] == pytest.approx([20, 60 + 30j, 10 - 2j, 0], abs=1e-5)


def test_a_feasible_case_sheds_nothing(write_case):
    rows = [bus(1, type=3, Pd=-5), bus(2, Pd=50, Qd=10)]
    case = write_case({"bus": rows, "gen": [gen(1)], "branch": [branch(1, 2)]})
    result = gopf.solve(case, objective="shed")
    assert (result.status, result.upper_bound) == ("optimal", pytest.approx(0, abs=1e-6))


def test_what_no_shedding_cures_stays_infeasible(write_case, tmp_path):
    case = write_case({"bus": [bus(1, Pd=10)], "gen": [gen(1, Pmin=30)], "branch": []})
    assert gopf.solve(case, objective="shed", certificate=tmp_path / "proof").status == "infeasible"
    assert gopf.verify(case, tmp_path / "proof").infeasible


def test_the_pyomo_model_names_the_shed_loads(write_case):
    pytest.importorskip("pyomo")
    model = gopf.to_pyomo(write_case(SHORT), objective="shed", dc_lines=True)
    assert list(model.pg) == [1, 2, "shed1", "shed2", "shed3", "shed4", "dc1_from", "dc1_to"]


def test_the_30_bus_case_at_120_percent_sheds_39_84_megawatts(pglib):
    case = gopf.read(pglib("case30_ieee"))
    result = gopf.solve(case.with_loads_scaled(1.2), objective="shed")
    assert (result.status, np.round(result.upper_bound, 2)) == ("optimal", 39.84)
