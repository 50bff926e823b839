import re
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import gopf
from gopf.solver.local.check import max_violation
from gopf.solver.local.distances import distance_between, distance_to_feasibility
from gopf.solver.local.power_flow import power_flow
from tests.cases import INSTANCES, branch, cost, network_of, random_case, triangle

TWO_OPTIMA, RADIAL = INSTANCES / "two_optima.m", INSTANCES / "radial.m"


def test_an_exact_relaxation_is_at_no_distance_and_a_loose_one_is():
    exact, loose = gopf.compare([RADIAL, TWO_OPTIMA], relaxations="soc").rows
    assert (exact.distance_to_feasibility, exact.distance_to_optimum) == pytest.approx(
        (0, 0), abs=1e-3
    )
    assert min(loose.distance_to_feasibility, loose.distance_to_optimum) > 0.01
    assert loose.lower_bound == gopf.bound(TWO_OPTIMA, relaxation="soc").lower_bound


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_distances_are_shares_of_ranges(seed):
    tables, point = random_case(seed)
    network = network_of(tables)
    nudged = replace(point, va=point.va + 0.01 * (np.arange(len(point.va)) > 0))
    assert max_violation(network, power_flow(network, nudged)) < 1e-7
    assert distance_to_feasibility(network, point) == distance_between(network, point, point) == 0
    limits = {"vm_min": point.vm - 0.25, "vm_max": point.vm - 0.05}
    too_high = replace(network, buses=replace(network.buses, **limits))
    assert distance_to_feasibility(too_high, point) == pytest.approx(0.25 * len(point.vm))


def test_searches_share_one_incumbent():
    rows = gopf.compare(TWO_OPTIMA, relaxations="soc,qc-mf,auto", tree=True).rows
    assert {(row.status, row.upper_bound) for row in rows} == {("optimal", rows[0].upper_bound)}
    assert rows[0].upper_bound == pytest.approx(3390.1059)
    assert all(row.nodes >= 1 and row.conic_solves > 1 for row in rows)


def test_a_failing_case_or_piece_loses_no_other_row():
    broken = gopf.relaxation("soc").adding(lambda model: 1 / 0, name="broken")
    rows = gopf.compare(["missing.m", RADIAL], relaxations=[broken, "soc"]).rows
    assert [row.status for row in rows] == [None, None, None, "optimal"]
    assert "cannot read" in rows[1].error
    assert "ZeroDivisionError" in rows[2].error


def test_ctrl_c_returns_the_rows_so_far():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    result = gopf.compare([RADIAL, TWO_OPTIMA], progress=lambda _: signal.raise_signal(2))
    signal.signal(signal.SIGINT, previous)
    assert (result.interrupted, len(result.rows)) == (True, 1)


def test_a_piece_that_cuts_off_a_feasible_point_is_named():
    def wishful(model):
        model.nonnegative(model.w - 1)

    with pytest.raises(gopf.InputError, match="the piece wishful"):
        gopf.solve(TWO_OPTIMA, relaxation=gopf.relaxation("soc").adding(wishful, name="mine"))


def test_the_example_races_its_own_relaxation(write_case):
    """A rating binds on a loop, where `soc` ignores how the flow must divide."""
    lines = [branch(1, 2, x=0.6), branch(2, 3, x=0.7), branch(1, 3, x=0.6, rateA=55)]
    case = write_case(triangle(branch=lines, gencost=[cost(0.01, 10), cost(0.02, 30)]))
    example = INSTANCES.parent / "examples/own_relaxation.py"
    output = subprocess.check_output([sys.executable, example, case], text=True)
    root, searches = ([*map(float, x.split()[1:])] for x in re.findall(r"(?m)^case +\d.*", output))
    assert root[1] < root[0], "the cut tightens soc"
    assert searches[1] < searches[0], "gopf's own cuts do not make it needless"
