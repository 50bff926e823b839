import pytest

import gopf
from tests.cases import triangle
from tests.problem.decided import exported_cost, ring


@pytest.mark.parametrize(
    "kind", ["apparent", *(pytest.param(x, marks=pytest.mark.slow) for x in ("current", "active"))]
)
def test_a_soft_rating_costs_what_the_rating_that_it_reaches_would(proved, kind):
    options = {"soft": {"rating": 5}, "flow_limit": kind}
    result = proved(ring(), **options)
    (passed,), line = result.solution.passed, result.solution.branches[2]
    assert (passed["name"], passed["column"], passed["limit"]) == ("branch row 3", "rateA", 45)
    assert passed["value"] == pytest.approx(45 * line["loading"]) == 45 + passed["excess"]
    assert result.solution.penalty == pytest.approx(5 * passed["excess"]) != 0
    assert line["mu_sf"] + line["mu_st"] == pytest.approx(5, rel=1e-4)
    hard = gopf.solve(ring(rate=passed["value"]), flow_limit=kind).upper_bound
    assert result.upper_bound == pytest.approx(hard + result.solution.penalty)
    assert "Limits passed: rateA of branch row 3 by" in str(result)
    assert exported_cost(ring(), result.solution, **options) == pytest.approx(result.upper_bound)


@pytest.mark.slow
@pytest.mark.parametrize("price", [300, 2000])
def test_soft_voltages_cost_what_the_limits_that_they_reach_would(proved, price):
    case = ring(floor=1.02)
    result = proved(case, soft=[f"vm={price}"])
    assert len(result.solution.passed) > 0
    for each in result.solution.passed:
        case["bus"][each["row"] - 1][11 if each["column"] == "Vmax" else 12] = each["value"]
        assert result.solution.buses[each["row"] - 1][f"mu_{each['column'].lower()}"] == (
            pytest.approx(price, rel=1e-3)
        )
    eased = gopf.solve(case).upper_bound
    assert result.upper_bound == pytest.approx(eased + result.solution.penalty, rel=1e-5)
    assert result.assumptions == ("no voltage above 2 times its Vmax",)


@pytest.mark.slow
def test_limits_that_are_too_dear_to_pass_leave_the_plain_optimum(proved):
    result = proved(ring(), soft={"rating": 1e4, "vm": 1e6})
    assert result.upper_bound == pytest.approx(gopf.solve(ring()).upper_bound, rel=1e-5)
    solution = result.to_dict()["solution"]
    assert (solution["penalty"], solution["passed"]) == (0, ())
    assert "No soft limit is passed." in str(result)


@pytest.mark.slow
def test_a_given_point_pays_for_the_limits_that_it_passes():
    free = gopf.solve(ring(rate=0))
    judged = gopf.assess(ring(), free, soft={"rating": 5})
    line = free.solution.branches[2]
    excess = max(abs(line["pf"] + 1j * line["qf"]), abs(line["pt"] + 1j * line["qt"])) - 45
    assert judged.feasible
    assert judged.cost == pytest.approx(free.upper_bound + 5 * excess)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("angle=3", "rating=PRICE or vm=PRICE"),
        ("vm", "needs a price above 0"),
        ("vm=0", "needs a price above 0"),
        ({"vm": float("nan")}, "needs a price above 0"),
        (["vm=1", "VM=2"], "given twice"),
    ],
)
def test_a_soft_limit_that_makes_no_sense_is_refused(given, cause):
    with pytest.raises(gopf.InputError, match=cause):
        gopf.solve({"version": "2", "baseMVA": 100, **triangle()}, soft=given)
