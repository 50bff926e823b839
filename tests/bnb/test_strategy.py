"""The search taken apart: its cuts, its tightening, its branching rules and its starts."""

import numpy as np
import pytest

import gopf
from gopf.bnb.bounding import Bounder
from gopf.bnb.branch import Splitter
from gopf.options import BRANCHINGS
from tests.cases import BRANCHING, INSTANCES, branch, bus, gen, triangle
from tests.problem.tables.conftest import use  # noqa: F401
from tests.problem.tables.examples import Shunt
from tests.problem.tables.test_decisions import ring

TWO_OPTIMA, OPTIMUM = INSTANCES / "two_optima.m", 3390.1059
PLAIN = {"cuts": False, "tighten": "none"}


def slow(value):
    return pytest.param(value, marks=pytest.mark.slow)


@pytest.fixture
def proved(tmp_path):
    """Solves, and has the checker accept the proof."""

    def proved(case, **options):
        result = gopf.solve(case, certificate=tmp_path / "proof", **options)
        checked = gopf.verify(case, tmp_path / "proof")
        assert checked.reason is None
        assert checked.lower_bound >= result.lower_bound * (1 - 1e-6)
        return result

    return proved


@pytest.mark.parametrize("relaxation", ["soc", "qc-rm", "qc-tlm", "lrqc", "sdp"])
def test_without_cuts_every_node_has_the_published_relaxation(relaxation, monkeypatch):
    sizes, evaluate = set(), Bounder.evaluate

    def spy(self, box, *rest):
        solved = evaluate(self, box, *rest)
        sizes.add(tuple(getattr(p, "__name__", repr(p)) for p in solved.relaxation.pieces))
        return solved

    first = gopf.bound(TWO_OPTIMA, relaxation=relaxation)
    monkeypatch.setattr(Bounder, "evaluate", spy)
    monkeypatch.setattr(Bounder, "least", lambda *_, **__: pytest.fail("a probe was made"))
    heard = []
    result = gopf.solve(
        TWO_OPTIMA, relaxation=relaxation, node_limit=4, progress=heard.append, **PLAIN
    )
    pieces = gopf.relaxation(relaxation).pieces
    assert sizes == {tuple(getattr(p, "__name__", repr(p)) for p in pieces)}
    root = next(each.lower_bound for each in heard if each.lower_bound)
    assert root == pytest.approx(first.lower_bound, rel=1e-6)
    assert (result.nodes, result.conic_solves) == (4, 9)


@pytest.mark.parametrize("relaxation", ["soc", "qc-rm", "qc-tlm", "lrqc", "sdp"])
@pytest.mark.parametrize("tighten", [slow("none"), "obbt", slow("go-obbt")])
def test_a_textbook_search_has_a_valid_certificate(proved, relaxation, tighten):
    options = {"cuts": False, "tighten": tighten, "tree_tightening": False, "node_limit": 16}
    assert proved(TWO_OPTIMA, relaxation=relaxation, **options).lower_bound <= OPTIMUM


def test_obbt_at_the_root_gives_the_bound_of_obbt_alone_and_no_probe_follows():
    alone = gopf.bound(BRANCHING, relaxation="qc-rm", tighten="obbt")
    options = {"cuts": False, "tighten": "obbt", "tree_tightening": False, "node_limit": 3}
    (row,) = gopf.compare(BRANCHING, relaxations="qc-rm", tree=True, **options).rows
    assert row.upper_bound * (1 - row.root_gap_after) == pytest.approx(alone.lower_bound, rel=1e-5)
    assert row.conic_solves == alone.conic_solves + 2 * 3
    assert row.tightening_seconds > 0 == row.tree_tightening_seconds


def test_a_relaxation_that_splitting_cannot_make_exact_stops_by_itself(proved):
    result = proved(TWO_OPTIMA, relaxation="sdp", **PLAIN)
    assert (result.status, result.reason) == ("stopped", "relaxation")
    assert result.gap > 0.1
    assert "splitting cannot make this relaxation exact" in str(result)


@pytest.mark.slow
def test_a_bound_that_neither_probes_nor_splits_move_stops_by_itself():
    result = gopf.solve(TWO_OPTIMA, cuts=False, node_limit=1000)
    assert (result.status, result.reason) == ("stopped", "relaxation")


def test_a_relaxation_that_cannot_prove_a_case_infeasible_stops_by_itself():
    case = INSTANCES / "infeasible.m"
    blind = gopf.solve(case, relaxation="soc", node_limit=500, **PLAIN)
    assert (blind.status, blind.reason, blind.upper_bound) == ("stopped", "relaxation", None)
    assert gopf.solve(case, relaxation="qc-rm", node_limit=500, **PLAIN).status == "infeasible"


def test_a_relaxation_that_converges_is_not_given_up(write_case):
    lines = [branch(1, 2, r=0.04, x=0.6), branch(2, 3, x=0.7, rateA=50), branch(1, 3, x=0.6)]
    for line in lines:
        line[-2:] = -30, 30
    case = write_case(triangle(branch=lines))
    result = gopf.solve(case, relaxation="qc-rm", gap="0.001%", **PLAIN)
    assert (result.status, result.nodes > 16) == ("optimal", True)


def test_auto_without_cuts_is_the_plain_sdp():
    result = gopf.solve(TWO_OPTIMA, node_limit=1, **PLAIN)
    assert result.relaxation == "sdp"
    assert result.lower_bound == pytest.approx(gopf.bound(TWO_OPTIMA, relaxation="sdp").lower_bound)


