"""A feature on the tables is solved, proved, read back and exported with no code of its own."""

from itertools import product

import numpy as np
import pytest

import gopf
from gopf.formats import read_case
from tests.cases import random_case
from tests.problem.decided import best_of, local_cost, ring
from tests.problem.tables.examples import (
    Flowgate,
    ImpliedCone,
    Shifter,
    Shunt,
    SoftFloor,
    SoftRating,
    Switches,
)
from tests.proof.checker.files import read, write


@pytest.mark.parametrize("relaxation", ["auto", "lrqc"])
def test_a_stepped_shunt_takes_the_best_of_its_positions(use, proved, tmp_path, relaxation):
    least, setting = best_of({each: ring(shunt=each) for each in (-20, 30, 80, 130)})
    use(Shunt(2, -20, 130, 50))
    result = proved(ring(), relaxation=relaxation, out=tmp_path / "solved.m")
    assert result.lower_bound <= least == pytest.approx(result.upper_bound)
    assert result.solution.buses["shunt"] == pytest.approx((0, 0, setting, 0))
    assert read_case(tmp_path / "solved.m").bus["Bs"][2] == pytest.approx(setting)


@pytest.mark.slow
def test_a_continuous_shunt_beats_every_position(use, proved):
    least, _ = best_of({each: ring(shunt=each) for each in (80, 130)})
    use(Shunt(2, -20, 130, 0))
    result = proved(ring(), gap=1e-4)
    use()
    assert result.upper_bound < least
    again = gopf.solve(ring(shunt=result.solution.buses["shunt"][2]))
    assert again.upper_bound == pytest.approx(result.upper_bound)


@pytest.mark.slow
def test_steps_that_all_fail_are_proved_infeasible_though_a_setting_between_would_do(use, tmp_path):
    case = ring(floor=1.0)
    use(Shunt(2, -100, 300, 0))
    assert gopf.solve(case).status == "optimal"
    use(Shunt(2, -100, 300, 400))
    assert gopf.solve(case, certificate=tmp_path / "proof").status == "infeasible"
    assert gopf.verify(case, tmp_path / "proof").infeasible


@pytest.mark.slow
def test_a_proof_with_steps_does_not_hold_for_the_continuous_problem(use, tmp_path):
    use(Shunt(2, -20, 130, 150))
    gopf.solve(ring(), certificate=tmp_path / "proof")
    use(Shunt(2, -20, 130, 0))
    assert not gopf.verify(ring(), tmp_path / "proof").valid


def test_a_point_between_two_steps_is_rejected(use, tmp_path):
    use(Shunt(2, -20, 130, 50))
    gopf.solve(ring(), certificate=tmp_path / "proof")
    heading, steps = read(tmp_path / "proof")
    (point,) = (step for step in steps if step.tag == b"X")
    point.values[-3] += 1e-3  # The position, before the variable for `w` and the product.
    checked = gopf.verify(ring(), write(tmp_path / "proof", heading, steps))
    assert "the steps of a decision" in checked.reason


def test_a_row_of_flows_holds_and_has_its_price(use, proved):
    use(Flowgate((0, 2), 50.1))
    looser = gopf.solve(ring()).upper_bound
    use(gate := Flowgate((0, 2), 50), ImpliedCone(0))
    result = proved(ring())
    flows = result.solution.branches["pf"]
    assert flows[0] + flows[2] == pytest.approx(50)
    assert gate.price == pytest.approx((result.upper_bound - looser) / 0.1, rel=0.02)


@pytest.mark.slow
def test_a_soft_rating_costs_what_the_rating_that_it_reaches_would(use, proved):
    use(SoftRating(2, 5))
    result = proved(ring())
    lines = result.solution.branches
    reached = max(np.hypot(lines[p][2], lines[q][2]) for p, q in (("pf", "qf"), ("pt", "qt")))
    use()
    assert reached > 46
    hard = gopf.solve(ring(rate=reached)).upper_bound
    assert result.upper_bound == pytest.approx(hard + 5 * (reached - 45))


@pytest.mark.slow
def test_a_soft_voltage_limit_costs_what_the_limit_that_it_reaches_would(use, proved):
    use(SoftFloor(2, 2000))
    result = proved(ring(floor=1.02))
    use()
    reached = result.solution.vm[2]
    assert reached < 1.01
    hard = gopf.solve(ring(floor=reached)).upper_bound
    assert result.upper_bound == pytest.approx(hard + 2000 * (1.02 - reached))


