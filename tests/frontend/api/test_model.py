"""Costs, curves, DC lines, losses and taps, from a file to a proved optimum."""

import itertools

import numpy as np
import pytest
from click.testing import CliRunner

import gopf
from gopf.frontend.cli.main import main
from tests.cases import (
    branch,
    bus,
    cost,
    dc_line,
    gen,
    multistart,
    network_of,
    polynomial,
    random_full_case,
    through,
    triangle,
)

INF = np.inf
FINE = {"gap": 1e-5, "time_limit": 60}


def one_bus(generators, costs):
    return {
        "bus": [bus(1, type=3, Pd=100, Qd=40)],
        "gen": generators,
        "branch": [],
        "gencost": costs,
    }


def transformers(*ratios):
    rows = [branch(1, 2, r=0.03, ratio=ratios[0]), branch(3, 2, r=0.05, ratio=ratios[1], angle=2)]
    return triangle(branch=[*rows, branch(1, 3, r=0.04)])


@pytest.mark.parametrize(
    ("generators", "costs", "optimum"),
    [
        # The first 30 MW are cheaper than the other generator, and the rest dearer.
        ([gen(1), gen(1)], [through((0, 0), (30, 150), (60, 750)), polynomial(10, 0)], 850),
        # The last line holds beyond the last point.
        ([gen(1)], [through((0, 0), (30, 150), (60, 750))], 1550),
        # Of points that are not convex, the highest line counts.
        ([gen(1)], [through((0, 0), (50, 1000), (150, 1100))], 2000),
        # The marginal cost 0.003 p² reaches 7.5 at 50 MW.
        ([gen(1), gen(1)], [polynomial(0.001, 0, 0, 0), polynomial(7.5, 0)], 500),
        # A concave cubic is dearer at first, and cheaper if it takes the whole load.
        ([gen(1, Pmax=130), gen(1)], [polynomial(-0.001, 0, 19, 0), polynomial(10, 0)], 900),
        # 40 MVAr are split 30 to 10.
        ([gen(1), gen(1)], [cost(), cost(), cost(1, 0), cost(3, 0)], 2200),
        # Concave reactive costs drive the two apart, to 50 and −10 MVAr.
        ([gen(1, Qmax=50), gen(1, Qmax=20)], [cost(), cost(), cost(-1, 0), cost(-1, 0)], -1600),
        # The curve qg ≤ 100 − pg leaves 60 MW to the only source of 40 MVAr.
        (
            [
                gen(1, Qmax=INF, Pc2=100, Qc1min=-50, Qc1max=100, Qc2min=-50),
                gen(1, Qmin=0, Qmax=0),
            ],
            [cost(0, 10), cost(0, 20)],
            1400,
        ),
        # A load worth 30 $/MWh takes 0.5 MVAr for each MW, and 10 MVAr are to spare.
        ([gen(1, Qmax=50), gen(1, Pmin=-40, Pmax=0, Qmin=-20, Qmax=0)], [cost(), cost(0, 30)], 600),
    ],
)
def test_an_optimum_known_on_paper_is_found_and_proved(write_case, generators, costs, optimum):
    result = gopf.solve(write_case(one_bus(generators, costs)), **FINE)
    assert result.status == "optimal"
    assert result.upper_bound == pytest.approx(optimum, rel=1e-6)
    assert result.lower_bound <= optimum


@pytest.mark.parametrize("seed", range(8))
def test_no_local_optimum_of_a_case_with_everything_is_below_the_bound(write_case, seed):
    tables, taps, point = random_full_case(seed)
    network = network_of(tables, taps=taps)
    best = min(map(network.cost, multistart(network, point, seed, starts=4)))
    result = gopf.solve(write_case(tables), taps=taps, dc_lines=True, gap=0.01, node_limit=5)
    assert result.lower_bound <= best + 1e-6 * abs(best)


def islands(line, **tables):
    buses = [bus(1, type=3, Pd=30), bus(2, Pd=60)]
    return {"bus": buses, "gen": [gen(1), gen(2)], "branch": [], "dcline": [line]} | tables


@pytest.mark.parametrize(
    ("prices", "line", "toll", "flows"),
    [
        ((10, 20), {}, polynomial(0), (50, 44)),
        ((10, 20), {"Pmax": INF}, polynomial(0), (61 / 0.9, 60)),
        ((10, 20), {}, polynomial(0.1, 2, 0), (30, 26)),
        ((10, 20), {}, through((0, 0), (20, 20), (40, 400)), (20, 17)),
        ((20, 10), {"Pmin": -19}, polynomial(0), (-20, -19)),
        ((10, 20), {"status": 0}, polynomial(5), (0, 0)),
    ],
)
def test_a_dc_line_joins_two_islands(write_case, prices, line, toll, flows):
    line = dc_line(1, 2, loss0=1, loss1=0.1, **line)
    path = write_case(islands(line, gencost=[cost(0, p) for p in prices], dclinecost=[toll]))
    result = gopf.solve(path, dc_lines=True, **FINE)
    solution = result.to_dict()["solution"]
    assert result.status == "optimal"
    assert solution["dc_pf"] + solution["dc_pt"] == pytest.approx(flows, abs=1e-4)
    assert solution["pg"] == pytest.approx([30 + flows[0], 60 - flows[1]], abs=1e-4)


