from dataclasses import replace

import numpy as np
import pytest

import gopf
from gopf import CaseError
from gopf.formats import read_case
from gopf.problem.formulation import AS_WRITTEN, Formulation
from gopf.problem.network import build_network
from gopf.proof.checker import ceilings as checker
from gopf.proof.checker.problem import read_problem
from tests.cases import branch, bus, cost, dc_line, gen, triangle


def case_of(tables):
    return read_case({"version": "2", "baseMVA": 100, **tables})


def voltage_ceilings(case, formulation):
    return build_network(case, replace(formulation, objective="loss")).buses.vm_max


def checked_ceilings(case):
    """The lowest that the checker can derive."""
    with np.errstate(all="ignore"):
        problem = read_problem(case, Formulation("loss"))
        return checker.voltage_ceilings(problem, problem.variables.most.upper, 0.0).ravel()


def behind_huge_admittances(*lines):
    """Bus 2 has no limit, and the charging of these lines holds it at 1 / 0.88 p.u."""
    return {
        "version": "2",
        "baseMVA": 100,
        "bus": [bus(1, type=3, Vmin=1, Vmax=1), bus(2, Vmax=np.inf), bus(3, Vmin=0, Vmax=2)],
        "gen": [gen(1, Pmin=-10, Qmin=-20, Qmax=-10)],
        "branch": [branch(1, 2, r=0, x=1), *lines],
        "gencost": [cost()],
    }


@pytest.mark.parametrize("seed", range(40))
def test_an_operating_point_stays_below_the_implied_ceilings(seed):
    rng, ends = np.random.default_rng(seed), [(0, 1), (1, 2), (2, 3), (3, 4), (4, 0), (1, 3)]
    v = rng.uniform(0.5, [1.1, 1.1, 3, 3, 3]) * np.exp(0.2j * rng.normal(size=5))
    shunts, branches = rng.uniform(-20, 20, 5), []
    current = 1j * shunts / 100 * v
    for i, j in ends:
        r, x, b, ratio, angle = rng.uniform([0, 0.05, 0, 0.9, -20], [0.1, 0.3, 0.2, 1.1, 20])
        status, tap = rng.integers(1, 3), ratio * np.exp(1j * np.radians(angle))
        through = (v[i] / tap - v[j]) / (r + 1j * x)
        current[i] += status * (through + 0.5j * b * v[i] / tap) / tap.conjugate()
        current[j] += status * (0.5j * b * v[j] - through)
        values = {"r": r, "x": x, "b": b, "ratio": ratio, "angle": angle, "status": status}
        branches.append(branch(i + 1, j + 1, **values))
    load, limits = -100 * v * current.conj(), [*np.abs(v)[:2], np.inf, 1e9, np.inf]
    buses = [
        bus(k + 1, Pd=load[k].real, Qd=load[k].imag, Bs=shunts[k], Vmin=0, Vmax=limits[k])
        for k in range(5)
    ]
    case = case_of({"bus": buses, "gen": [gen(1)], "branch": branches})
    ceilings = voltage_ceilings(case, AS_WRITTEN)
    assert (ceilings >= np.abs(v)).all()
    assert ceilings.max() < 20
    assert ceilings[:2].tolist() == limits[:2]
    assert (np.abs(v) <= (derived := checked_ceilings(case))).all()
    assert (derived <= ceilings).all()


@pytest.mark.parametrize(
    ("unlimited", "taps"), [((1, 2, 3), None), ((3,), {2: (0.9, 1.1)})], ids=["all", "at a tap"]
)
def test_a_voltage_without_an_implied_bound_is_refused(unlimited, taps):
    buses = [bus(k, Vmax=np.inf if k in unlimited else 1.1) for k in (1, 2, 3)]
    with pytest.raises(CaseError, match="give it a finite Vmax"):
        voltage_ceilings(case_of(triangle(bus=buses)), Formulation.of({"taps": taps}))


def test_a_case_without_voltage_limits_at_its_loads_has_a_proof(tmp_path):
    def with_limit(most):
        buses = [bus(1, type=3), bus(2, Pd=50, Vmax=most), bus(3, Pd=80, Vmax=most)]
        return {"version": "2", "baseMVA": 100, **triangle(bus=buses)}

    result = gopf.solve(with_limit(np.inf), certificate=tmp_path / "proof")
    assert result.upper_bound == pytest.approx(gopf.solve(with_limit(2)).upper_bound)
    assert gopf.verify(with_limit(np.inf), tmp_path / "proof").valid


@pytest.mark.parametrize("x", [1e-7, 1e-13, 1e-15])
def test_a_loop_of_hardly_any_reactance_keeps_its_charging(x, tmp_path):
    case = behind_huge_admittances(branch(2, 2, r=0, x=x, b=0.12))
    result = gopf.solve(case, certificate=tmp_path / "proof")
    assert result.solution.vm[1] == pytest.approx(1 / 0.88)
    assert gopf.verify(case, tmp_path / "proof").exact_upper_bound is not None


@pytest.mark.parametrize("x", [1e-13, 1e-15])
def test_admittances_that_cancel_give_no_false_ceiling(x):
    case = read_case(
        behind_huge_admittances(branch(2, 3, r=0, x=x, b=0.24), branch(2, 3, r=0, x=-x))
    )
    assert checked_ceilings(case)[1] > 1 / 0.88
    with pytest.raises(CaseError, match="give it a finite Vmax"):
        voltage_ceilings(case, AS_WRITTEN)


def test_a_proof_from_too_low_a_ceiling_is_rejected(tmp_path, monkeypatch):
    case = behind_huge_admittances(branch(2, 2, r=0, x=1e-15, b=0.12))
    low = np.array([1, 1.0625, 2])
    monkeypatch.setattr("gopf.problem.network.from_case.voltage_ceilings", lambda *_: low)
    assert gopf.solve(case, certificate=tmp_path / "proof").status == "infeasible"
    assert "root box leaves points out" in gopf.verify(case, tmp_path / "proof").reason


@pytest.mark.parametrize("objective", ["cost", "shed"])
def test_a_voltage_without_a_limit_at_a_dc_line_or_a_shed_load_has_a_proof(objective, tmp_path):
    buses = [bus(1, type=3), bus(2, Pd=50, Qd=-10), bus(3, Pd=80, Qd=20, Vmax=np.inf)]
    lines = [dc_line(1, 3, loss0=1, loss1=0.05), dc_line(3, 2, Pmin=-20)]
    case = {"version": "2", "baseMVA": 100, **triangle(bus=buses, dcline=lines)}
    options = {"dc_lines": True, "objective": objective}
    assert gopf.solve(case, certificate=tmp_path / "proof", **options).status == "optimal"
    assert gopf.verify(case, tmp_path / "proof", **options).valid
