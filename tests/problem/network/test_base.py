"""A case means the same on any base."""

import numpy as np
import pytest

import gopf
from gopf.formats import read_case
from gopf.problem.network.base import working_base
from tests.cases import branch, bus, cost, gen, network_of, triangle
from tests.proof.checker.files import Step, read, write

LINES = [branch(1, 2, b=0.05), branch(2, 3, rateA=25), branch(1, 3, b=0.1, rateA=70)]


def on_base(tables, base):
    """The same network, from one on 100 MVA."""
    lines = np.array(tables["branch"], float)
    lines[:, 2:4] *= base / 100
    lines[:, 4] *= 100 / base
    return {"version": "2", "baseMVA": base, **tables, "branch": lines}


@pytest.mark.parametrize(
    "base", [0.001, 1e9, *(pytest.param(each, marks=pytest.mark.slow) for each in (1e-6, 3, 1e4))]
)
def test_the_solution_its_prices_and_its_proof_do_not_depend_on_the_base(base, tmp_path):
    usual, case = (
        gopf.solve(on_base(triangle(branch=LINES), 100)),
        on_base(triangle(branch=LINES), base),
    )
    result = gopf.solve(case, certificate=tmp_path / "proof")
    checked = gopf.verify(case, tmp_path / "proof", gap="0.1%")
    assert (result.status, checked.valid) == ("optimal", True)
    assert checked.exact_upper_bound == pytest.approx(usual.upper_bound, rel=1e-6)
    for name in ("pg", "qg", "vm", "lam_p", "mu_sf", "mu_st"):
        expected = getattr(usual.solution, name)
        assert getattr(result.solution, name) == pytest.approx(expected, abs=1e-2)
    assert result.solution.branches["pf"] == pytest.approx(usual.solution.branches["pf"], abs=1e-2)
    assert bool(result.warnings) == bool(checked.warnings) == (base not in (3, 1e4))
    assert gopf.assess(case, usual.solution).feasible


def test_an_exported_model_is_on_the_base_of_the_file():
    pytest.importorskip("pyomo")
    assert gopf.to_pyomo(on_base(triangle(), 0.001)).pg[1].ub == pytest.approx(300 / 0.001)


def test_a_tiny_fixed_load_does_not_hide_large_trades():
    buses = [bus(1, type=3), bus(2, Pd=1e-4), bus(3)]
    assert working_base(read_case(on_base(triangle(bus=buses), 100))) == 1e-4
    buyer = triangle(bus=buses, gen=[gen(1), gen(3, Pmin=-200, Pmax=0)])
    assert working_base(read_case(on_base(buyer, 100))) == 100


@pytest.mark.parametrize("base", [1e5, 0, -1])
def test_a_certificate_cannot_widen_its_tolerance_by_its_base(base, tmp_path):
    case, proof = on_base(triangle(), 100), tmp_path / "proof"
    gopf.solve(case, certificate=proof)
    heading, steps = read(proof)
    steps[0] = Step(b"B", np.array([base], float), np.array([True]))
    assert "base" in gopf.verify(case, write(proof, heading, steps)).reason


def test_a_checkpoint_on_a_chosen_base_resumes(tmp_path):
    case, files = on_base(triangle(branch=LINES), 0.001), {"checkpoint": tmp_path / "saved"}
    first = gopf.solve(case, **files)
    again = gopf.solve(case, certificate=tmp_path / "proof", time_limit=0, **files)
    assert (again.lower_bound, again.upper_bound) == (first.lower_bound, first.upper_bound)
    assert gopf.verify(case, tmp_path / "proof").valid


@pytest.mark.slow
def test_a_feeder_that_cannot_burn_its_least_output_is_proved_infeasible(tmp_path):
    size = 40
    tables = {
        "bus": [bus(1, type=3), *(bus(k, Pd=0.002, Qd=0.0005) for k in range(2, size + 1))],
        "gen": [gen(1, Pmin=0.2)],
        "branch": [branch(k // 2, k, r=8, x=3) for k in range(2, size + 1)],
        "gencost": [cost()],
    }
    result = gopf.solve(on_base(tables, 100), certificate=tmp_path / "proof", node_limit=1)
    assert result.status == "infeasible"
    assert gopf.verify(on_base(tables, 100), tmp_path / "proof").infeasible


def test_a_load_too_small_to_be_a_base_leaves_the_files_own():
    tables = triangle(bus=[bus(1, type=3), bus(2, Pd=1e-320), bus(3)])
    assert network_of(tables).base_mva == 100
