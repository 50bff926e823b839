import pytest

from gopf.formats import read_case
from gopf.frontend.diagnosis.causes import plain_causes
from gopf.problem.formulation import Formulation
from tests.cases import INSTANCES, branch, bus, cost, dc_line, gen, random_full_case, triangle

BASE = triangle()


def with_more(**rows):
    tables = {name: [*BASE.get(name, []), *rows.get(name, [])] for name in BASE | rows}
    return tables | {"gencost": [cost()] * len(tables["gen"])}


@pytest.fixture
def causes(write_case):
    def of(tables, **options):
        case = read_case(write_case(tables), dc_lines=True)
        return [cause.text for cause in plain_causes(case, Formulation.of(options))]

    return of


@pytest.mark.parametrize(
    ("tables", "text"),
    [
        (
            with_more(bus=[bus(70, Pd=5)], branch=[branch(1, 70, status=0)]),
            "Bus 70 is cut off: it has 5 MW of load, and no branch or generator in service.",
        ),
        (
            with_more(bus=[bus(8, Qd=2), bus(9)], branch=[branch(8, 9)], gen=[gen(9, status=0)]),
            "The island of buses 8 and 9 is cut off: it has 2 MVAr of load, and no generator",
        ),
        (with_more(bus=[bus(8, Bs=10)]), "Bus 8 is cut off: it has a shunt"),
        (
            with_more(bus=[bus(8, Pd=30), bus(9)], branch=[branch(8, 9)], gen=[gen(9, Pmax=20)]),
            "it has 30 MW of load, and its generators can give at most 20 MW.",
        ),
        (
            with_more(bus=[bus(8)], gen=[gen(8, Pmin=15)]),
            "Bus 8 is cut off: it has 0 MW of load, and its generators must give at least 15 MW.",
        ),
        (with_more(bus=[bus(8, Qd=9)], gen=[gen(8, Qmax=4)]), "can give at most 4 MVAr."),
        (
            triangle(gen=[gen(1, Pmin=200), gen(2)]),
            "The network has 130 MW of load, and its generators must give at least 200 MW.",
        ),
        (
            with_more(
                bus=[bus(8, Pd=30), bus(9, Pd=30)],
                branch=[branch(8, 9), branch(1, 8, rateA=35), branch(9, 2, rateA=20)],
            ),
            "The group of buses 8 and 9 has 60 MW of load, and only 55 MW can pass branch row 5 "
            "(bus 1 to 8) and branch row 6 (bus 9 to 2).",
        ),
        (
            with_more(bus=[bus(8)], gen=[gen(8, Pmin=50)], branch=[branch(8, 1, rateA=40)]),
            "must give at least 50 MW, and only 40 MW can pass branch row 4",
        ),
        (
            with_more(branch=[branch(1, 2, angmin=5, angmax=9), branch(2, 1, angmin=-3, angmax=9)]),
            "The angle limits of branch row 4 (bus 1 to 2) and branch row 5 (bus 2 to 1) cross, "
            "by 2 degrees.",
        ),
        (
            with_more(bus=[bus(8, type=3, Va=40)], branch=[branch(1, 8, angmin=-30, angmax=30)]),
            "the reference bus 1 and the reference bus 8 cross, by 10 degrees.",
        ),
        (
            with_more(gen=[gen(3, Qmin=50, Pc2=300, Qc1min=-40, Qc1max=40, Qc2max=10)]),
            "The capability curve of gen row 3 at bus 3 leaves no output",
        ),
    ],
)
def test_a_plain_cause_is_named_alone(causes, tables, text):
    (found,) = causes(tables)
    assert text in found


def test_an_island_that_a_dc_line_feeds_is_not_cut_off(causes):
    assert causes(with_more(bus=[bus(8, Pd=30)], dcline=[dc_line(1, 8)])) == []
    assert "at most 50 MW" in causes(with_more(bus=[bus(8, Pd=60)], dcline=[dc_line(1, 8)]))[0]


def test_a_limit_on_current_passes_more_power_at_a_high_voltage(causes):
    tables = with_more(bus=[bus(8, Pd=42)], branch=[branch(1, 8, rateA=40)])
    assert len(causes(tables)) == 1
    assert causes(tables, flow_limit="current") == []


def test_a_feasible_case_has_no_plain_cause(causes):
    assert [seed for seed in range(30) if causes(random_full_case(seed)[0])] == []


def test_a_conflict_that_needs_the_power_flow_has_no_plain_cause():
    assert plain_causes(read_case(INSTANCES / "infeasible.m"), Formulation()) == []
