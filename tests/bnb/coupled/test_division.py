from itertools import product

import numpy as np
import pytest

import gopf
from gopf.bnb.coupled import division
from tests.cases import INSTANCES, branch, bus, cost, gen
from tests.coupled import BATTERY, DAY, RING, proves, schedule_cost, three_buses, unit

PROFILE = {"load": [0.5, 1.2, 0.8], "hours": [2, 0.5, 1]}
slow = pytest.mark.slow


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("ramp", [0.3, pytest.param(None, marks=slow)])
def test_the_total_is_that_of_a_second_model(solved, seed, ramp):
    tables = three_buses(seed)
    result, verdict = solved(tables, profile=PROFILE, ramp=ramp)
    assert proves(result, verdict, schedule_cost(tables, *PROFILE.values(), ramp))
    assert verdict.exact_upper_bound == pytest.approx(result.upper_bound)
    assert sum(result.solution.periods["cost"]) == pytest.approx(result.upper_bound)
    assert (result.hours, verdict.hours, result.trace.parts) == (3.5, 3.5, (1, 1, 1))


@pytest.mark.parametrize(
    "values",
    [
        {},
        pytest.param({"eta_in": 1, "eta_out": 1, "r": 0}, marks=slow),
        pytest.param({"x": 0.1, "p_loss": 0.3, "q_loss": 2}, marks=slow),
    ],
)
def test_storage_is_that_of_a_second_model(solved, values):
    tables = three_buses(storage=[unit(3, **values)])
    result, verdict = solved(tables, profile=PROFILE, storage=True, ramp=0.4)
    assert proves(result, verdict, schedule_cost(tables, *PROFILE.values(), 0.4))
    storage = result.solution.storage
    assert storage["energy_before"] == pytest.approx((10, *storage["energy"][:2]), abs=1e-5)
    assert storage["charge"][0] > 0.1 < storage["discharge"][1]


@slow
@pytest.mark.parametrize("periods", [1, 2])
def test_a_unit_does_not_burn_power_by_charging_and_discharging_at_once(solved, periods):
    paid = [cost(0.02, -30), cost(0.05, 25), cost(0.03, 40)]
    tables = three_buses(gencost=paid, storage=[unit(2, energy=58, eta_in=0.6, eta_out=0.6, r=0)])
    tables["bus"] = [[*row[:11], 1.01, 0.99] for row in tables["bus"]]
    given = [1] * periods, [1] * periods
    ways = product((True, False), repeat=periods)
    known = min(schedule_cost(tables, *given, charging=each) for each in ways)
    assert schedule_cost(tables, *given) < known - 0.01 * abs(known)
    profile = given[0] if periods > 1 else None
    result, verdict = solved(tables, storage=True, profile=profile)
    assert proves(result, verdict, known, 1e-3)  # Paid losses have many local optima.


@slow
def test_a_penalty_counts_for_the_length_of_its_period(solved):
    tables = three_buses()
    tables["branch"][2][5] = 40
    result, verdict = solved(tables, profile=PROFILE, soft={"rating": 0.5}, ramp=0.3)
    assert proves(result, verdict, schedule_cost(tables, *PROFILE.values(), 0.3, soft=0.5))
    assert result.solution.penalty == pytest.approx(sum(result.solution.passed["penalty"]))
    assert result.solution.penalty > 1


@slow
@pytest.mark.parametrize(
    "options",
    [
        {"objective": "loss"},
        {"objective": "shed"},
        {"taps": ["2=0.95:1.05:0.05"], "shunts": ["4=0:20:10"], "shifts": ["6=-3:3"]},
        {"constraints": ["pf[1] <= 70", "pg[2] >= 10"], "soft": {"vm": 1e4}},
    ],
    ids=lambda options: next(iter(options)),
)
def test_periods_that_nothing_ties_are_their_own_optima(solved, options):
    loads, hours = [0.6, 2.5 if options.get("objective") == "shed" else 1], [3, 0.5]
    result, verdict = solved(RING, profile={"load": loads, "hours": hours}, **options)
    apart = [gopf.solve(gopf.read(RING).with_loads_scaled(each), **options) for each in loads]
    assert (result.status, verdict.valid) == ("optimal", True)
    total = np.dot(hours, [each.upper_bound for each in apart])
    assert verdict.lower_bound <= total + 1e-6 * total
    assert result.upper_bound == pytest.approx(total, rel=1e-3)
    assert result.solution.lam_p[5:] == pytest.approx(apart[1].solution.lam_p, rel=1e-2, abs=1e-3)
    if "constraints" in options:
        prices = [price for each in apart for price in each.solution.constraints["price"]]
        assert result.solution.constraints["price"] == pytest.approx(prices, rel=1e-2, abs=1e-3)


