import os
from pathlib import Path

import pytest

from tests.cases import case_text


@pytest.fixture
def write_case(tmp_path):
    """Writes tables, text or bytes to a case file, and returns its path."""

    def write(content):
        content = case_text(content) if isinstance(content, dict) else content
        path = tmp_path / "case.m"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def data():
    if not os.environ.get("GOPF_DATA"):
        pytest.skip("set GOPF_DATA to the folder of outside cases (see docs/benchmarks.md)")
    return Path(os.environ["GOPF_DATA"])
