import pytest

from gopf.solver.runtime.workers import divide


@pytest.mark.parametrize(
    ("objectives", "spread", "per_pass", "sizes"),
    [
        (1, 64, 8, [1]),
        (8, 2, 8, [8]),
        (20, 2, 8, [8, 12]),
        (20, 64, 8, [8, 8, 4]),
        (64, 3, 8, [16, 24, 24]),
        (5, 2, 1, [2, 3]),
    ],
)
def test_shares_are_whole_passes_and_hold_each_objective_once(objectives, spread, per_pass, sizes):
    shares = [range(objectives)[run] for run in divide(objectives, spread, per_pass)]
    assert list(map(len, shares)) == sizes
    assert [k for share in shares for k in share] == list(range(objectives))
