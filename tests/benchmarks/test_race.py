import time

from benchmarks.race import cpu_clock
from gopf.solver.runtime.budget import Budget


def test_time_spent_waiting_does_not_count_against_a_runner():
    budget = Budget(time_limit=0.1)
    with cpu_clock():
        budget.restart()
        time.sleep(0.15)
        assert not budget.should_stop()