def test_the_loss_counts_a_dc_line_and_not_a_dispatchable_load(write_case):
    load = gen(2, Pmin=-20, Pmax=0, Qmin=0, Qmax=0)
    tables = islands(dc_line(1, 2, Pmin=10, loss0=1, loss1=0.1), gen=[gen(1), gen(2), load])
    result = gopf.solve(write_case(tables), objective="loss", dc_lines=True)
    assert (result.status, result.upper_bound) == ("optimal", pytest.approx(2))


def test_the_loss_needs_no_costs_and_the_cost_says_so(write_case):
    tables = triangle()
    del tables["gencost"]
    path = write_case(tables)
    result = gopf.solve(path, objective="loss")
    assert (result.status, result.objective) == ("optimal", "loss")
    assert result.upper_bound == pytest.approx(sum(result.solution.pg) - 130)
    assert 0 < result.absolute_gap <= 0.001 * result.upper_bound < 0.001
    assert gopf.bound(path, objective="loss").lower_bound == pytest.approx(result.upper_bound, 1e-3)
    with pytest.raises(gopf.CaseError, match="--objective loss"):
        gopf.solve(path)


def test_a_network_without_resistance_is_proved_to_lose_nothing(write_case):
    tables = triangle(branch=[branch(1, 2, r=0), branch(2, 3, r=0), branch(1, 3, r=0)])
    result = gopf.solve(write_case(tables), objective="loss", node_limit=3)
    assert (result.status, result.upper_bound) == ("optimal", pytest.approx(0, abs=1e-6))


def test_the_best_taps_are_the_best_of_every_setting(write_case):
    losses = {
        ratios: gopf.bound(write_case(transformers(*ratios)), objective="loss").upper_bound or INF
        for ratios in itertools.product((0.92, 0.97, 1.02, 1.07), repeat=2)
    }
    best, path = min(losses, key=losses.get), write_case(transformers(1, 1))
    taps = ["2=0.92:1.07:0.05", "1=0.92:1.1:0.05"]
    result = gopf.solve(path, objective="loss", taps=taps, time_limit=60)
    assert (result.status, result.solution.tap) == ("optimal", (*best, 1))
    assert result.lower_bound <= losses[best] == pytest.approx(result.upper_bound, rel=1e-5)
    smooth = gopf.solve(path, objective="loss", taps={1: (0.92, 1.07), 2: (0.92, 1.07)})
    assert smooth.upper_bound < result.lower_bound


@pytest.mark.parametrize("relaxation", ["soc", "socpt", "qc-tlm", "lrqc", "sdp"])
def test_a_published_relaxation_holds_a_tap_in_its_range(write_case, relaxation):
    tables = triangle(branch=[branch(1, 2, ratio=1), branch(1, 3)], gen=[gen(1)], gencost=[cost()])
    path = write_case(tables)
    assert gopf.bound(path, relaxation=relaxation, taps=["1=0.9:1.3"]).status == "optimal"
    assert gopf.bound(path, relaxation=relaxation, taps=["1=1.25:1.3"]).status == "infeasible"


