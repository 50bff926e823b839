"""The numbers of a file mean what they mean to MATPOWER."""

import numpy as np
import pytest

from tests.cases import branch, bus, cost, gen, network_of, triangle

INF = np.inf


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ((0, 0), (-INF, INF)),
        ((-360, 360), (-INF, INF)),
        ((-INF, 999), (-INF, INF)),
        ((0, 30), (0, 30)),
        ((-30, 0), (-30, 0)),
        ((-360, 30), (-180, 30)),
        ((-INF, 0), (-180, 0)),
        ((-5, 361), (-5, 180)),
        ((-360, -200), (-380, -200)),
        ((100, 175), (100, 175)),
    ],
)
def test_angle_limits(written, meant):
    tables = triangle(branch=[branch(1, 2, angmin=written[0], angmax=written[1])])
    branches = network_of(tables).branches
    assert np.degrees([*branches.angle_min, *branches.angle_max]) == pytest.approx(meant)


def test_a_branch_table_without_angle_columns_has_no_limits():
    assert network_of(triangle(branch=[branch(1, 2)[:11]])).branches.angle_max == [INF]


def test_opposed_parallel_branches_share_a_pair_and_both_limits():
    rows = [branch(1, 2, angmin=-5, angmax=40), branch(2, 1, angmin=-20, angmax=10)]
    pairs = network_of(triangle(branch=rows)).pairs
    assert np.degrees([*pairs.angle_min, *pairs.angle_max]) == pytest.approx([-5, 20])


def test_ratings_of_zero_and_of_1e10_are_no_limit():
    rows = [branch(1, 2, rateA=rate) for rate in (0, 1e10, INF, 50)]
    assert network_of(triangle(branch=rows)).branches.rate.tolist() == [INF, INF, INF, 0.5]


def test_what_is_out_of_service_is_left_out():
    network = network_of(
        triangle(
            bus=[bus(70, type=3), bus(5, type=4, Pd=9), bus(12)],
            gen=[gen(5), gen(12, status=-1), gen(12, status=2)],
            branch=[branch(70, 5), branch(70, 12, status=0), branch(12, 70)],
            gencost=[cost(linear=1), [1, 0, 0, 1, 0, 0, 0], cost(linear=3)],
        )
    )
    assert len(network.buses) == 2
    assert (network.generators.bus.tolist(), network.costs.polynomial[0, 1]) == ([1], 300)
    assert (network.branches.from_bus.tolist(), network.branches.to_bus.tolist()) == ([1], [0])


def test_only_the_first_ncost_values_count():
    costs = [[2, 0, 0, 2, 7, 5, np.nan, 99], [2, 0, 0, 4, 0, 0.5, 2, 1]]
    each = network_of(triangle(gencost=costs)).costs.each(np.full(4, 0.1))
    assert each == pytest.approx([75, 71, 0, 0])


def test_an_island_without_a_reference_gets_one():
    network = network_of(triangle(bus=[bus(1), bus(2, type=3), bus(3)], branch=[branch(1, 2)]))
    assert network.buses.reference.tolist() == [False, True, True]


def test_a_transformer_sits_at_the_from_end():
    ends = network_of(triangle(branch=[branch(1, 2, r=0, x=0.5, b=0.2, ratio=2, angle=90)])).ends
    assert ends.y_near == pytest.approx([-1.9j / 4, -1.9j])
    assert ends.y_far == pytest.approx([-1, 1])
