"""The relaxed solution that `bound` returns."""

import json

import numpy as np
import pytest

import gopf
from tests.cases import INSTANCES, branch, bus, cost, gen, triangle


def test_an_exact_relaxation_returns_the_optimum_with_its_flows_and_prices(write_case):
    tables = triangle(
        bus=[bus(3, Pd=80, Qd=20), bus(9, type=4), bus(1, type=3), bus(2, Pd=50, Qd=10)],
        gen=[gen(2, status=0), gen(1), gen(2)],
        branch=[branch(1, 3, status=0), branch(1, 2, ratio=1.02, angle=5), branch(2, 3, b=0.1)],
        gencost=[cost(), cost(0.01, 10), cost(0.02, 12)],
    )
    case = write_case(tables)
    relaxed, best = gopf.bound(case, relaxation="soc").relaxed, gopf.solve(case).solution
    voltage = np.array(best.vm) * np.exp(1j * np.radians(best.va))
    assert relaxed.w == pytest.approx(np.abs(voltage) ** 2, abs=1e-4)
    products = [0, voltage[2] * voltage[3].conj(), voltage[3] * voltage[0].conj()]
    assert pytest.approx(products, abs=1e-4) == relaxed.W
    for name in ("va", "pg", "qg", "lam_p", "lam_q"):
        assert getattr(relaxed, name) == pytest.approx(getattr(best, name), abs=0.05), name
    for name in ("pf", "qf", "pt", "qt"):
        assert relaxed.branches[name] == pytest.approx(best.branches[name], abs=0.05), name
    assert max(*relaxed.cone_gap, *relaxed.angle_gap) < 1e-6
    assert relaxed.buses["bus"] == (3, 9, 1, 2)


def test_a_loose_relaxation_shows_which_lines_are_not_exact():
    case = gopf.read(INSTANCES / "two_optima.m")
    result = gopf.bound(case, relaxation="soc")
    relaxed, printed = result.relaxed, json.loads(json.dumps(result.to_dict()))["relaxed"]
    w = dict(zip(relaxed.buses["bus"], relaxed.w, strict=True))
    for row, W in zip(relaxed.branches, relaxed.W, strict=True):
        expected = 1 - abs(W) ** 2 / (w[row["from_bus"]] * w[row["to_bus"]])
        assert row["cone_gap"] == pytest.approx(expected, abs=1e-7)
    assert max(relaxed.cone_gap) > 0.01
    assert f"{max(relaxed.cone_gap):.1e}" in str(relaxed.branches)
    assert printed["W_imag"] == [W.imag for W in relaxed.W]
    assert f"branch {np.argmax(relaxed.cone_gap) + 1} with a cone gap" in str(result)


def test_an_infeasible_or_stopped_relaxation_has_no_solution():
    assert gopf.bound(INSTANCES / "infeasible.m").relaxed is None
    assert gopf.bound(INSTANCES / "radial.m", time_limit=0).relaxed is None


def test_the_text_names_no_branch_for_a_gap_that_is_only_rounding():
    assert "No branch has a cone gap above" in str(gopf.bound("example:radial", relaxation="soc"))
    loose = str(gopf.bound("example:two_optima", relaxation="soc"))
    assert "Furthest from exact: branch" in loose
