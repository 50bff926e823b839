from pathlib import Path

import pytest

from gopf.solver.conic.kernel import build


@pytest.mark.parametrize(("machine", "cpu"), [("arm64", "aarch64"), ("x86_64", "x86_64")])
def test_the_macos_tag_names_what_is_compiled(monkeypatch, machine, cpu):
    monkeypatch.setattr("sysconfig.get_platform", lambda: "macosx-10.9-universal2")
    monkeypatch.setattr("sys.platform", "darwin")
    monkeypatch.setattr("platform.machine", lambda: machine)
    monkeypatch.setattr("platform.libc_ver", lambda: ("", ""))
    assert build.wheel_platform() == f"macosx_11_0_{machine}"
    assert f"{cpu}-macos.11.0" in build._command(build.processors()[0], 1, Path("out"))