@pytest.mark.slow
def test_each_rule_grows_its_own_tree_with_a_valid_certificate(proved):
    options = {"relaxation": "soc", "tighten": "none", "node_limit": 8}
    bounds = [proved(TWO_OPTIMA, branching=each, **options).lower_bound for each in BRANCHINGS]
    assert len(set(bounds)) == len(BRANCHINGS)
    assert max(bounds) <= OPTIMUM


@pytest.mark.slow
@pytest.mark.parametrize("rule", BRANCHINGS)
@pytest.mark.parametrize("cuts", [True, False])
def test_every_rule_copes_with_taps_and_side_variables(proved, use, monkeypatch, rule, cuts):  # noqa: F811
    options = {"relaxation": "qc-rm", "tighten": "none", "branching": rule, "cuts": cuts}
    case = {"version": "2", "baseMVA": 100} | triangle(
        bus=[bus(1, type=3, Vmin=1, Vmax=1), bus(2, Pd=50, Qd=10), bus(3, Pd=80, Qd=20)],
        branch=[branch(1, 2, ratio=1), branch(2, 3)],
        gen=[gen(1), gen(2, Qmin=0, Qmax=0, Pmax=0)],
    )
    stepped = {"taps": {1: (0.8, 1.0, 0.1)}, "objective": "loss", "gap": "1%"}
    result = proved(case, node_limit=300, **options | stepped)
    assert result.status == "optimal"
    best = gopf.solve(ring(shunt=-20)).upper_bound or np.inf
    use(Shunt(2, -20, 580, 600))
    split, kinds = Splitter.split, set()
    monkeypatch.setattr(Splitter, "split", lambda s, c, *at: kinds.add(c.kind) or split(s, c, *at))
    assert proved(ring(), node_limit=12, **options).lower_bound <= best * (1 + 1e-6)
    assert "side" in kinds or rule == "auto"


def test_a_users_rule_decides_the_splits_and_cannot_harm_the_proof(proved):
    seen = []

    def halve_the_first_angle(node):
        low, high = node.lower["angle"][0], node.upper["angle"][0]
        assert low <= node.value["angle"][0] <= high
        seen.append((high - low, node.try_split("angle", 0, (low + high) / 2), node.bound))
        node.upper["vm"][:] = 0
        return "angle", 0, (low + high) / 2

    result = proved(
        TWO_OPTIMA, relaxation="qc-rm", branching=halve_the_first_angle, node_limit=3, **PLAIN
    )
    assert seen[1][0] == pytest.approx(seen[0][0] / 2)
    assert all(bound <= halves[0] <= halves[1] for _, halves, bound in seen)
    assert result.conic_solves == 1 + 2 * 3, "a split that was tried is not solved again"
    assert result.lower_bound <= OPTIMUM


def test_a_users_rule_may_leave_the_choice_to_gopf():
    options = {"relaxation": "soc", "node_limit": 3, **PLAIN}
    own = gopf.solve(TWO_OPTIMA, branching=lambda _: None, **options)
    assert own.lower_bound == gopf.solve(TWO_OPTIMA, **options).lower_bound


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ("vm", r"give \(kind, index\)"),
        (("voltage", 0), "the kinds are"),
        (("vm", -1), "intervals of vm"),
        (("vm", 0, 5.0), "inside the interval"),
        (("vm", 0, np.nan), "inside the interval"),
        (("log_ratio", 0), "infinite"),
    ],
)
def test_a_bad_choice_of_a_users_rule_is_named(choice, cause):
    with pytest.raises(gopf.InputError, match=cause):
        gopf.solve(TWO_OPTIMA, relaxation="soc", branching=lambda _: choice, **PLAIN)


def test_a_resumed_search_keeps_its_strategy_and_says_what_it_inherits(proved, tmp_path):
    options = {"relaxation": "qc-rm", "checkpoint": tmp_path / "saved", **PLAIN}
    first = gopf.solve(TWO_OPTIMA, node_limit=2, **options)
    second = proved(TWO_OPTIMA, node_limit=4, **options)
    assert second.conic_solves - first.conic_solves <= 3 * 2 + 1, "it makes no probe"
    assert (first.warnings, "checkpoint's boxes" in second.warnings[0]) == ((), True)


def test_the_local_optima_are_operating_points_in_the_order_of_their_costs():
    result = gopf.solve(TWO_OPTIMA, starts=4, node_limit=1, tighten="none")
    best, other = result.local_optima
    assert (best.cost, other.cost) == pytest.approx((OPTIMUM, 3477.0928))
    assert (best.pg, best.lam_p) == (result.solution.pg, result.solution.lam_p)
    judged = gopf.assess(TWO_OPTIMA, other, time_limit=0)
    assert (judged.feasible, judged.cost) == (True, pytest.approx(other.cost))
    assert [each["cost"] for each in result.to_dict()["local_optima"]] == [best.cost, other.cost]
    assert "It met 2 local optima" in str(result)


@pytest.mark.parametrize(
    ("name", "costs"),
    [
        ("WB5", [946.58, 1082.33]),
        ("case9mod", [3087.84, 3398.03, 4246.49, 4265.15]),
        ("case22loop", [4538.80, 5929.14]),
    ],
)
def test_random_starts_find_the_known_local_optima(data, name, costs):
    result = gopf.solve(data / f"cases/local-optima/{name}.m", starts=40, gap="50%")
    assert [each.cost for each in result.local_optima] == pytest.approx(costs, abs=0.01)
