import copy
from itertools import combinations

import networkx
import numpy as np
import pytest

import gopf
from gopf.formats import read_case
from gopf.frontend.report.of_solve import map_for
from tests.cases import branch, bus, cost, gen, random_case
from tests.problem.decided import best_of, exported_cost, local_cost, ring
from tests.proof.checker.files import read, write

# Row 6 shifts so far that it drives power round the ring.
TWISTED = {"twist": 30}


def with_open(case, rows):
    """Exactly these rows, from 0, are out of service."""
    case = copy.deepcopy(case)
    for k, row in enumerate(case["branch"]):
        row[10] = 0 if k in rows else row[10] or 1
    return case


def subsets(rows, most=None):
    return [
        each
        for count in range(1 + (len(rows) if most is None else most))
        for each in combinations(rows, count)
    ]


def test_switches_take_the_best_setting_that_their_count_allows(proved, tmp_path):
    least, opened = best_of({each: ring(opened=each, **TWISTED) for each in subsets((0, 3, 5), 1)})
    case, options = ring(opened=[0], **TWISTED), {"switch": "1,4,6", "max_open": 1}
    result = proved(case, out=tmp_path / "solved.m", **options)
    assert result.lower_bound <= least == pytest.approx(result.upper_bound)
    assert opened == (5,)
    assert result.solution.closed == result.solution.branches["in_service"] == (*[True] * 5, False)
    assert result.solution.branches["pf"][5] == 0
    assert "Open: branch row 6.\nClosed, though open in the case: branch row 1." in str(result)
    assert read_case(tmp_path / "solved.m").branch["status"].tolist() == [1, 1, 1, 1, 1, 0]
    assert exported_cost(case, result.solution, **options) == pytest.approx(least)


@pytest.mark.slow
def test_a_solved_case_is_a_feasible_point_of_the_problem_with_its_decisions(tmp_path):
    options = {"switch": "all", "shunts": ["3=0:30:10"], "shifts": ["2=-8:8:4"], "commit": "all"}
    case = ring(**TWISTED)
    case["gencost"][1][-1] = 10
    result = gopf.solve(case, out=tmp_path / "solved.m", **options)
    judged = gopf.assess(case, tmp_path / "solved.m", node_limit=1, **options)
    assert (judged.violations, judged.warnings) == ((), ())
    assert judged.cost == pytest.approx(result.upper_bound)
    assert gopf.solve(tmp_path / "solved.m").upper_bound == pytest.approx(result.upper_bound)


@pytest.mark.slow
def test_the_text_and_the_report_show_the_open_branches(tmp_path):
    result = gopf.solve(ring(), switch="all", radial=True, report=tmp_path / "page.html")
    opened = [str(row["row"]) for row in result.solution.decisions if row["value"] == "open"]
    assert f"Open: branch rows {', '.join(opened)}." in str(result)
    assert len(map_for(result, result.trace).links["switched open"]) == len(opened) == 3


def awkward(seed):
    """With a twin of the first branch, and four candidates. Some leave islands when open."""
    tables, rng = random_case(seed)[0], np.random.default_rng(seed)
    tables["branch"].append(list(tables["branch"][0]))
    rows = np.sort(rng.choice(len(tables["branch"]), 4, replace=False)).tolist()
    return {"version": "2", "baseMVA": 100, **tables}, rows


def check_against(case, least, tmp_path, **options):
    """No bound is above the best of all settings, and a closed gap reaches down to it."""
    result = gopf.solve(case, certificate=tmp_path / "proof", node_limit=60, **options)
    checked = gopf.verify(case, tmp_path / "proof")
    assert checked.valid, checked.reason
    if result.status == "infeasible":
        assert (least, checked.infeasible) == (np.inf, True)
        return result
    assert result.lower_bound - 1e-4 <= checked.lower_bound <= least + 1e-4
    assert result.status != "optimal" or result.upper_bound <= least + 1e-3 * abs(least)
    return result


