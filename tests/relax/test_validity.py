"""Every piece of every relaxation holds at the true points of its box."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from gopf.relax import lrqc, published
from gopf.relax.audit import violations
from gopf.relax.cost import generation_cost
from gopf.relax.model import Model
from gopf.relax.relaxation import piece_name
from gopf.solver.box import Interval
from tests.boxes import HALF_WIDTHS, random_box
from tests.cases import RELAXATIONS, network_of, random_case, with_power_factor

EVERY_FORM = [
    *RELAXATIONS.values(),
    *map(published, RELAXATIONS),
    published("lrqc", segments=3, tangents=1, rotation=0),
    published("lrqc", segments=12, tangents=9, rotation="least-volume"),
    published("rqc", tangents=2, rotation=0),
    published("rqc", rotation="least-volume"),
]
PIECES = list(dict.fromkeys(piece for each in EVERY_FORM for piece in each.pieces))
ROUNDING = 1e-12


@cache
def problem(seed):
    tables, point = random_case(seed)
    network = network_of(tables)
    # The last generator holds the power factor that it happens to have.
    return with_power_factor(network, len(point.pg) - 1, point.qg[-1] / point.pg[-1]), point


def violation_of(piece, network, box, point):
    model = Model(network, box, network.all_pairs)
    piece(model)
    return max(violations(model, point).values())


@pytest.mark.parametrize("widths", HALF_WIDTHS)
@pytest.mark.parametrize("piece", [*PIECES, generation_cost], ids=piece_name)
def test_piece_holds_at_feasible_points_of_random_boxes(piece, widths):
    rng = np.random.default_rng(0)
    for seed in range(40):
        network, point = problem(seed)
        box = random_box(network, point, rng, widths)
        assert violation_of(piece, network, box, point) < ROUNDING, seed


@pytest.mark.parametrize("widths", HALF_WIDTHS)
@pytest.mark.parametrize("piece", PIECES, ids=piece_name)
def test_piece_holds_at_any_angle_and_at_full_load(piece, widths):
    """Voltages anywhere on the circle, in a network whose loads and ratings they meet exactly."""
    rng = np.random.default_rng(1)
    for seed in range(40):
        network, point = problem(seed)
        size, ends = len(point.vm), network.ends
        point = replace(point, vm=rng.uniform(0.5, 1.5, size), va=rng.uniform(-4, 4, size))
        near, far = point.voltage[ends.near], point.voltage[ends.far]
        flow = near * np.conj(ends.y_near * near + ends.y_far * far)
        load = -network.buses.shunt.conj() * point.vm**2
        np.subtract.at(load, ends.near, flow)
        np.add.at(load, network.generators.bus, point.pg + 1j * point.qg)
        network = replace(
            network,
            buses=replace(network.buses, load=load),
            branches=replace(network.branches, rate=np.abs(flow).reshape(2, -1).max(axis=0)),
        )
        box = random_box(network, point, rng, widths)
        assert violation_of(piece, network, box, point) < ROUNDING, seed


@pytest.mark.parametrize("seed", range(10))
def test_lifted_variables_mean_what_they_say(seed):
    network, point = problem(seed)
    model = Model(
        network, random_box(network, point, np.random.default_rng(0), "mixed"), network.all_pairs
    )
    cost = generation_cost(model)
    x, voltage, ends = model.lift(point), point.voltage, network.ends
    current = ends.y_near * voltage[ends.near] + ends.y_far * voltage[ends.far]
    assert cost.at(x) == pytest.approx(network.cost(point))
    assert model.W.at(x) == pytest.approx(voltage[model.first] * voltage[model.second].conj())
    assert model.flow.at(x) == pytest.approx(voltage[ends.near] * current.conj())
    assert model.current_squared.at(x) == pytest.approx(np.abs(current) ** 2)


def test_these_tests_catch_the_link_as_the_lrqc_paper_prints_it(monkeypatch):
    network, point = problem(0)
    box = random_box(network, point, np.random.default_rng(0), "ordinary")
    exact = type("Exact", (), {"around": lambda _, radius: Interval.around(0, 0 * radius)})
    monkeypatch.setattr(lrqc, "Interval", exact)
    assert violation_of(lrqc.ArcHulls(5, 5, -85), network, box, point) > 1e-6
