from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from gopf.solver.local.check import max_violation
from gopf.solver.local.polar_problem import PolarProblem
from gopf.solver.local.starts import AngleFit, flat_start
from tests.cases import network_of, random_case, solve_locally, triangle, with_power_factor


def differences(function, x, step=1e-6):
    return np.array([function(x + e) - function(x - e) for e in step * np.eye(len(x))]).T / 2 / step


@pytest.mark.parametrize("seed", range(15))
def test_derivatives_match_finite_differences(seed):
    tables, point = random_case(seed)
    network, rng = network_of(tables), np.random.default_rng(seed)
    problem = PolarProblem(with_power_factor(network, 1, 0.3))
    x = problem.pack(point) + rng.normal(0, 0.05, len(problem.lower))
    multipliers = rng.normal(size=len(problem.constraint_min))

    def jacobian(x):
        entries = (problem.jacobian(x), problem.jacobianstructure())
        return sparse.coo_array(entries, (len(multipliers), len(x))).toarray()

    entries = (problem.hessian(x, multipliers, 0.01), problem.hessianstructure())
    hessian = sparse.coo_array(entries, (len(x), len(x))).toarray()
    expected = differences(lambda x: 0.01 * problem.gradient(x) + multipliers @ jacobian(x), x)
    close = {"rel": 1e-6, "abs": 1e-4}
    assert problem.gradient(x) == pytest.approx(differences(problem.objective, x), **close)
    assert jacobian(x) == pytest.approx(differences(problem.constraints, x), **close)
    assert hessian == pytest.approx(np.tril(expected), **close)


@pytest.mark.parametrize("seed", range(10))
def test_the_check_passes_a_true_point_and_sees_a_nudge_to_any_variable(seed):
    tables, point = random_case(seed)
    network = network_of(tables)
    assert max_violation(network, point) < 1e-12
    for name in ("vm", "va", "pg", "qg"):
        values = getattr(point, name)
        for nudge in 1e-4 * np.eye(len(values)):
            assert max_violation(network, replace(point, **{name: values + nudge})) > 1e-6
        assert max_violation(network, replace(point, **{name: values * np.nan})) == np.inf


def test_the_check_sees_every_limit():
    tables, point = random_case(0)
    network = network_of(tables)
    angle = point.va[network.branches.from_bus] - point.va[network.branches.to_bus]
    for part, limits in [
        ("buses", {"vm_min": point.vm + 0.01}),
        ("buses", {"vm_max": point.vm - 0.01}),
        ("buses", {"va": point.va + 0.01}),
        ("generators", {"pg_min": point.pg + 0.01}),
        ("generators", {"pg_max": point.pg - 0.01}),
        ("generators", {"qg_min": point.qg + 0.01}),
        ("generators", {"qg_max": point.qg - 0.01}),
        ("branches", {"angle_min": angle + 0.01}),
        ("branches", {"angle_max": angle - 0.01}),
    ]:
        changed = replace(network, **{part: replace(getattr(network, part), **limits)})
        assert max_violation(changed, point) == pytest.approx(0.01), limits
    tied = with_power_factor(network, 0, (point.qg[0] + 0.01) / point.pg[0])
    assert max_violation(tied, point) == pytest.approx(0.01)

    ends, voltage = network.ends, point.voltage
    current = ends.y_near * voltage[ends.near] + ends.y_far * voltage[ends.far]
    flows = np.abs(voltage[ends.near] * current).reshape(2, -1)
    for rate, miss in ((flows.max(axis=0), 0), (flows[0], flows[1]), (flows[1], flows[0])):
        rated = replace(network, branches=replace(network.branches, rate=rate))
        assert max_violation(rated, point) == pytest.approx(max((miss - rate).max(), 0), abs=1e-12)


def test_fitted_angles_undo_whole_turns_on_lines_without_limits():
    network, va = network_of(triangle()), np.array([0, 2.0, 4.0])
    angles = np.angle(np.exp(1j * (va[network.pairs.first] - va[network.pairs.second])))
    assert np.exp(1j * AngleFit(network)(angles)) == pytest.approx(np.exp(1j * va))


def test_an_options_file_in_the_working_folder_is_not_read(tmp_path, monkeypatch, capfd):
    (tmp_path / "ipopt.opt").write_text("max_iter 0\nprint_level 5\n")
    monkeypatch.chdir(tmp_path)
    network = network_of(triangle())
    assert max_violation(network, solve_locally(network, flat_start(network))) < 1e-6
    assert capfd.readouterr() == ("", "")
