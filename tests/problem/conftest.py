import pytest

import gopf


@pytest.fixture
def proved(tmp_path):
    """Solves a case, and has the checker confirm both bounds, with an exact point."""

    def proved(case, **options):
        result = gopf.solve(case, certificate=tmp_path / "proof", node_limit=2000, **options)
        checked = gopf.verify(case, tmp_path / "proof", gap=options.get("gap", 0.001))
        assert (result.status, checked.reason, checked.exact_reason) == ("optimal", None, None)
        assert checked.lower_bound >= result.lower_bound * (1 - 1e-7)
        assert checked.exact_upper_bound == pytest.approx(result.upper_bound, rel=1e-6)
        return result

    return proved
