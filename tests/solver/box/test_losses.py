"""The power that there is to lose bounds the unrated branches."""

from dataclasses import replace

import numpy as np
import pytest

import gopf
from gopf.solver.box.losses import currents_by_losses
from gopf.solver.box.root import rated_box
from tests.cases import branch, bus, cost, gen, network_of, random_case, triangle


def with_nothing_to_spare(network, point):
    """Without ratings or sources among the shunts, and with each Pmax at the point's output."""
    shunt = np.abs(network.buses.shunt.real) + 1j * network.buses.shunt.imag
    load = network.buses.load - (shunt - network.buses.shunt).real * point.vm**2
    return replace(
        network,
        buses=replace(network.buses, shunt=shunt, load=load),
        branches=replace(network.branches, rate=np.full(len(network.branches), np.inf)),
        generators=replace(network.generators, pg_max=point.pg),
    )


def test_no_true_point_has_a_greater_current():
    limited = 0
    for seed in range(60):
        tables, point = random_case(seed)
        network = with_nothing_to_spare(network_of(tables), point)
        most = currents_by_losses(network)
        assert (np.abs(network.flows(point)) / point.vm[network.ends.near] <= most).all()
        limited += np.isfinite(most).any()
    assert limited >= 20


@pytest.mark.parametrize(
    "tables",
    [
        {"branch": [branch(1, 2, r=-0.01), branch(2, 3), branch(1, 3)]},
        {"bus": [bus(1, type=3, Gs=-5), bus(2, Pd=50), bus(3, Pd=80)]},
    ],
)
def test_an_element_that_supplies_power_leaves_every_current_free(tables):
    assert np.isinf(currents_by_losses(network_of(triangle(**tables)))).all()


def test_the_small_loss_of_a_feeder_of_strong_lines_is_proved_at_the_root(write_case, tmp_path):
    rng, size = np.random.default_rng(0), 200
    tables = {
        "bus": [bus(1, type=3, Vmin=1, Vmax=1)]
        + [bus(k, Pd=rng.uniform(0.002, 0.005), Qd=0.001) for k in range(2, size + 1)],
        "gen": [gen(1, Pmax=2)],
        "branch": [branch(k - 1, k, r=3e-4, x=5e-4) for k in range(2, size + 1)],
        "gencost": [cost()],
    }
    assert rated_box(network_of(tables)).angle.width.max() < 0.1
    case, proof = write_case(tables), tmp_path / "proof"
    result = gopf.solve(case, objective="loss", node_limit=1, certificate=proof)
    assert result.status == "optimal"
    assert gopf.verify(case, proof).lower_bound >= result.lower_bound * (1 - 1e-6)
