import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]


@pytest.mark.parametrize(
    ("platform", "expected"),
    [
        ("cpython 3.11 linux x86_64", "cyipopt-wheels"),
        ("cpython 3.13 linux aarch64", "cyipopt-wheels"),
        ("cpython 3.12 darwin arm64", "cyipopt-wheels"),
        ("cpython 3.13 win32 AMD64", "cyipopt-wheels"),
        ("cpython 3.14 linux x86_64", "cyipopt"),
        ("cpython 3.12 darwin x86_64", "cyipopt"),
        ("cpython 3.12 win32 ARM64", "cyipopt"),
        ("cpython 3.12 linux ppc64le", "cyipopt"),
        ("cpython 3.12 freebsd14 amd64", "cyipopt"),
        ("pypy 3.11 linux x86_64", "cyipopt"),
    ],
)
def test_each_platform_gets_one_cyipopt_that_exists_for_it(platform, expected):
    names = "implementation_name", "python_version", "sys_platform", "platform_machine"
    environment = dict(zip(names, platform.split(), strict=True))
    needed = map(Requirement, PROJECT["dependencies"])
    ipopts = [each for each in needed if each.name.startswith("cyipopt")]
    assert [each.name for each in ipopts if each.marker.evaluate(environment)] == [expected]