@pytest.mark.parametrize(
    ("taps", "cause"),
    [
        (["1"], "MIN:MAX:STEP"),
        (["1=0.9:1.1:0.1:2"], "MIN:MAX:STEP"),
        (["x=0.9:1.1"], "whole number"),
        (["0=0.9:1.1"], "from 1"),
        (["4=0.9:1.1"], "only 3 rows"),
        (["3=0.9:1.1"], "out of service"),
        (["2=0.9:1.1"], "ratio is negative"),
        (["1=0.9:0.01:1.1"], "MIN 0.9 is above MAX 0.01"),
        (["1=0:1.1"], "per-unit ratios"),
        (["1=nan:1.1"], "per-unit ratios"),
        (["1=0.9:1.1:0"], "leave it off"),
        (["1=0.9:1.1:0.5"], "wider than the range"),
        (["1=0.9:1.1", "1=1:1.1"], "twice"),
        ({1: 0.9}, "MIN:MAX:STEP"),
    ],
)
def test_a_bad_tap_is_named(write_case, taps, cause):
    path = write_case(
        triangle(branch=[branch(1, 2), branch(2, 3, ratio=-1), branch(1, 3, status=0)])
    )
    with pytest.raises(gopf.InputError, match=cause):
        gopf.solve(path, taps=taps)


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"gencost": [through((0, 0)), polynomial(1)]}, "two different points"),
        ({"gencost": [through((5, 0), (5, 9)), polynomial(1)]}, "one output and two costs"),
        ({"gencost": [[1, 0, 0, 2, 0, 0, 1], cost()]}, "has 1 points"),
        ({"gencost": [cost()] * 3}, "3 rows for 2 generators"),
        ({"gencost": [[2, 0, 0, 200, *[1] * 200]] * 2}, "too large to compute"),
        ({"gen": [gen(1, Pc1=9, Pc2=5), gen(2)]}, "Pc1 9 below Pc2 5"),
        ({"gen": [gen(1, Pc2=5), gen(2)]}, "curve is empty"),
        (
            {
                "gen": [gen(1, Qmax=INF), gen(1, Qmin=-INF)],
                "gencost": [cost()] * 3 + [cost(0, 20)],
            },
            "nothing bounds",
        ),
        ({"dcline": [dc_line(1, 9)]}, "unknown bus 9"),
        ({"dcline": [dc_line(1, 2, Pmin=60)]}, "Pmin 60 is above Pmax 50"),
        ({"dcline": [dc_line(1, 2, Pmax=INF), dc_line(2, 1, Pmax=INF)]}, "dcline row 1: nothing"),
        ({"dcline": [dc_line(1, 2)], "dclinecost": [cost()] * 2}, "2 rows for 1 DC lines"),
    ],
)
def test_a_model_that_makes_no_sense_is_refused_with_its_line(write_case, tables, cause):
    with pytest.raises(gopf.CaseError, match=cause) as caught:
        gopf.solve(write_case(triangle(**tables)), dc_lines=True)
    assert caught.value.line


def test_points_that_are_not_convex_and_a_tap_on_a_line_get_warnings(write_case):
    costs = [through((0, 0), (9, 9), (20, 90)), through((0, 0), (50, 900), (99, 999))]
    bent, line = gopf.bound(write_case(triangle(gencost=costs)), taps=["2=0.9:1.1"]).warnings
    assert "gencost row 2: the points of this piecewise linear cost are not convex" in bent
    assert "branch row 2: its ratio is 0" in line


@pytest.mark.parametrize(("high", "cause"), [(360, "only one of"), (359, "a whole turn can meet")])
def test_an_angle_limit_that_whole_turns_escape_gets_a_warning(write_case, high, cause):
    rows = [branch(1, 2, angmin=-360, angmax=360), branch(2, 3, angmin=-2, angmax=high)]
    (warning,) = gopf.bound(write_case(triangle(branch=rows))).warnings
    assert "branch row 2: " in warning
    assert cause in warning


def test_every_command_speaks_of_losses_in_megawatts(write_case, tmp_path):
    options = [str(write_case(transformers(1, 1))), "--objective", "loss", "--tap", "1=1.02:1.02"]
    tighten = ["tighten", "--tighten", "targeted", "--out", str(tmp_path / "tight.m")]
    solved, *others = (
        CliRunner().invoke(main, [*command, *options]).stdout
        for command in (["solve"], ["bound"], tighten)
    )
    for text in (solved, *others):
        assert "found loses" in text
        assert " MW" in text
        assert "$" not in text
    assert "Taps, by branch row: 1=1.02." in solved
    assert '"objective": "loss"' in CliRunner().invoke(main, ["compare", *options, "--json"]).stdout


@pytest.mark.parametrize("seed", range(4))
def test_the_pyomo_model_of_a_case_with_everything_holds_at_a_true_point(write_case, seed):
    pyo = pytest.importorskip("pyomo.environ")
    tables, taps, point = random_full_case(seed)
    network, path = network_of(tables, taps=taps), write_case(tables)
    model, ratios = gopf.to_pyomo(path, taps=taps, dc_lines=True), network.taps.ratios(point.vm)
    stepped = network.taps.step > 0
    values = {name: getattr(point, name) for name in ("vm", "va", "pg", "qg")} | {
        "tap": ratios,
        "tap_position": np.round((ratios - network.taps.low)[stepped] / 0.02),
        "piecewise_cost": network.costs.segments.at(point.outputs),
    }
    for name, each in values.items():
        for variable, value in zip(getattr(model, name).values(), each, strict=True):
            variable.set_value(float(value), skip_validation=True)
    assert min(row.slack() for row in model.component_data_objects(pyo.Constraint)) > -1e-9
    assert pyo.value(model.cost) == pytest.approx(network.cost(point))
    assert "dc1_to" in gopf.to_pyomo(path, taps=taps, dc_lines=True, relaxation="soc").pg
