import itertools
import json
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner

import gopf
from gopf.frontend.api.recover import recover
from gopf.frontend.cli.recover import recover as command
from gopf.options import RELAXATIONS
from gopf.solver.conic import clarabel
from gopf.solver.conic.backend import Backend, Iterate
from gopf.solver.local.check import FEASIBILITY_TOLERANCE, max_violation
from gopf.solver.local.starts import flat_start
from gopf.solver.recovery import recover_point
from tests.cases import (
    INSTANCES,
    branch,
    bus,
    cost,
    dc_line,
    gen,
    network_of,
    polynomial,
    random_case,
    random_full_case,
    solve_locally,
    through,
    triangle,
)

MESHED = INSTANCES / "needs_branching.m"
ODDITIES = {
    "taps, shifts, shunts and parallel branches": triangle(
        bus=[bus(1, type=3, Va=20), bus(2, Pd=50, Qd=10, Gs=3, Bs=9), bus(3, Pd=80, Qd=20)],
        branch=[
            branch(2, 1, ratio=1.04, angle=3, b=0.1),
            branch(1, 2, x=0.3),
            branch(3, 2, angmin=-2, angmax=360),
            branch(1, 3, rateA=70),
        ],
    ),
    "two references": triangle(bus=[bus(1, type=3), bus(2, type=3, Va=-1), bus(3, Pd=80)]),
    "no branch": {
        "bus": [bus(1, type=3, Pd=9)],
        "gen": [gen(1)],
        "branch": [],
        "gencost": [cost()],
    },
    "a concave cost": triangle(gencost=[cost(-0.01, 14), cost(0.05, 8)]),
    "a cubic cost": triangle(gencost=[polynomial(1e-3, 0, 5, 0), polynomial(0.02, 12, 0)]),
    "piecewise and reactive costs": triangle(
        gencost=[through((0, 0), (60, 500), (200, 3000)), polynomial(12, 0)]
        + [polynomial(0.1, 0, 0)] * 2
    ),
    "a DC line": triangle(dcline=[dc_line(1, 3, loss0=0.1, loss1=0.001)]),
}


def run(*arguments):
    return CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize("objective", ["cost", "loss"])
@pytest.mark.parametrize("name", ODDITIES)
def test_the_point_is_the_proved_optimum(name, objective, write_case):
    path, options = write_case(ODDITIES[name]), {"objective": objective}
    options["dc_lines"] = "dcline" in ODDITIES[name]
    result, best = recover(path, **options), gopf.solve(path, time_limit=10, **options)
    assert result.upper_bound == pytest.approx(best.upper_bound, rel=2e-4, abs=1e-5)
    assert result.lower_bound <= best.upper_bound + 1e-5
    assert result.solution.max_violation <= FEASIBILITY_TOLERANCE


