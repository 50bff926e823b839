import os
import signal
from pathlib import Path

import pytest

from tests.cases import case_text

_SLOW_FIXTURES = {"bare", "browser", "cluster", "data"}


def pytest_configure():
    """A shell starts a background job with Ctrl-C ignored, and some tests send it."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The quick tests take the first seed of a random test, and boxes of mixed widths."""
    for item in items:
        given = item.callspec.params if hasattr(item, "callspec") else {}
        if (
            _SLOW_FIXTURES.intersection(item.fixturenames)
            or given.get("seed", 0) != 0
            or given.get("widths", "mixed") != "mixed"
        ):
            item.add_marker(pytest.mark.slow)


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
        pytest.skip("set GOPF_DATA to the folder of outside cases (see CONTRIBUTING.md)")
    return Path(os.environ["GOPF_DATA"])
