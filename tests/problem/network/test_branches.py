"""Odd branches have the optimum of a plain case that means the same, with a proof."""

from dataclasses import replace

import numpy as np
import pytest

import gopf
from gopf.formats import read_case
from gopf.formats.case.document import Extras
from tests.cases import branch, bus, cost, gen, triangle

LINES = triangle()["branch"]
LOOP = 100 * (0.2j + 1 / (0.01 + 0.5j) * abs(1 / (0.95 * np.exp(0.1j)) - 1) ** 2)
LOOP += 100 * 0.1j * (1 / 0.95**2 - 1)

SAME = {
    "a status of 2": (
        triangle(branch=[*LINES[:2], branch(1, 3, b=0.2, status=2, rateA=60)]),
        triangle(branch=[*LINES[:2], *[branch(1, 3, b=0.2, rateA=30)] * 2]),
    ),
    "a branch from a bus to itself": (
        triangle(branch=[branch(3, 3, x=0.5, b=0.2, ratio=0.95, angle=np.degrees(0.1)), *LINES]),
        triangle(bus=[*triangle()["bus"][:2], bus(3, Pd=80, Qd=20, Gs=LOOP.real, Bs=LOOP.imag)]),
    ),
    "a rated branch from a bus to itself": (
        triangle(branch=[*LINES, branch(3, 3, b=0.2, rateA=10)]),
        triangle(bus=[*triangle()["bus"][:2], bus(3, Pd=80, Qd=20, Bs=20, Vmax=1)]),
    ),
    "a limit from above alone": (
        triangle(branch=[branch(1, 3, angmin=-360, angmax=2), branch(2, 3)]),
        triangle(branch=[branch(1, 3, angmin=-30, angmax=2), branch(2, 3)]),
    ),
    "a limit from below alone, behind a shift": (
        triangle(branch=[branch(3, 1, angle=-170, angmin=-172, angmax=np.inf), branch(2, 3)]),
        triangle(branch=[branch(1, 3, angmin=-30, angmax=2), branch(2, 3)]),
    ),
    "no limit on a voltage": (
        triangle(bus=[bus(1, type=3), bus(2, Pd=50), bus(3, Pd=80, Vmax=np.inf)]),
        triangle(bus=[bus(1, type=3), bus(2, Pd=50), bus(3, Pd=80, Vmax=2)]),
    ),
}


@pytest.mark.parametrize("name", SAME)
def test_the_optimum_is_that_of_the_plain_case(write_case, tmp_path, name):
    odd, plain = SAME[name]
    optimum, case = gopf.solve(write_case(plain)).upper_bound, write_case(odd)
    result = gopf.solve(case, certificate=tmp_path / "proof")
    assert (result.status, result.upper_bound) == ("optimal", pytest.approx(optimum))
    assert gopf.verify(case, tmp_path / "proof").lower_bound == pytest.approx(optimum, rel=1e-3)


def test_each_end_has_its_own_shunt_which_counts_in_its_rating(write_case, tmp_path):
    tables = {
        "bus": [bus(1, type=3, Vmin=1, Vmax=1), bus(2, Pd=100, Vmin=1.05, Vmax=1.05)],
        "gen": [gen(1), gen(2)],
        "branch": [branch(1, 2, r=0, ratio=0.95, rateA=50)],
        "gencost": [cost(0, 10), cost(0, 50)],
    }
    document = read_case(write_case(tables)).document
    shunts = {"g_fr": 0.1, "b_fr": 0.3, "g_to": 0.02, "b_to": -0.1}
    extras = Extras(columns={name: np.array([value]) for name, value in shunts.items()})
    case = replace(document, extras={"branch": extras})
    result = gopf.solve(case, flow_limit="active", certificate=tmp_path / "proof")
    line = result.solution.branches
    assert line["pf"][0] == pytest.approx(50)
    assert line["pf"][0] + line["pt"][0] == pytest.approx(10 / 0.95**2 + 2 * 1.05**2)
    assert gopf.verify(case, tmp_path / "proof").gap < 1e-3
