import copy

import numpy as np
import pytest

import gopf
from gopf import CaseError
from gopf.formats import read_case, write_case
from tests.formats.pandapower.networks import CABLE, by_runopp, feeder, limits, pp, random_network

pytestmark = pytest.mark.filterwarnings("ignore")


def agreed(net):
    """Checks the bounds and the filled tables against `runopp`'s."""
    result, expected = gopf.solve(net, node_limit=1, gap=0.01), by_runopp(net)
    assert result.lower_bound <= expected.res_cost + 1e-6 * abs(expected.res_cost)
    assert result.upper_bound == pytest.approx(expected.res_cost, rel=1e-5)
    gopf.fill_results(net, result)
    assert net.res_cost == pytest.approx(expected.res_cost, rel=1e-5)
    return result, expected


@pytest.mark.parametrize("seed", [1, *(pytest.param(k, marks=pytest.mark.slow) for k in (2, 3))])
def test_a_random_network_has_the_optimum_of_runopp(seed):
    agreed(random_network(seed))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["case9", "case14"])
def test_pandapowers_own_networks_have_the_optimum_of_runopp(name):
    from pandapower import networks

    agreed(getattr(networks, name)())


def test_a_rating_limits_the_current_of_the_lines_that_have_one():
    net = feeder()
    net.line.loc[5, "max_loading_percent"] = 15.0
    pp.create_poly_cost(
        net, pp.create_sgen(net, 4, 0, controllable=True, **limits(0, 9, 0)), "sgen", 90
    )
    _, expected = agreed(net)
    assert net.res_line.loading_percent[5] == pytest.approx(15)
    for table in ("res_bus", "res_line", "res_ext_grid", "res_sgen", "res_load"):
        ours, theirs = net[table], expected[table]
        assert ours.index.equals(theirs.index)
        np.testing.assert_allclose(ours, theirs, rtol=1e-4, atol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("p_mw", "ends"), [(1, (7, 4)), (-1, (4, 7))])
def test_a_dc_line_is_modelled_as_in_runopp(p_mw, ends):
    net = feeder(sn_mva=2)
    reach = {
        f"{end}_q_{side}_mvar": q for end, q in (("min", -1), ("max", 1)) for side in ("from", "to")
    }
    pp.create_dcline(net, *ends, p_mw, 3, 0.01, 1, 1, max_p_mw=2, **reach)
    pp.create_poly_cost(net, 0, "dcline", -5 * p_mw)
    _, expected = agreed(net)
    np.testing.assert_allclose(net.res_dcline.p_to_mw, expected.res_dcline.p_to_mw, atol=1e-4)
    assert not len(net.gen) + len(net.res_gen)


def test_rows_carry_pandapowers_tables_and_indices(tmp_path):
    net = feeder()
    pp.create_bus(net, 20, index=9, min_vm_pu=0.9, max_vm_pu=1.1)
    pp.create_switch(net, 4, 9, "b")
    pp.create_line(net, 4, 9, 1, CABLE, index=8, name="bypassed")
    pp.create_load(net, 0, 1, index=6, controllable=True, **limits(0, 2, 0))
    before = copy.deepcopy(net)
    solution = gopf.solve(net, node_limit=1).solution
    assert pp.toolbox.nets_equal(net, before)
    assert solution.buses["bus"] == (7, 0, 4)
    assert (solution.buses["name"], solution.buses["fused"]) == (("a", "b", "c"), ("", "", "9"))
    assert [(row["element"], row["index"], row["bus"]) for row in solution.generators] == [
        ("ext_grid", 0, 7),
        ("load", 6, 0),
    ]
    assert (solution.branches["index"], solution.branches["to_bus"]) == ((5, 3, 8), (0, 4, 4))
    assert not read_case(net).branch["ratio"].any()
    (warning,) = write_case(read_case(net), {}, [], str(tmp_path / "out.m"))
    assert "1 is added" in warning
    assert read_case(tmp_path / "out.m").branch["fbus"].tolist() == [8, 1, 5]


def test_results_of_another_network_change_nothing():
    net = feeder()
    result = gopf.solve(net, node_limit=1)
    net.load.p_mw *= 2
    with pytest.raises(gopf.InputError, match="has changed"):
        gopf.fill_results(net, result)
    assert net.res_bus.empty