@pytest.mark.parametrize("seed", range(8))
def test_no_bound_is_above_the_best_of_all_settings(tmp_path, seed):
    case, rows = awkward(seed)
    least = min(local_cost(with_open(case, each)) for each in subsets(rows))
    result = check_against(case, least, tmp_path, switch=[row + 1 for row in rows])
    opened = np.flatnonzero(np.logical_not(result.solution.closed)).tolist()
    assert gopf.assess(with_open(case, opened), result, node_limit=1).feasible


def feeder(seed):
    """Two substations and three loops, with a spur, twin cables and perhaps a generator."""
    rng = np.random.default_rng(seed)
    loads = rng.uniform(0, 12, (9, 2)) * (rng.random((9, 1)) < 0.85)
    buses = [bus(k + 1, Pd=p, Qd=q / 2) for k, (p, q) in enumerate(loads)]
    buses[0][1] = buses[8][1] = 3
    edges = [(1, 2), (1, 2), (2, 3), (3, 4), (4, 5), (5, 9), (2, 6), (6, 4), (6, 7), (7, 5), (3, 8)]
    lines = [
        branch(*rng.permutation(edge), r=r, x=x, b=0.02 * (seed % 2), rateA=60, ratio=ratio)
        for edge, r, x, ratio in zip(
            edges, *rng.uniform(0.02, 0.15, (2, 11)), rng.choice([0, 0, 0, 0.98], 11), strict=True
        )
    ]
    lines[1][8] = lines[0][8] = 0
    units = [gen(1), gen(9), *[gen(7, Pmax=25, Qmax=5, Qmin=-5)] * (seed % 3 == 2)]
    return {
        "version": "2",
        "baseMVA": 100,
        "bus": buses,
        "gen": units,
        "branch": lines,
        "gencost": [cost(0.05, price) for price in (20, 21, 5)[: len(units)]],
    }


def is_radial(case, opened):
    ends = [row[:2] for k, row in enumerate(case["branch"]) if k not in opened and k != 1]
    graph = networkx.MultiGraph([*map(tuple, ends), (1, 9)])
    return len(graph) == 9 and networkx.is_tree(graph)


@pytest.mark.parametrize("seed", range(6))
def test_a_radial_network_takes_the_best_of_all_its_trees(tmp_path, seed):
    case, rows = feeder(seed), [2, 3, 4, 5, 7, 8, 9, 10]
    trees = [each for each in combinations(rows, 3) if is_radial(case, each)]
    least = min(local_cost(with_open(case, each)) for each in trees)
    options = {"switch": [row + 1 for row in rows], "radial": True}
    result = check_against(case, least, tmp_path, gap=1e-4, **options)
    assert result.upper_bound == pytest.approx(least, rel=1e-4)
    assert tuple(np.flatnonzero(np.logical_not(result.solution.closed))) in trees
    assert gopf.assess(case, result, node_limit=1, **options).feasible


def unfed_loop():
    """Buses 3 to 5 have their own generator, and the line from the substation only loses power."""
    return {
        "version": "2",
        "baseMVA": 100,
        "bus": [bus(1, type=3), bus(2, Pd=5), bus(3), bus(4, Pd=20), bus(5, Pd=20)],
        "gen": [gen(1), gen(3, Qmin=-1000)],
        "branch": [
            branch(1, 2),
            branch(2, 3, r=0.2, b=1),
            *(branch(*x) for x in ((3, 4), (4, 5), (5, 3))),
        ],
        "gencost": [cost(), cost()],
    }


@pytest.mark.slow
def test_an_island_may_balance_by_itself_unless_the_network_is_to_be_radial(proved):
    island = proved(unfed_loop(), switch="all", gap=1e-4)
    assert island.solution.closed == (True, False, True, True, True)
    tree = proved(unfed_loop(), switch="all", radial=True, gap=1e-4)
    assert tree.solution.closed == (True, True, True, False, True)
    judged = gopf.assess(unfed_loop(), island, switch="all", radial=True, node_limit=1)
    assert not judged.feasible


