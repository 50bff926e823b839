import numpy as np
import pytest

import gopf
from gopf.frontend.commands.trace import History
from gopf.result.trace import Moment
from tests.cases import INSTANCES


def test_a_long_history_stays_small_and_keeps_its_start_and_its_end():
    history = History()
    for seconds in np.linspace(0.01, 86_400, 100_000).tolist():
        history.add(Moment(seconds, -1 / seconds, 1))
    seconds, lower, _ = np.array(history._kept).T
    assert 100 < len(seconds) < 512
    assert (seconds[0], seconds[-1]) == pytest.approx((0.01, 86_400), rel=0.1)
    assert (lower == -1 / seconds).all()


def test_a_trace_has_each_optimum_once_and_bounds_that_only_close_in():
    result = gopf.solve(INSTANCES / "two_optima.m")
    assert result.trace.optima == pytest.approx((3477.0928, 3390.1059))
    seconds, lower, upper = zip(*result.trace.history, strict=True)
    assert [seconds, lower, upper[::-1]] == [tuple(sorted(v)) for v in (seconds, lower, upper)]
    left = result.trace.ranges_left
    assert len(left["vm"]) == len(result.solution.vm)
    assert 0 <= min(left["angle"]) <= max(left["angle"]) < 1