def test_what_runopp_does_unexpectedly_is_matched_and_named():
    net = feeder()
    load = pp.create_load(net, 0, 1, controllable=True, **limits(0, 3, 0))
    pp.create_poly_cost(net, load, "load", -90, cp2_eur_per_mw2=10)
    pp.create_load(net, pp.create_bus(net, 20), 1)
    cut_off, turned = agreed(net)[0].warnings
    assert "bus 8: no slack reaches it" in cut_off
    assert "poly_cost 1: runopp turns the sign" in turned


def test_piecewise_costs_stand_beside_a_linear_one_of_a_fixed_output():
    net = feeder()
    for reach in (limits(0, 3, 1), limits(1, 1, 0)):
        pp.create_sgen(net, 0, 1, controllable=True, **reach)
    pp.create_pwl_cost(net, 0, "sgen", [[0, 1, 20], [1, 3, 70]])
    pp.create_poly_cost(net, 1, "sgen", 7)
    agreed(net)
    assert net.res_sgen.p_mw.tolist() == pytest.approx([1, 1], abs=1e-5)


def test_a_missing_limit_is_named():
    net = feeder()
    pp.create_gen(net, 0, 1)
    with pytest.raises(CaseError, match=r"missing in gen.*min_p_mw"):
        read_case(net)


def test_empty_cells_in_columns_of_objects_have_their_defaults():
    net = feeder()
    pp.create_sgen(net, 0, 1)
    plain = read_case(net)
    for table, column in (
        ("ext_grid", "controllable"),
        ("sgen", "controllable"),
        ("load", "scaling"),
    ):
        net[table][column] = None
    net.line["in_service"] = np.array([True, np.nan], object)
    net.line["length_km"] = net.line["length_km"].astype(object)
    for name, table in read_case(net).tables.items():
        np.testing.assert_array_equal(table.values, plain.tables[name].values)


def with_tap_changer(kind, **settings):
    """A load behind a transformer whose rated voltages are not those of its buses."""
    net = pp.create_empty_network()
    pp.create_buses(net, 3, [110, 20, 10], min_vm_pu=0.9, max_vm_pu=1.04)
    pp.create_ext_grid(net, 0, **limits(-50, 50, 50))
    pp.create_load(net, 1, 15, 4)
    tap = {"tap_neutral": 1, "tap_min": -4, "tap_max": 6, "tap_pos": 2, "tap_step_percent": 1.5}
    tap |= {"tap_changer_type": "Ratio", **settings}
    if kind == "trafo":
        pp.create_line(net, 1, 2, 1, CABLE, in_service=False)
        pp.create_transformer_from_parameters(
            net, 0, 1, 25, 112, 20.5, 0.9, 12, 14, 0.3, shift_degree=150, **tap
        )
    else:
        pp.create_transformer3w_from_parameters(
            net, 0, 1, 2, 112, 20.5, 10, 30, 20, 10, 10, 10, 10, 0.9, 0.9, 0.9, 14, 0.3, **tap
        )
    return net


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        ("trafo", {"tap_side": "lv"}),
        *(
            pytest.param(*each, marks=pytest.mark.slow)
            for each in (
                ("trafo", {"tap_side": "hv"}),
                ("trafo", {"tap_side": "hv", "tap_changer_type": None}),
                ("trafo3w", {"tap_side": "hv"}),
                ("trafo3w", {"tap_side": "mv", "tap_pos": 6}),  # Each lower one loses the same.
            )
        ),
    ],
)
def test_a_chosen_tap_is_a_position_at_which_runpp_agrees(kind, settings, tmp_path):
    net, proof = with_tap_changer(kind, **settings), tmp_path / "proof"
    result = gopf.solve(net, objective="loss", file_taps=True, certificate=proof, gap=0.01)
    assert gopf.verify(net, proof, objective="loss", file_taps=True).valid
    gopf.fill_results(net, result)
    filled = net.res_bus.copy()
    pp.runpp(net, numba=False, init="dc", calculate_voltage_angles=True)
    assert net[kind].tap_pos[0] in {*range(-4, 7)} - {settings.get("tap_pos", 2)}
    np.testing.assert_allclose(net.res_bus.vm_pu, filled.vm_pu, atol=1e-6)
    assert net.res_ext_grid.p_mw[0] - 15 == pytest.approx(result.upper_bound, abs=1e-5)


def test_a_tap_changer_that_also_shifts_has_no_range():
    net = with_tap_changer("trafo", tap_side="hv", tap_step_degree=30)
    with pytest.raises(CaseError, match="finds no tap range"):
        gopf.solve(net, file_taps=True)
