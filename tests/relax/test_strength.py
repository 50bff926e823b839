"""The relaxations are as strong as they should be, and close in on a point."""

import numpy as np
import pytest

from gopf.box import root_box
from gopf.conic import clarabel
from gopf.conic.backend import Effort, minimise
from gopf.io import read_case
from gopf.network import build_network
from gopf.options import RELAXATIONS as NAMES
from gopf.relax import RELAXATIONS
from tests.boxes import random_box
from tests.cases import network_of, random_case


def bound(name, network, box, unit=100):
    relaxed = RELAXATIONS[name](network, box)
    objective = relaxed.program.objective(relaxed.cost / unit)
    return unit * minimise(clarabel.solve, relaxed.program, [objective], Effort(1e-8))[0].bound


def test_the_options_name_every_relaxation():
    assert set(NAMES) == {"auto", *RELAXATIONS}


@pytest.mark.parametrize("seed", range(12))
def test_more_pieces_never_weaken_the_bound(seed):
    network = network_of(random_case(seed)[0])
    bounds = {name: bound(name, network, root_box(network)) for name in RELAXATIONS}
    for weak, strong in (("soc", "sdp"), ("lrqc", "sdp+lrqc")):
        assert bounds[weak] <= bounds[strong] + 0.01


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
def test_root_gaps_are_no_wider_than_known_ones(data, case, cost, name, gap):
    network = build_network(read_case(data / f"cases/pglib-v23.07/pglib_opf_{case}.m"))
    assert 0 <= 100 * (1 - bound(name, network, root_box(network)) / cost) <= gap