@pytest.mark.slow
def test_the_checker_rejects_a_point_whose_parents_form_a_loop(tmp_path):
    options = {"switch": "all", "radial": True}
    gopf.solve(unfed_loop(), certificate=tmp_path / "proof", **options)
    heading, steps = read(tmp_path / "proof")
    (point,) = (step for step in steps if step.tag == b"X")
    point.values[-10:] = 1, 0, 0, 0, 1, 0, 1, 0, 1, 0
    point.given[-10:] = True
    checked = gopf.verify(unfed_loop(), write(tmp_path / "proof", heading, steps))
    assert "not radial" in checked.reason


@pytest.mark.slow
@pytest.mark.parametrize("other", [{"max_open": 2}, {"switch": ["all"]}], ids=["count", "rows"])
def test_a_proof_does_not_hold_with_more_freedom(tmp_path, other):
    case = ring(**TWISTED)
    case["branch"][4][9] = 25
    gopf.solve(case, switch="1-5", max_open=0, certificate=tmp_path / "proof")
    heading, steps = read(tmp_path / "proof")
    assert not gopf.verify(
        case, write(tmp_path / "proof", heading | other | {"max_open": 2}, steps)
    ).valid


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"taps": ["6=0.95:1.05:0.05"], "shifts": ["2=-30:30:15"]},
        {"soft": {"rating": 3, "vm": 5000}, "constraints": ["pf[1] + pf[3] <= 60"]},
        {"flow_limit": "current", "taps": ["3=0.98:1.02"]},
        {"flow_limit": "active", "objective": "loss"},
    ],
    ids=["taps and shifts", "soft and constrained", "currents", "active power"],
)
def test_switches_combine_with_the_other_options(proved, options):
    case = ring(**TWISTED)
    costs = [
        gopf.solve(with_open(case, each), **options).upper_bound or np.inf
        for each in subsets((0, 3, 4), 2)
    ]
    result = proved(case, switch="1-6", **options)
    assert result.lower_bound <= min(costs)
    assert result.upper_bound <= min(costs) * 1.001


@pytest.mark.slow
@pytest.mark.parametrize(
    "strategy",
    [
        *({"branching": rule} for rule in ("widest", "violation", "pseudocost", "strong")),
        {"tighten": "none"},
        {"tighten": "obbt"},
        {"cuts": False},
        {"relaxation": "qc-tlm"},
        {"backend": "clarabel"},
        {"workers": 2},
    ],
    ids=str,
)
def test_every_strategy_proves_the_best_setting(proved, strategy):
    result = proved(ring(**TWISTED), switch="all", **strategy)
    assert not result.solution.closed[5]


@pytest.mark.slow
def test_a_search_with_switches_resumes_from_its_checkpoint(proved, tmp_path):
    options = {"switch": "all", "radial": True, "gap": 1e-5, "checkpoint": tmp_path / "saved"}
    first = gopf.solve(feeder(2), node_limit=1, tighten="none", **options)
    assert first.status == "stopped"
    assert proved(feeder(2), tighten="none", **options).lower_bound >= first.lower_bound


@pytest.mark.slow
def test_a_case_that_no_setting_saves_is_proved_infeasible_and_diagnosed(tmp_path):
    case = ring()
    case["branch"][1][5] = case["branch"][2][5] = case["branch"][3][5] = 20
    result = gopf.solve(case, switch="all", certificate=tmp_path / "proof")
    assert result.status == "infeasible"
    assert "only 60 MW can pass" in result.diagnosis.causes[0]
    assert result.diagnosis.remedies
    assert gopf.verify(case, tmp_path / "proof").infeasible


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"switch": "7"}, "names row 7, but the branch table has only 6"),
        ({"switch": "0"}, "rows that count from 1"),
        ({"switch": "3-1"}, "rows that count from 1"),
        ({"switch": ["all", 2]}, "or else just all or switches"),
        ({"switch": True}, "rows that count from 1"),
        ({"switch": "switches"}, "finds no line of a pandapower network"),
        ({"radial": True}, "--radial needs --switch"),
        ({"max_open": 1}, "--max-open needs --switch"),
        ({"switch": "all", "max_open": -1}, "a whole number from 0"),
        ({"switch": "all", "radial": True, "max_open": 2}, "has to open 3 of the branches"),
        ({"switch": [1], "radial": True}, "branch row 5: it closes a loop"),
    ],
)
def test_switches_that_make_no_sense_are_refused(options, cause):
    with pytest.raises(gopf.InputError, match=cause):
        gopf.solve(ring(), **options)


