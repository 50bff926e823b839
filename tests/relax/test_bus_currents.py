"""The buses' current cuts, and their surrogate, hold at true points and gain what they should."""

from dataclasses import replace

import numpy as np
import pytest

import gopf
from gopf.problem.network.cover import Cover
from gopf.relax import published, with_cuts
from gopf.relax.audit import violations
from gopf.relax.bus_currents import BusCurrents
from gopf.relax.surrogate import Surrogate
from gopf.solver.box import root_box
from tests.boxes import HALF_WIDTHS, random_box
from tests.cases import (
    INSTANCES,
    network_of,
    random_networks,
    random_passive_case,
)

SDP, CURRENTS = (with_cuts(published(name)) for name in ("sdp", "sdp+currents"))
ROUNDING = 1e-12


def at_every_bus(network, width=0):
    stars = np.arange(len(network.buses))
    return replace(CURRENTS, cover=Cover.thin(network.pairs, len(stars), stars, width))


def current_cuts(relaxed):
    return [(each, *relaxed.rows(each)) for each in relaxed.blocks if isinstance(each, BusCurrents)]


def problems():
    return random_networks(random_passive_case(seed, buses=9) for seed in range(12))


@pytest.mark.parametrize("widths", HALF_WIDTHS)
def test_cuts_at_every_bus_and_any_surrogate_of_them_hold_at_true_points(widths):
    rng = np.random.default_rng(0)
    for network, point in problems():
        box = random_box(network, point, rng, widths)
        relaxed = at_every_bus(network)(network, box)
        assert max(violations(relaxed.model, point).values()) < ROUNDING
        z = rng.normal(size=len(relaxed.program.b)) * (rng.random(len(relaxed.program.b)) < 0.2)
        cheap = replace(SDP, pieces=(*SDP.pieces, Surrogate.of(relaxed, z)))
        assert max(violations(cheap(network, box).model, point).values()) < ROUNDING


def test_a_bus_without_injection_has_no_room_for_any_current():
    tables, point = random_passive_case(0, buses=9)
    network = network_of(tables)
    relaxed = at_every_bus(network)(network, root_box(network))
    ((cuts, rows),) = current_cuts(relaxed)
    passive = np.setdiff1d(np.flatnonzero(network.buses.load == 0), network.generators.bus)
    own = rows[np.isin(cuts.buses[cuts.owner], passive)]
    slack = relaxed.program.b - relaxed.program.A @ relaxed.model.lift(point)
    assert len(own) == len(passive) > 0
    assert slack[own] == pytest.approx(0, abs=1e-10)


def test_on_a_box_of_one_point_every_cut_is_tight():
    for network, point in problems():
        box = random_box(network, point, np.random.default_rng(0), "point")
        relaxed = at_every_bus(network)(network, box)
        slack = relaxed.program.b - relaxed.program.A @ relaxed.model.lift(point)
        for _, rows in current_cuts(relaxed):
            assert slack[rows] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("name", ["qc-tlm", "lrqc", "sdp"])
def test_compare_shows_what_the_cuts_add(name):
    case = INSTANCES / "needs_branching.m"
    plain, cut = gopf.compare(case, relaxations=[name, f"{name}+currents"]).rows
    assert plain.lower_bound + 1 < cut.lower_bound <= cut.upper_bound
