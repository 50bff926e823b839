import pytest

from gopf.bnb.obbt.targeted import Schedule
from gopf.bnb.separation import Separation


@pytest.fixture
def branching(monkeypatch):
    """Makes the search split after a round or two, so that small cases grow a tree."""
    monkeypatch.setattr(Separation, "is_due", False)
    monkeypatch.setattr(
        Schedule, "is_worthwhile", property(lambda schedule: schedule.probes in (8, 16, 32))
    )


@pytest.fixture
def stepping_clock(monkeypatch):
    """Makes a time limit count the looks at the clock, from 0 for each search."""

    def seconds(budget):
        budget.looks = getattr(budget, "looks", -1) + 1
        return budget.looks

    monkeypatch.setattr("gopf.solver.runtime.budget.Budget.seconds", property(seconds))
