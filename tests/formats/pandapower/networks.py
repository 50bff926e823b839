"""pandapower networks for the tests, and `runopp`'s answer to them."""

import copy
import warnings

import numpy as np
import pytest

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    pp = pytest.importorskip("pandapower")

CABLE = "NA2XS2Y 1x240 RM/25 12/20 kV"


def limits(low, high, q):
    return {"min_p_mw": low, "max_p_mw": high, "min_q_mvar": -q, "max_q_mvar": q}


def feeder(**settings):
    """Three buses, whose indices are neither from 0 nor in order."""
    net = pp.create_empty_network(**settings)
    pp.create_buses(net, 3, 20, index=[7, 0, 4], name=[*"abc"], min_vm_pu=0.9, max_vm_pu=1.1)
    pp.create_ext_grid(net, 7, vm_pu=1.05, **limits(-50, 50, 50))
    pp.create_poly_cost(net, 0, "ext_grid", 50)
    pp.create_lines(net, [7, 0], [0, 4], 3, CABLE, index=[5, 3])
    pp.create_load(net, 4, 4, 1)
    return net


def random_network(seed):
    """Every kind of element that `runopp` models, some of them off, and ratings that may bind."""
    rng, net = np.random.default_rng(seed), pp.create_empty_network(sn_mva=10)
    high, *mid, twin, low = rng.permutation(30)[:8].tolist()
    pp.create_buses(
        net, 8, [110, *[20] * 6, 10], index=[high, *mid, twin, low], min_vm_pu=0.93, max_vm_pu=1.07
    )
    grid = pp.create_ext_grid(net, high, rng.uniform(1, 1.03), **limits(-90, 90, 90))
    pp.create_poly_cost(net, grid, "ext_grid", 40)
    ring = pp.create_lines(
        net, mid, np.roll(mid, 1), rng.uniform(1, 5, 5), CABLE, index=rng.permutation(9)[:5]
    )
    net.line["max_loading_percent"] = np.where(rng.random(5) < 0.6, rng.uniform(15, 40, 5), np.nan)
    pp.create_line(net, mid[0], mid[2], 1, CABLE, in_service=False)
    pp.create_line(net, mid[3], twin, 4, CABLE, max_loading_percent=50)
    pp.create_switch(net, mid[3], twin, "b", z_ohm=rng.choice([0, 0.1]))
    pp.create_switch(net, mid[2], ring[2], "l", closed=rng.random() < 0.5)
    pp.create_transformer(
        net,
        high,
        mid[0],
        "25 MVA 110/20 kV",
        tap_pos=rng.integers(-2, 3),
        max_loading_percent=rng.uniform(15, 40),
    )
    pp.create_transformer3w_from_parameters(
        net, high, mid[1], low, 110, 20, 10, 20, 10, 10, 10, 10, 10, 0.3, 0.3, 0.3, 20, 0.5,
        shift_mv_degree=0, max_loading_percent=60,
    )  # fmt: skip
    net.trafo["shift_degree"] = 0.0
    pp.create_impedance(
        net, mid[1], mid[4], 0.1, 0.3, 5, bf_pu=0.01, bt_pu=0.02, gf_pu=0.001, gt_pu=0
    )
    pp.create_shunt(net, mid[4], -0.3, 0.01)
    pp.create_ward(net, mid[2], 0.1, 0.05, 0.1, 0.02)
    pp.create_loads(net, [*mid, twin, low], rng.uniform(0.5, 2, 7), rng.uniform(0, 0.5, 7))
    for table, make, price in (
        ("gen", pp.create_gen, rng.uniform(20, 60)),
        ("sgen", pp.create_sgen, rng.uniform(5, 20)),
        ("load", pp.create_load, -rng.uniform(30, 60)),
        ("storage", lambda *at, **more: pp.create_storage(*at, 9, **more), -rng.uniform(30, 60)),
    ):
        reach = limits(0, rng.uniform(3, 9), 2) | ({"min_q_mvar": 0} if table == "load" else {})
        make(net, rng.choice(mid), 1, controllable=True, in_service=False, **reach)
        index = make(net, rng.choice(mid), 1, controllable=True, **reach)
        pp.create_poly_cost(net, index, table, price, cp2_eur_per_mw2=rng.random() * (price > 0))
    return net


def by_runopp(net):
    """Its default tolerance on the cost stops it some 0.1% above the optimum."""
    net = copy.deepcopy(net)
    pp.runopp(net, numba=False, PDIPM_COSTTOL=1e-8, PDIPM_COMPTOL=1e-7)
    return net