@pytest.mark.slow
@pytest.mark.parametrize(("low", "high"), [(-12, 8), (-4, 8)], ids=["inside", "at an end"])
def test_a_stepped_shifter_takes_the_best_of_its_positions(use, proved, low, high):
    least, _ = best_of({each: ring(shift=each) for each in range(low, high + 1, 4)})
    use(Shifter(1, low, high, 4))
    result = proved(ring())
    assert result.lower_bound <= least == pytest.approx(result.upper_bound)


@pytest.mark.slow
def test_the_angle_limits_of_a_shifter_bind_between_its_real_buses(use, proved):
    case = ring()
    case["branch"][1][11:13] = 2, 20
    use(Shifter(1, -15, 15, 0))
    assert proved(case).solution.branches["angle"][1] == pytest.approx(2)


@pytest.mark.slow
def test_switches_take_the_best_setting_that_their_count_allows(use, proved):
    least, opened = best_of({each: ring(opened=each, twist=30) for each in ((), (0,), (3,), (5,))})
    use(Switches((0, 3, 5), 1))
    result = proved(ring(twist=30))
    assert result.lower_bound <= least == pytest.approx(result.upper_bound)
    assert tuple(np.flatnonzero(result.solution.branches["open"])) == opened != ()


@pytest.mark.parametrize("seed", range(1, 9, 2))
def test_no_bound_on_an_awkward_network_is_above_its_best_setting(use, tmp_path, seed):
    def case(shunt=0, shift=0, status=1):
        tables = random_case(seed)[0]
        tables["bus"][1][5] += shunt
        tables["branch"][0][9] += shift
        tables["branch"][-1][5], tables["branch"][-1][10:13] = 0, (status, 0, 0)
        return {"version": "2", "baseMVA": 100, **tables}

    settings = product((-10, 0, 10), (0, 3), (0, 1))
    least = min(local_cost(case(*each)) for each in settings)
    use(Shunt(1, -10, 10, 10), Shifter(0, 0, 3, 3), Switches((len(case()["branch"]) - 1,), 1))
    result = gopf.solve(case(), certificate=tmp_path / "proof", node_limit=30)
    checked = gopf.verify(case(), tmp_path / "proof")
    assert checked.valid, checked.reason
    assert result.lower_bound - 1e-4 <= checked.lower_bound <= least + 1e-4
    assert result.status != "optimal" or result.upper_bound <= least + 1e-3 * abs(least)


@pytest.mark.slow
def test_a_checkpoint_with_side_variables_resumes(use, proved, tmp_path):
    use(Shunt(2, -20, 130, 50), Shifter(1, -12, 8, 4))
    first = gopf.solve(ring(), checkpoint=tmp_path / "saved", node_limit=1, gap=1e-4)
    resumed = proved(ring(), checkpoint=tmp_path / "saved", gap=1e-4)
    assert resumed.lower_bound >= first.lower_bound


@pytest.mark.slow
def test_a_given_point_is_judged_by_the_tables(use):
    use(Shunt(2, -20, 130, 50))
    best = gopf.solve(ring()).solution
    point = {name: getattr(best, name) for name in ("vm", "va", "pg", "qg")}
    assert gopf.assess(ring(), point | {"shunt": best.buses["shunt"]}).feasible
    use(Shunt(2, -20, 130, 50), Flowgate((0, 2), 10))
    missed = gopf.assess(ring(), point | {"shunt": np.add(best.buses["shunt"], 5)}, node_limit=1)
    amounts = {each.name: each.amount for each in missed.violations}
    assert amounts["the shunt at bus 3"] == pytest.approx(5)
    assert amounts["flowgate 1"] == pytest.approx(
        best.branches["pf"][0] + best.branches["pf"][2] - 10
    )


@pytest.mark.slow
def test_convex_steps_alone_find_a_point_with_products_and_steps(use):
    use(Shunt(2, -20, 130, 0), Shifter(1, -12, 8, 0), SoftFloor(2, 2000))
    assert gopf.recover(ring()).upper_bound == pytest.approx(gopf.solve(ring()).upper_bound, 1e-3)
    use(Shunt(2, -20, 130, 50), Shifter(1, -12, 8, 4))
    assert gopf.recover(ring()).solution.buses["shunt"][2] in (-20, 30, 80, 130)