@slow
def test_the_loss_with_storage_is_that_of_the_network(solved):
    result, verdict = solved(BATTERY, storage=True, profile=PROFILE, objective="loss")
    branches = result.solution.branches
    lost = (np.add(branches["pf"], branches["pt"]).reshape(3, -1)).sum(axis=1)
    assert (result.status, verdict.valid) == ("optimal", True)
    assert result.upper_bound == pytest.approx(lost @ PROFILE["hours"], rel=1e-5)


@slow
@pytest.mark.parametrize(
    "options", [{"profile": PROFILE, "ramp": 0.4}, {"outages": "all"}], ids=str
)
def test_rows_out_of_service_and_the_form_of_a_cost_change_nothing(solved, options):
    plain = three_buses(gencost=[cost(0, 10, 7), cost(0, 25), cost(0, 40)])
    lines = [[1, 0, 0, 2, 0, c0, 50, c0 + 50 * c1] for *_, c1, c0 in [cost(), *plain["gencost"]]]
    odd = {
        "bus": [bus(9, type=4, Pd=30), *plain["bus"]],
        "gen": [gen(2, status=0), *plain["gen"]],
        "branch": [branch(1, 2, status=0), *plain["branch"], branch(9, 1)],
        "gencost": [*lines, *[[*cost(0, 0), 0]] * 4],
    }
    assert proves(*solved(odd, **options), solved(plain, **options)[0].upper_bound)


def test_a_price_is_the_cost_of_more_load_in_its_period():
    result = gopf.solve(RING, profile=PROFILE, ramp=0.36)
    more = {"pd[4]": [40, 96.01, 64], "qd[4]": [10, 24, 16]}
    change = gopf.solve(RING, profile=PROFILE | more, ramp=0.36).upper_bound - result.upper_bound
    buses = result.solution.buses
    assert (buses[8]["period"], buses[8]["bus"]) == (2, 4)
    assert buses[8]["lam_p"] == pytest.approx(change / 0.01 / 0.5, rel=1e-3)
    limited = [row["period"] for row in result.solution.generators if "ramp" in row["binding"]]
    assert result.solution.periods["ramps_at_limit"] == tuple(map(limited.count, (1, 2, 3)))
    assert 2 in limited


def test_a_period_without_a_point_is_named(solved):
    result, verdict = solved(RING, profile=[1, 9, 1])
    assert (result.status, verdict.infeasible) == ("infeasible", True)
    assert result.impossible == verdict.blame == ("period 2",)


@slow
def test_periods_that_no_ramp_can_join_are_named(solved):
    result, verdict = solved(RING, profile=[0.3, 1, 1, 1], ramp=0.05)
    assert (result.status, verdict.infeasible) == ("infeasible", True)
    assert result.impossible == ("periods 1 to 2",)


@slow
def test_periods_are_joined_where_prices_cannot_stand_in_for_their_ties(solved, monkeypatch):
    monkeypatch.setattr(division, "_NO_PRICE", np.inf)
    result, verdict = solved(RING, profile=[0.5, 0.5, 0.5, 0.5, 1.2], ramp=0.36)
    assert (result.status, verdict.valid) == ("optimal", True)
    assert verdict.gap <= 1e-3
    assert max(result.trace.parts) > 1


@slow
def test_the_trees_of_the_periods_add_up(solved):
    case, search = INSTANCES / "needs_branching.m", {"relaxation": "sdp"}
    one, _ = solved(case, profile=[1], **search)
    three, verdict = solved(case, profile=[1] * 3, ramp=0.5, **search)
    assert (three.status, verdict.valid) == ("optimal", True)
    assert 1 < three.nodes <= 6 * one.nodes


@pytest.mark.parametrize("limit", [{"time_limit": 0}, pytest.param({"node_limit": 1}, marks=slow)])
def test_a_search_that_is_stopped_has_a_certificate(solved, limit):
    case = INSTANCES / "needs_branching.m"
    result, verdict = solved(case, profile=[1, 1], ramp=0.5, relaxation="sdp", **limit)
    assert (result.status, result.nodes, verdict.valid) == ("stopped", 1, True)
    assert (verdict.lower_bound is None) == (result.lower_bound is None) == ("time_limit" in limit)


@slow
def test_the_same_call_gives_the_same_schedule():
    one, other = (gopf.solve(BATTERY, profile=DAY, storage=True, ramp=0.3) for _ in range(2))
    assert (one.solution, one.lower_bound) == (other.solution, other.lower_bound)


def test_the_known_costs_over_periods_are_proved(solved, data):
    case = data / "cases/pglib-v23.07/pglib_opf_case5_pjm.m"
    assert proves(*solved(case, profile=[1, 0.9, 0.8, 0.95, 1], ramp=0.1), 78491.04)
    for profile, known in ((None, 17039.7), ([1] * 4, 70435.5)):
        case = data / "cases/powermodels/case5_strg.m"
        result, verdict = solved(case, storage=True, profile=profile)
        assert (result.status, verdict.valid) == ("optimal", True)
        assert known * (1 - 1e-4) < result.upper_bound <= known
