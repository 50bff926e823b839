from dataclasses import replace

import numpy as np
import pytest

from gopf.problem.network import Point
from gopf.solver.box import TURN, Interval, propagate, root_box
from gopf.solver.box.arcs import narrow_to_arcs
from tests.boxes import HALF_WIDTHS, holds, random_box
from tests.cases import branch, bus, gen, multistart, network_of, random_case, triangle


def ring(size, **limits):
    return network_of(
        triangle(
            bus=[bus(k + 1) for k in range(size)],
            branch=[branch(k + 1, (k + 1) % size + 1, **limits) for k in range(size)],
        )
    )


@pytest.mark.parametrize("widths", HALF_WIDTHS)
def test_propagation_keeps_every_point(widths):
    rng = np.random.default_rng(0)
    for seed in range(60):
        tables, point = random_case(seed)
        network = network_of(tables)
        point = replace(point, va=rng.uniform(-4, 4, len(point.va)))
        box = propagate(network, random_box(network, point, rng, widths))
        assert holds(network, box, point, 1e-13), seed


@pytest.mark.parametrize("seed", range(25))
def test_the_root_box_holds_every_feasible_point(seed):
    tables, point = random_case(seed)
    network = network_of(tables)
    box = root_box(network)
    assert all(holds(network, box, each, 1e-7) for each in multistart(network, point, seed))
    assert np.isfinite([*box.pg.width, *box.qg.width, *box.angle.width]).all()


def test_narrowing_to_an_arc_keeps_each_of_its_turns():
    rng = np.random.default_rng(0)
    size = 5000
    value = rng.uniform(-10, 10, size)
    angle, arcs = (
        Interval(value - rng.uniform(0, reach, size), value + rng.uniform(0, reach, size))
        for reach in (8, 2)
    )
    turns = TURN * rng.integers(-3, 4, size)
    new = narrow_to_arcs(angle, np.ones(size, bool), np.arange(size), arcs + Interval(turns, turns))
    assert np.all((new.lower <= value) & (value <= new.upper))
    assert new.width.mean() < 0.8 * angle.width.mean()


def test_the_range_of_a_cosine_is_exact():
    rng = np.random.default_rng(0)
    interval = Interval.around(rng.uniform(-9, 9, 300), rng.uniform(0, 4, 300))
    samples = np.cos(np.linspace(interval.lower, interval.upper, 2000) - 0.7)
    assert interval.cos(0.7).lower == pytest.approx(samples.min(axis=0), abs=1e-5)
    assert interval.cos(0.7).upper == pytest.approx(samples.max(axis=0), abs=1e-5)


def test_a_ring_without_angle_limits_may_wind_but_one_with_them_may_not():
    winding = Point(np.ones(8), np.arange(8) * TURN / 8, np.zeros(2), np.zeros(2))
    for limits, may_wind in (({}, True), ({"angmin": -60, "angmax": 60}, False)):
        network = ring(8, **limits)
        pairs, box = network.pairs, root_box(network)
        lines = np.arange(pairs.lines)
        angle = np.angle(winding.voltage[pairs.first] / winding.voltage[pairs.second])[lines]
        box = propagate(network, box.narrowed("angle", lines, Interval(angle - 0.1, angle + 0.1)))
        assert (box is not None) == may_wind


def test_a_chord_inherits_the_narrowest_path():
    network = ring(4, angmin=-10, angmax=10)
    assert np.degrees(root_box(network).angle.upper) == pytest.approx([10, 10, 10, 10, 20])


def test_a_rating_bounds_the_angle_of_a_line_without_limits():
    network = network_of(triangle(branch=[branch(1, 2, r=0, x=0.1, rateA=81), branch(2, 3)]))
    assert root_box(network).angle.upper == pytest.approx([np.arcsin(0.1), np.pi])


def test_unlimited_generators_at_one_bus_can_offset_a_forced_one():
    limits = {"Qmin": -np.inf, "Qmax": np.inf}
    network = network_of(triangle(gen=[gen(1, **limits), gen(1, Qmin=1e6, Qmax=1e6)]))
    assert -np.inf < root_box(network).qg.lower[0] < -1e4
