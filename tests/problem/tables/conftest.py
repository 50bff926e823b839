import pytest

from gopf.problem.network.features import FEATURES
from gopf.proof.checker.features import FEATURES as CHECKED


@pytest.fixture
def use(monkeypatch):
    """Registers just these example features with the solver and the checker."""

    def use(*features):
        monkeypatch.setattr("gopf.problem.network.from_case.FEATURES", [*FEATURES, *features])
        checks = [feature.check for feature in features]
        monkeypatch.setattr("gopf.proof.checker.problem.FEATURES", [*CHECKED, *checks])

    return use
