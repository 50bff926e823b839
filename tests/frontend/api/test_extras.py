"""Gurobi and Pyomo."""

import sys

import numpy as np
import pytest

import gopf
from gopf.solver.local.check import max_violation
from tests.cases import INSTANCES, RELAXATIONS, branch, gen, network_of, random_case, triangle

LIMITED = triangle(
    branch=[
        branch(a, b, angmin=-20, angmax=25, rateA=70, ratio=1.02)
        for a, b in ((1, 2), (2, 3), (3, 1))
    ]
)


@pytest.fixture
def gurobipy():
    return pytest.importorskip("gurobipy", reason="install the extra 'gurobi'")


@pytest.fixture
def pyo():
    return pytest.importorskip("pyomo.environ", reason="install the extra 'pyomo'")


@pytest.mark.usefixtures("gurobipy")
class TestGurobi:
    @pytest.mark.parametrize("name", ["soc", "socpt", "qc-rm", "qc-mf", "qc-tlm"])
    def test_its_safe_bound_matches_clarabels(self, write_case, name):
        ours, theirs = (
            gopf.bound(write_case(LIMITED), relaxation=name, backend=backend).lower_bound
            for backend in ("clarabel", "gurobi")
        )
        assert theirs == pytest.approx(ours, rel=1e-4)

    def test_it_serves_a_search_and_prints_nothing(self, write_case, capfd):
        assert gopf.solve(write_case(LIMITED), backend="gurobi").status == "optimal"
        hard = gopf.solve(
            INSTANCES / "needs_branching.m", backend="gurobi", node_limit=1, workers=2
        )
        assert 1800 < hard.lower_bound < 2124.7548
        assert capfd.readouterr().out == ""

    def test_it_proves_infeasibility(self, write_case):
        short = triangle(gen=[gen(1, Pmax=60), gen(2, Pmax=60)])
        for path in (INSTANCES / "infeasible.m", write_case(short)):
            assert gopf.solve(path, backend="gurobi", node_limit=5).status == "infeasible"

    def test_an_sdp_is_refused(self):
        with pytest.raises(gopf.InputError, match="semidefinite"):
            gopf.bound(INSTANCES / "radial.m", relaxation="sdp", backend="gurobi")

    def test_the_size_limit_is_explained(self, gurobipy, monkeypatch):
        def too_large(*_, **__):
            raise gurobipy.GurobiError(gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED, "too large")

        monkeypatch.setattr(gurobipy, "Model", too_large)
        with pytest.raises(gopf.InputError, match="size-limited licence"):
            gopf.bound(INSTANCES / "radial.m", backend="gurobi")


def test_a_missing_package_names_its_extra(monkeypatch):
    monkeypatch.delitem(sys.modules, "gopf.solver.conic.gurobi", raising=False)
    monkeypatch.delattr("gopf.solver.conic.gurobi", raising=False)
    for package in ("gurobipy", "pyomo"):
        monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(gopf.InputError, match="extra 'gurobi'"):
        gopf.solve(INSTANCES / "radial.m", backend="gurobi")
    with pytest.raises(gopf.InputError, match="extra 'pyomo'"):
        gopf.to_pyomo(INSTANCES / "radial.m")


@pytest.mark.usefixtures("gurobipy")
@pytest.mark.parametrize("cuts", [False, True])
@pytest.mark.parametrize("name", ["soc", "socpt", "qc-rm", "qc-mf", "qc-tlm", "lrqc"])
def test_a_pyomo_relaxation_solves_to_our_bound(pyo, write_case, name, cuts):
    path = write_case(LIMITED)
    model = gopf.to_pyomo(path, relaxation=name, cuts=cuts)
    pyo.assert_optimal_termination(pyo.SolverFactory("gurobi_direct").solve(model))
    ours = gopf.bound(path, relaxation=name, cuts=cuts).lower_bound
    assert pyo.value(model.cost) == pytest.approx(ours, rel=1e-5)
    assert pyo.value(model.W_real[1, 2]) ** 2 < pyo.value(model.w[1] * model.w[2]) + 1e-6


@pytest.mark.usefixtures("pyo")
def test_every_relaxation_without_semidefinite_cones_exports():
    for name, relaxation in RELAXATIONS.items():
        if relaxation.semidefinite:
            with pytest.raises(gopf.InputError, match="semidefinite"):
                gopf.to_pyomo(INSTANCES / "radial.m", relaxation=name)
        else:
            assert len(gopf.to_pyomo(INSTANCES / "radial.m", relaxation=name).power_balance) == 14


@pytest.mark.parametrize("seed", range(5))
def test_the_pyomo_ac_model_holds_exactly_at_operating_points(pyo, write_case, seed):
    tables, point = random_case(seed)
    model, network = gopf.to_pyomo(write_case(tables)), network_of(tables)

    def worst(point):
        for name in ("vm", "va", "pg", "qg"):
            values = getattr(point, name)
            for variable, value in zip(getattr(model, name).values(), values, strict=True):
                variable.set_value(value, skip_validation=True)
        return -min(row.slack() for row in model.component_data_objects(pyo.Constraint))

    assert worst(point) < 1e-10
    assert pyo.value(model.cost) == pytest.approx(network.cost(point))
    point.vm[1] += 0.01
    assert max_violation(network, point) / np.sqrt(2) <= worst(point)
