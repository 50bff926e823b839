"""The relaxations are as strong as they should be, and close in on a point."""

import numpy as np
import pytest

from gopf.formats import read_case
from gopf.problem.network import build_network
from gopf.relax import published
from gopf.relax.facets import facets
from gopf.solver.box import Interval, root_box
from gopf.solver.conic import clarabel, native
from gopf.solver.conic.backend import Effort, minimise
from tests.boxes import random_box
from tests.cases import RELAXATIONS, network_of, random_case


def bound(name, network, box, *, cuts=True, unit=100, backend=clarabel.BACKEND):
    relaxed = (RELAXATIONS[name] if cuts else published(name))(network, box)
    objective = relaxed.program.objective(relaxed.cost / unit)
    return unit * minimise(backend, relaxed.program, [objective], Effort(1e-8))[0].bound


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("widths", ["narrow", "ordinary", "wide"])
def test_the_proven_orders_hold(seed, widths):
    tables, point = random_case(seed)
    network = network_of(tables)
    box = random_box(network, point, np.random.default_rng(seed), widths)
    bounds = {name: bound(name, network, box, cuts=False) for name in RELAXATIONS}
    for weak, strong in (
        ("soc", "qc-rm"),
        ("qc-rm", "qc-tlm"),
        ("qc-lm", "qc-tlm"),
        ("qc-lm", "qc-mf"),
        ("qc-mf", "qc-lm"),
        ("qc-tlm", "rqc"),
        ("lrqc", "sdp+lrqc"),
        ("sdp", "sdp+lrqc"),
    ):
        assert bounds[weak] <= bounds[strong] + 0.02, (weak, strong)


def test_the_facets_are_the_six_that_meyer_and_floudas_list_for_positive_bounds():
    low, high = np.array([0.9, 0.95, 0.5]), np.array([1.1, 1.05, 0.8])
    _, _, slopes = facets(tuple(Interval(low[[k]], high[[k]]) for k in range(3)), side=-1)
    (a, b, c), (x, y, z) = low, high
    listed = [
        (b * c, x * c, x * y),
        (y * c, a * c, x * y),
        (b * c, x * z, x * b),
        (y * z, a * c, a * y),
        (b * z, x * z, a * b),
        (y * z, a * z, a * b),
    ]
    assert sorted(slopes.T.round(9).tolist()) == sorted(np.round(listed, 9).tolist())


@pytest.mark.parametrize("name", RELAXATIONS)
@pytest.mark.parametrize("widths", ["point", "tiny"])
def test_the_bound_of_a_tiny_box_is_the_cost_of_its_point(name, widths):
    for seed in range(6):
        tables, point = random_case(seed)
        network = network_of(tables)
        box = random_box(network, point, np.random.default_rng(seed), widths)
        assert network.cost(point) - 0.1 < bound(name, network, box) <= network.cost(point)


@pytest.mark.parametrize(
    ("case", "cost", "name", "gap"),
    [
        ("case5_pjm", 17551.89, "qc-tlm", 14.55),
        ("case5_pjm", 17551.89, "sdp", 0.1),
        ("case30_as__api", 4996.21, "soc", 44.7),
        ("case30_as__api", 4996.21, "sdp", 0.11),
        ("case3_lmbd", 5812.64, "qc-tlm", 0.97),
        ("case3_lmbd", 5812.64, "lrqc", 0.27),
        ("case30_ieee", 8208.52, "lrqc", 6.3),
    ],
)
def test_root_gaps_are_no_wider_than_known_ones(pglib, case, cost, name, gap):
    network = build_network(read_case(pglib(case)))
    found = bound(name, network, root_box(network), backend=native.BACKEND)
    assert 0 <= 100 * (1 - found / cost) <= gap
