import pytest

import gopf


@pytest.fixture
def solved(write_case, tmp_path):
    """Solves tables or a case with a certificate, and returns the result and the verdict."""

    def solve(case, **options):
        case = write_case(case) if type(case) is dict else case
        result = gopf.solve(case, certificate=tmp_path / "proof", **options)
        return result, gopf.verify(case, tmp_path / "proof")

    return solve
