"""What single figures and tables show."""

from dataclasses import replace

import pytest

import gopf
from gopf.frontend.report.binding import binding_limits
from gopf.frontend.report.comparison import work_figure
from gopf.frontend.report.prices import prices_figure
from gopf.frontend.report.search import hardly_narrowed, tightening_figure
from tests.cases import branch, cost, gen, triangle


@pytest.fixture
def congested(write_case):
    lines = [branch(1, 2), branch(2, 3), branch(1, 3, rateA=50)]
    units = [gen(1), gen(2, Pmax=20), gen(3)]
    costs = [cost(0, 10), cost(0, 11), cost(0, 40)]
    case = gopf.read(write_case(triangle(branch=lines, gen=units, gencost=costs)))
    return case, gopf.solve(case, gap="5%")


def test_binding_limits_go_by_what_easing_them_saves(congested):
    case, result = congested
    limits = binding_limits(result.trace.tables, "apparent")
    prices = [each.price for each in limits]
    assert prices == sorted(prices, reverse=True)
    assert [each.limit for each in limits[:2]] == ["rateA", "Pmax"]
    eased = gopf.solve(case.with_column("branches", "rateA", {3: 50.1}), gap="5%")
    assert prices[0] == pytest.approx((result.upper_bound - eased.upper_bound) / 0.1, rel=0.01)


def test_the_prices_are_those_of_the_solution(congested):
    solution = congested[1].solution
    active = prices_figure(solution.buses, "cost").axes[0]
    assert tuple(bar.get_height() for bar in active.patches) == solution.lam_p
    unknown = gopf.Table(solution.buses.columns | {"lam_p": (None,) * 3})
    assert prices_figure(unknown, "cost") is None


def test_only_ranges_that_were_narrowed_are_drawn(congested):
    trace = congested[1].trace
    whole = replace(trace, ranges_left={"vm": (1, 1, 0.99), "angle": (1, 1)})
    assert tightening_figure(whole) is None
    some = replace(trace, ranges_left={"vm": (1, 1, 0.99), "angle": (0.2, 1)})
    assert [axes.get_title("left") for axes in tightening_figure(some).axes] == ["angle (2)"]
    assert hardly_narrowed(some) == ["voltage"]


def test_searches_are_compared_by_time_and_nodes():
    rows = (
        gopf.Row(case="a", relaxation="soc", status="stopped", reason="time", seconds=9, nodes=40),
        gopf.Row(case="a", relaxation="sdp", status="optimal", seconds=0.5, nodes=1),
        gopf.Row(case="b", relaxation="sdp", error="no such file"),
    )
    comparison = gopf.Comparison(tree=True, interrupted=False, rows=rows, warnings=())
    time, nodes = work_figure(comparison).axes
    assert [line.get_xdata()[0] for line in time.lines[1::2]] == [9, 0.5]
    assert [line.get_xdata()[0] for line in nodes.lines[1::2]] == [40, 1]
    assert {"9.00 s, stopped", "error"} <= {text.get_text() for text in time.texts}
    assert work_figure(replace(comparison, tree=False)) is None