def test_a_row_that_is_out_of_service_is_checked_once_it_may_be_closed():
    case = ring(opened=[0])
    case["branch"][0][2:4] = 0, 0
    with pytest.raises(gopf.CaseError, match="has no impedance"):
        gopf.solve(case, switch="all")


@pytest.mark.slow
@pytest.mark.parametrize("choice", ["switches", "all", "1-4"])
def test_a_pandapower_networks_switches_are_closed_chosen_and_set(proved, choice):
    from tests.formats.pandapower.networks import CABLE, feeder, pp

    net = feeder()
    far = pp.create_bus(net, 20, min_vm_pu=0.9, max_vm_pu=1.1)
    pp.create_load(net, far, 3, 1)
    spare = pp.create_line(net, 7, 4, 9, CABLE, index=0, in_service=False)
    long, tie = pp.create_lines(net, [4, 7], [far, far], [6, 1], CABLE)
    for line, end, closed in ((long, 4, True), (long, far, True), (tie, far, False)):
        pp.create_switch(net, end, line, "l", closed)
    options = {"switch": choice, "radial": True, "objective": "loss"}
    result = proved(net, **options)
    assert result.solution.branches["index"][:4] == gopf.read(net).branches["index"]
    assert f"Closed, though open in the case: line {tie}" in str(result)

    gopf.fill_results(net, result)
    assert net.switch.closed.tolist() == [False, False, True]
    assert not net.line.in_service[spare]
    assert (f"line {spare}" in result.solution.decisions["name"]) == (choice == "all")
    filled = net.res_line.p_from_mw.fillna(0).tolist()
    pp.runpp(net, numba=False)
    assert net.res_line.p_from_mw.fillna(0).tolist() == pytest.approx(filled, abs=1e-5)
    assert net.res_line.pl_mw.sum() == pytest.approx(result.upper_bound, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("second", ["ext_grid", "gen"])
def test_a_radial_pandapower_network_never_joins_two_of_its_slacks(proved, second):
    from tests.formats.pandapower.networks import CABLE, pp

    net = pp.create_empty_network()
    buses = pp.create_buses(net, 4, 20, min_vm_pu=0.9, max_vm_pu=1.1)
    pp.create_ext_grid(net, buses[0])
    if second == "gen":
        pp.create_gen(net, buses[3], 0, slack=True, controllable=True, min_p_mw=0, max_p_mw=9)
    else:
        pp.create_ext_grid(net, buses[3])
    pp.create_loads(net, buses[1:3], [3, 2], 0.5)
    pp.create_lines(net, buses[:-1], buses[1:], [2, 3, 4], CABLE)
    pp.create_switch(net, buses[3], 2, "l", closed=False)
    result = proved(net, switch="all", radial=True, objective="loss")
    assert sum(result.solution.closed) == 2


@pytest.mark.slow
def test_ratings_that_stand_for_none_do_not_stall_a_reconfiguration():
    networks = pytest.importorskip("pandapower.networks", reason="needs the extra pandapower")
    options = {"switch": "all", "radial": True, "objective": "loss", "node_limit": 20}
    result = gopf.solve(networks.case33bw(), **options)
    assert (result.status, result.upper_bound) == ("optimal", pytest.approx(0.139551, abs=1e-6))
