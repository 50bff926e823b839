import pytest

from benchmarks.__main__ import main
from benchmarks.race import cpu_clock
from benchmarks.switching import run
from gopf.frontend.run.job import make_budget
from tests.benchmarks.test_peers import AWKWARD
from tests.cases import INSTANCES, branch, bus, cost, gen, triangle

FEEDER = triangle(
    bus=[bus(1, type=3), *(bus(k, Pd=10 * k, Qd=5) for k in (2, 3, 4))],
    gen=[gen(1)],
    gencost=[cost()],
    branch=[branch(1, 2), branch(2, 3, b=0.1), branch(3, 1, status=0), branch(3, 4)],
)
TWISTED = AWKWARD | {"branch": [*AWKWARD["branch"][1:], branch(2, 1, ratio=1.04, angle=9, r=0.05)]}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tables", "radial"), [(TWISTED, False), (FEEDER, True)], ids=["mesh", "feeder"]
)
def test_scip_takes_the_start_and_proves_the_same_setting_best(write_case, tables, radial):
    pytest.importorskip("pyscipopt")
    own, peer = (run(solver, write_case(tables), radial, 1e-4, 20) for solver in ("gopf", "scip"))
    assert (own.status, peer.status, peer.start_accepted) == ("closed", "closed", True)
    assert [peer.lower_bound, peer.upper_bound] == pytest.approx([own.upper_bound] * 2, rel=3e-4)


@pytest.mark.slow
def test_the_command_writes_a_row_for_each_case(tmp_path):
    words = ["switching", str(INSTANCES / "radial.m"), "--solver", "gopf", "--out", str(tmp_path)]
    main(words, standalone_mode=False)
    assert "| radial |" in (tmp_path / "switching.md").read_text()


def test_a_new_budget_starts_at_zero_on_the_cpus_clock():
    with cpu_clock():
        assert 0 <= make_budget(5).seconds < 1