@pytest.mark.parametrize("seed", range(20))
def test_a_local_solve_cannot_improve_the_point(seed):
    network = network_of(random_case(seed)[0])
    point = recover_point(network, flat_start(network), clarabel.BACKEND, lambda: False)
    assert max_violation(network, point) <= FEASIBILITY_TOLERANCE
    polished = solve_locally(network, point, stay_near=True)
    assert network.cost(point) == pytest.approx(network.cost(polished), rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_a_point_is_found_with_every_feature_at_once(seed, write_case):
    tables, taps, _ = random_full_case(seed)
    result = recover(write_case(tables), taps=taps, dc_lines=True)
    assert result.solution.max_violation <= FEASIBILITY_TOLERANCE


@pytest.mark.parametrize("relaxation", RELAXATIONS)
def test_any_relaxation_can_be_the_start(relaxation):
    result = recover(MESHED, relaxation=relaxation)
    bound = gopf.bound(MESHED, relaxation=relaxation).lower_bound
    assert (result.status, result.iterations) == ("optimal", len(result.history))
    if relaxation in ("auto", "sdp+currents"):  # `bound` goes on to separate cuts.
        assert result.lower_bound <= bound * (1 + 1e-5)
    else:
        assert result.lower_bound == pytest.approx(bound, rel=1e-5)


def test_taps_end_at_the_best_positions_of_their_grid(write_case):
    def case(first=1, second=1):
        rows = [branch(1, 2, ratio=first), branch(2, 3), branch(3, 1, ratio=second)]
        limits = [bus(1, type=3, Vmax=1), bus(2, Pd=50, Qd=10), bus(3, Pd=80, Qd=20)]
        return write_case(triangle(bus=limits, branch=rows))

    result = recover(case(), objective="loss", taps=["1=0.93:1.05:0.04", "3=0.95:1.07:0.04"])
    grid = itertools.product((0.93, 0.97, 1.01, 1.05), (0.95, 0.99, 1.03, 1.07))
    losses = {each: recover(case(*each), objective="loss").upper_bound or np.inf for each in grid}
    assert result.solution.tap[::2] == min(losses, key=losses.get)
    assert result.upper_bound == pytest.approx(min(losses.values()), rel=1e-4)


def test_a_broken_solver_gives_no_point():
    def broken(program, objectives, effort):
        yield Iterate(np.full(len(program.lower), np.nan), np.full(len(program.b), np.nan))

    network = network_of(triangle())
    backend = Backend("broken", broken, semidefinite=True)
    assert recover_point(network, flat_start(network), backend, lambda: False) is None


def test_it_runs_without_ipopt():
    script = "import sys; sys.modules['cyipopt'] = None; "
    script += "import gopf.frontend.cli.recover as r; r.recover()"
    process = subprocess.run(
        [sys.executable, "-c", script, MESHED, "--json"], capture_output=True, text=True
    )
    result = json.loads(process.stdout)
    assert (process.returncode, result["status"], result["polished"]) == (0, "optimal", False)
    assert result["solution"]["max_violation"] <= FEASIBILITY_TOLERANCE
    assert len(process.stderr.splitlines()) == 1 + result["iterations"]


def test_polishing_never_costs_more():
    plain, polished = recover(MESHED), recover(MESHED, polish=True)
    assert polished.upper_bound <= plain.upper_bound
    assert polished.polished == (polished.upper_bound < plain.upper_bound)


def test_the_exit_code_says_what_was_found(tmp_path):
    out = tmp_path / "solved.m"
    none = run(MESHED, "--time-limit", 0, "--out", out)
    assert (none.exit_code, out.exists()) == (1, False)
    assert "No operating point was found" in none.stdout
    found = run(MESHED, "--quiet", "--out", out)
    assert (found.exit_code, found.stderr, out.exists()) == (0, "", True)


def test_a_load_beyond_all_generators_is_proved_infeasible(write_case):
    path = write_case(triangle(gen=[gen(1, Pmax=10), gen(2, Pmax=10)]))
    result = run(path, "--json")
    assert (result.exit_code, json.loads(result.stdout)["status"]) == (4, "infeasible")


def test_a_piece_that_cuts_off_the_point_is_refused():
    def too_low(model):
        model.nonnegative(model.box.vm.middle**2 - model.w)

    with pytest.raises(gopf.InputError, match="cuts off a feasible point"):
        recover(INSTANCES / "radial.m", relaxation=gopf.relaxation("soc").adding(too_low, name="x"))


def test_a_congested_case_reaches_its_best_known_cost(pglib):
    assert recover(pglib("case30_as__api")).upper_bound == pytest.approx(4996.211, rel=1e-4)


@pytest.mark.parametrize(("name", "best"), [("tuned57", 9125.816), ("case2local", 456.5503)])
def test_cases_with_local_optima_reach_their_best_known_cost(name, best, data):
    found = recover(data / f"cases/local-optima/{name}.m")
    assert found.upper_bound == pytest.approx(best, rel=1e-4)
