import sqlite3
import threading

import pytest

import gopf
from gopf.bnb.coupled import screening
from gopf.frontend.commands.coupled.proofs import PartRecord
from gopf.solver.runtime.budget import Budget
from tests.cases import branch, bus, cost, gen
from tests.coupled import RING, proves, secure_cost, three_buses

LINES = [("branch", row) for row in (1, 2, 3)]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("share", [0, pytest.param(0.1, marks=pytest.mark.slow)])
def test_the_secure_optimum_is_that_of_a_second_model(solved, seed, share):
    tables = three_buses(seed)
    result, verdict = solved(tables, outages="all", redispatch=share)
    assert proves(result, verdict, secure_cost(tables, LINES, share))
    assert verdict.exact_upper_bound == pytest.approx(result.upper_bound)
    assert result.plain_cost == pytest.approx(secure_cost(tables, []), rel=1e-5)
    assert result.plain_lower_bound <= result.plain_cost < result.lower_bound


@pytest.mark.slow
def test_a_reference_bus_takes_up_the_loss_of_a_generator(solved):
    tables = three_buses()
    result, verdict = solved(tables, outages=[2], gen_outages="2,3", redispatch=0.2)
    assert proves(result, verdict, secure_cost(tables, [LINES[1], ("gen", 2), ("gen", 3)], 0.2))
    assert result.solution.outages["table"] == ("branch", "gen", "gen")


@pytest.mark.slow
def test_each_outage_pays_for_its_own_overloads(solved):
    tables = three_buses()
    result, verdict = solved(tables, outages="all", soft={"rating": 2})
    assert proves(result, verdict, secure_cost(tables, LINES, soft=2))
    solution = result.solution
    assert solution.penalty == pytest.approx(sum(solution.passed["penalty"]))
    assert sum(solution.outages["penalty"]) > 1
    assert " without branch row " in " ".join(str(result).split())


def test_an_outage_binds_only_if_leaving_it_out_would_save_something():
    result = gopf.solve(RING, outages="all", redispatch=0.1)
    outages = result.solution.outages
    binding = [row["row"] for row in outages if row["binds"]]
    assert 0 < len(binding) < len(outages) == result.outage_count == 6
    assert max(outages["loading"]) == pytest.approx(1)
    assert 0.94 - 1e-6 < min(outages["vm_min"]) < max(outages["vm_max"]) < 1.06 + 1e-6
    fewer = gopf.solve(RING, outages=binding, redispatch=0.1)
    assert fewer.upper_bound == pytest.approx(result.upper_bound)
    assert result.to_dict()["solution"]["outages"][0]["name"] == "branch row 1"


@pytest.mark.slow
def test_a_price_is_the_cost_of_more_load_before_and_after_every_outage():
    case = gopf.read(RING)
    result = gopf.solve(case, outages="all")
    more = gopf.solve(case.with_column("buses", "Pd", {4: 80.01}), outages="all")
    price = (more.upper_bound - result.upper_bound) / 0.01
    assert result.solution.lam_p[3] == pytest.approx(price, rel=1e-3)


@pytest.mark.slow
def test_a_branch_from_a_bus_to_itself_can_be_lost(solved):
    tables = three_buses()
    tables["branch"] += [branch(2, 2), branch(3, 3)]
    assert proves(*solved(tables, outages="all"), secure_cost(three_buses(), LINES))


def with_spur():
    tables = three_buses()
    tables["bus"].append(bus(4, Pd=5))
    tables["branch"].append(branch(3, 4))
    return tables


def test_all_skips_a_branch_that_splits_the_network(write_case):
    result = gopf.solve(write_case(with_spur()), outages="all", gap="50%")
    assert result.solution.outages["row"] == (1, 2, 3)
    assert "splits the network: branch row 4" in result.warnings[0]


def test_an_outage_that_no_point_survives_is_named(solved):
    result, verdict = solved(with_spur(), outages="1-4")
    assert (result.status, verdict.infeasible) == ("infeasible", True)
    assert result.impossible == verdict.blame == ("the outage of branch row 4",)
    assert "and survives every outage" in str(result)


@pytest.mark.slow
def test_outages_that_conflict_are_named_together(solved):
    """Each of two outages holds one generator to 30 MW, and the load needs 70 from both."""
    tables = {
        "bus": [bus(1, type=3, Pd=80), bus(2), bus(3)],
        "gen": [gen(1, Pmax=10), gen(2, Pmax=100), gen(3, Pmax=100)],
        "branch": [branch(1, end, rateA=rate) for end in (2, 3) for rate in (90, 30)],
        "gencost": [cost()] * 3,
    }
    result, verdict = solved(tables, outages="all")
    assert (result.status, verdict.infeasible) == ("infeasible", True)
    assert result.impossible == tuple(f"the outage of branch row {row}" for row in (1, 3))


def test_the_record_of_a_dropped_part_may_be_freed_in_any_thread():
    held = [PartRecord(Budget())]
    database = held[0]._recorder.database
    (thread := threading.Thread(target=held.clear)).start()
    thread.join()
    with pytest.raises(sqlite3.ProgrammingError, match="closed"):
        database.execute("SELECT 1")


def test_a_point_does_not_count_until_every_outage_has_a_state(solved, monkeypatch):
    def interrupted(screen, *_):
        screen._means.budget.interrupted = True

    monkeypatch.setattr(screening.Screen, "failures", interrupted)
    result, verdict = solved(RING, outages="all")
    assert (result.status, result.solution, verdict.upper_bound) == ("stopped", None, None)
    assert verdict.lower_bound >= result.lower_bound * (1 - 1e-6) > 0


@pytest.mark.slow
def test_other_processes_screen_to_the_same_optimum():
    one, two = (gopf.solve(RING, outages="all", workers=count) for count in (1, 2))
    assert (two.status, two.upper_bound) == ("optimal", pytest.approx(one.upper_bound))


@pytest.mark.slow
def test_a_constraint_holds_for_the_intact_network_alone(solved):
    result, verdict = solved(RING, outages=[5], constraints="pf[1] <= 90", redispatch=0.5)
    assert (result.status, verdict.valid) == ("optimal", True)
    assert result.solution.constraints[0]["value"] == pytest.approx(90)
    assert result.solution.constraints[0]["price"] > 0
    assert result.solution.outages[0]["loading"] * 150 > 91


@pytest.mark.parametrize(("share", "known"), [(0, 22814.85), (0.2, 19698.85)])
def test_the_known_secure_costs_are_proved(solved, pglib, share, known):
    assert proves(*solved(pglib("case5_pjm"), outages="all", redispatch=share), known)
