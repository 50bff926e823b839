import math

import numpy as np
import pytest

import gopf
from gopf.options import RELAXATIONS
from tests.cases import INSTANCES, branch, bus, cost, gen, triangle

LOSSLESS = [branch(1, 2, r=0), branch(2, 3, r=0), branch(1, 3, r=0)]
LINEAR = [cost(linear=10), cost(linear=20)]

# Without losses, each of these optima can be worked out on paper.
ODDITIES = {
    "one bus": (triangle(bus=[bus(1, Pd=40)], gen=[gen(1)], branch=[], gencost=[cost()]), 400),
    "nothing to do": (triangle(bus=[bus(1)], gen=[], branch=[], gencost=[]), 0),
    "free power": (triangle(gencost=[cost(linear=0)] * 2), 0),
    "no load": (triangle(bus=[bus(1), bus(2), bus(3)]), 0),
    "negative cost": (triangle(branch=LOSSLESS, gencost=[cost(linear=-10), cost()]), -1300),
    "concave cost": (
        triangle(branch=LOSSLESS, gencost=[cost(-0.05, 20), cost(linear=14)]),
        130 * (20 - 0.05 * 130),
    ),
    "islands": (triangle(branch=[branch(2, 3, r=0)], gencost=LINEAR), 2600),
    "a bare bus": (
        triangle(bus=[*triangle()["bus"], bus(4)], branch=LOSSLESS, gencost=LINEAR),
        1300,
    ),
    "no limits": (
        triangle(
            bus=[bus(1, Vmin=0), bus(2, Pd=50, Vmin=0), bus(3, Pd=80, Vmin=0)],
            gen=[gen(1, Pmax=math.inf, Qmin=-math.inf, Qmax=math.inf)] * 2,
            branch=LOSSLESS,
            gencost=LINEAR,
        ),
        1300,
    ),
    "two references": (
        triangle(
            bus=[bus(1, type=3, Va=10), bus(2, type=3, Va=10, Pd=50), bus(3)],
            branch=[branch(1, 3, r=0), branch(3, 2, r=0)],
            gencost=LINEAR,
        ),
        1000,
    ),
    "a line beyond 90 degrees": (
        triangle(
            bus=[bus(1, Vmin=1, Vmax=1), bus(2, Pd=100, Vmin=1, Vmax=1)],
            branch=[branch(1, 2, r=0, x=1, angmin=150, angmax=175)],
            gencost=LINEAR,
        ),
        1500,
    ),
    **{
        f"a limit that only a whole turn would meet, from {low}": (
            triangle(
                branch=[branch(1, 2, r=0, angmin=low, angmax=0), branch(2, 3, r=0)], gencost=LINEAR
            ),
            2600,
        )
        for low in (-360, -math.inf)
    },
    "a load that holds its power factor": (
        triangle(
            bus=[bus(1)],
            gen=[gen(1, Qmax=10), gen(1, Pmin=-100, Pmax=0, Qmin=-50, Qmax=0)],
            branch=[],
            gencost=LINEAR,
        ),
        -200,
    ),
}


@pytest.mark.parametrize("relaxation", RELAXATIONS)
@pytest.mark.parametrize("oddity", ODDITIES)
def test_odd_networks_close_at_their_known_optimum(write_case, oddity, relaxation):
    tables, optimum = ODDITIES[oddity]
    result = gopf.solve(write_case(tables), relaxation=relaxation, node_limit=100)
    assert result.status == "optimal"
    assert result.upper_bound == pytest.approx(optimum, abs=1e-3)
    assert result.lower_bound <= optimum + 1e-9


INFEASIBLE = {
    "too much load": triangle(gen=[gen(1, Pmax=60), gen(2, Pmax=60)]),
    "no generator": triangle(gen=[], gencost=[]),
    "a stranded load": triangle(branch=[branch(1, 2)]),
    "angles that cannot add up": triangle(
        branch=[branch(a, b, angmin=1, angmax=30) for a, b in ((1, 2), (2, 3), (3, 1))]
    ),
    "too much generation, which the root relaxation can burn": triangle(
        gen=[gen(1, Pmin=150), gen(2)],
        branch=[branch(a, b, r=0.03, angmin=-30, angmax=30) for a, b in ((1, 2), (2, 3), (3, 1))],
    ),
}


@pytest.mark.parametrize("relaxation", RELAXATIONS)
@pytest.mark.parametrize("reason", INFEASIBLE)
def test_infeasibility_is_proved(write_case, reason, relaxation):
    result = gopf.solve(write_case(INFEASIBLE[reason]), relaxation=relaxation, node_limit=200)
    assert result.status == "infeasible"
    assert (result.upper_bound, result.lower_bound, result.gap, result.solution) == (None,) * 4


def test_the_solution_follows_the_rows_and_units_of_the_file(write_case):
    tables = triangle(
        bus=[bus(9, Pd=50, Vmin=1, Vmax=1), bus(4, type=4), bus(2, type=3, Va=30, Vmin=1, Vmax=1)],
        gen=[gen(9, status=0), gen(2), gen(9, Pmax=0)],
        branch=[branch(2, 4), branch(2, 9, r=0, x=0.5, ratio=2, angle=5)],
        gencost=[cost()] * 3,
    )
    solution = gopf.solve(write_case(tables)).solution
    assert solution.vm == pytest.approx([1, 0, 1])
    assert np.sin(np.radians(25 - solution.va[0])) == pytest.approx(0.5)
    assert solution.va[1:] == pytest.approx([0, 30])
    assert solution.pg == pytest.approx([0, 50, 0], abs=1e-6)
    assert solution.tap == (0, 2)


@pytest.mark.parametrize(
    "arguments",
    [
        *({"gap": gap} for gap in ("abc", "", "%", "nan", "-1%", "100%", 1, math.inf, None)),
        *({"time_limit": limit} for limit in (-1, math.nan, "1")),
        {"absolute_gap": -1},
        {"node_limit": 0},
        {"workers": 0},
        {"workers": 1.5},
        {"relaxation": "lp"},
    ],
    ids=str,
)
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(gopf.InputError):
        gopf.solve(INSTANCES / "radial.m", **arguments)


def test_a_gap_is_a_percentage_or_a_fraction():
    gaps = {gopf.solve(INSTANCES / "two_optima.m", gap=gap).gap for gap in ("5%", "0.05", 0.05)}
    assert len(gaps) == 1
    assert 0.001 < gaps.pop() <= 0.05


def test_the_library_prints_nothing(capfd):
    gopf.solve(INSTANCES / "two_optima.m")
    assert capfd.readouterr() == ("", "")
