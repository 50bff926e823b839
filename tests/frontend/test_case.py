import pickle

import numpy as np
import pytest

import gopf
from tests.cases import branch, bus, cost, gen, triangle

LOSSLESS = [branch(7, 2, r=0), branch(2, 3, r=0), branch(7, 3, r=0), branch(7, 3, r=0)]


@pytest.fixture
def case(write_case):
    """130 MW of load, and power at 10 and at 20 $/MWh."""
    tables = triangle(
        bus=[bus(7, type=3), bus(2, Pd=50, Qd=10), bus(3, Pd=80, Qd=20), bus(9, type=4)],
        gen=[gen(7), gen(2)],
        branch=[row[:11] for row in LOSSLESS],
        gencost=[cost(linear=10), cost(linear=20)],
    )
    return gopf.read(write_case(tables))


@pytest.mark.parametrize(
    ("edit", "optimum"),
    [
        (lambda case: case.with_loads_scaled(0.5), 650),
        (lambda case: case.with_loads_scaled({3: 2}), 2100),
        (lambda case: case.with_loads_scaled(np.array([1, 0, 1, 1])), 800),
        (lambda case: case.with_generator_out(1), 2600),
        (lambda case: case.with_branch_out(1).with_branch_out(2), 1800),
        (lambda case: case.with_column("generators", "PMAX", {1: 100}), 1600),
        (lambda case: case.with_column("bus", "Pd", 10), 300),
        (lambda case: case.with_column("costs", "cost2", [30, 5]), 650),
    ],
)
def test_an_edit_reaches_the_search_and_the_files_but_not_the_original(
    case, tmp_path, edit, optimum
):
    edited = pickle.loads(pickle.dumps(edit(case)))
    result = gopf.solve(edited, out=tmp_path / "solved.m")
    assert result.upper_bound == pytest.approx(optimum)
    edited.write(tmp_path / "edited.m")
    assert gopf.read(tmp_path / "edited.m").buses == edited.buses
    for file in ("edited.m", "solved.m"):
        assert gopf.solve(tmp_path / file).upper_bound == pytest.approx(optimum)
    assert (case.buses["Pd"], case.generators["status"]) == ((0, 50, 80, 0), (1, 1))


def test_every_function_takes_a_case(case, tmp_path):
    edited, best = case.with_loads_scaled(0.5), pytest.approx(650, rel=1e-5)
    assert edited.buses["Qd"] == (0, 5, 10, 0)
    assert gopf.solve(edited, certificate=tmp_path / "proof").upper_bound == best
    assert gopf.verify(edited, tmp_path / "proof").valid
    assert not gopf.verify(case, tmp_path / "proof").valid
    assert gopf.info(edited).load_mw == 65
    assert gopf.bound(edited).upper_bound == best
    assert gopf.recover(edited).upper_bound == best
    assert gopf.tighten(edited, out=tmp_path / "tight.m", tighten="targeted").upper_bound == best
    assert "case (loads x 0.5)  soc" in str(gopf.compare(edited, relaxations="soc"))


def test_a_column_that_the_file_leaves_off_can_be_set(case):
    branches = case.with_column("branches", "angmax", {2: 30}).branches
    assert (branches["angmin"], branches["angmax"]) == ((0,) * 4, (0, 30, 0, 0))


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda case: case.with_branch_out(0), "rows 1 to 4, and no row 0"),
        (lambda case: case.with_generator_out(1.5), "a whole number"),
        (lambda case: case.with_loads_scaled(float("nan")), "finite"),
        (lambda case: case.with_loads_scaled("2"), "real numbers"),
        (lambda case: case.with_loads_scaled({1: 2}), "no bus 1"),
        (lambda case: case.with_column("lines", "r", 1), "choose from buses"),
        (lambda case: case.with_column("buses", "load", 1), "choose from bus_i"),
        (lambda case: case.with_column("buses", "Pd", [1, 2]), "each of 4 rows"),
        (lambda case: case.with_column("dc_lines", "Pmax", 1), "no dcline table"),
        (lambda case: case.with_column("gen", "bus", 8), r"\(bus set\).*unknown bus 8"),
        (lambda case: case.with_loads_scaled(2).write(case.name), "the case itself"),
    ],
)
def test_a_bad_edit_is_refused_at_once(case, edit, cause):
    with pytest.raises(gopf.InputError, match=cause):
        edit(case)


def test_the_graph_has_what_is_in_service(case):
    graph = case.with_branch_out(2).to_networkx()
    assert dict(graph.nodes(data="Pd")) == {7: 0, 2: 50, 3: 80}
    assert list(graph.edges(keys=True)) == [(7, 2, 1), (7, 3, 3), (7, 3, 4)]
    assert graph.edges[7, 3, 4]["x"] == 0.1


def test_a_name_lists_only_the_latest_edits(case):
    for factor in range(1, 7):
        case = case.with_loads_scaled(factor)
    assert case.name.endswith("case.m (..., loads x 4, loads x 5, loads x 6)")
