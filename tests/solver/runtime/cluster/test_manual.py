"""The manual's cluster is safe as it stands."""

import os
import re
import shutil
import signal
import socket
import stat
import subprocess
import sys
from pathlib import Path

import pytest

import gopf
from tests.cases import INSTANCES
from tests.solver.runtime.cluster.processes import SOURCE, wait_until

PAGE = Path(__file__).parents[4] / "docs/long-runs.md"


@pytest.mark.slow
@pytest.mark.skipif(not (shutil.which("openssl") and shutil.which("bash")), reason="needs openssl")
def test_the_example_listens_on_loopback_and_serves_only_who_has_the_key(tmp_path):
    psutil = pytest.importorskip("psutil", reason="needs the extra cluster")
    pytest.importorskip("distributed", reason="needs the extra cluster")
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    blocks = re.findall(r"needs a scheduler -->\n```sh\n(.*?)```", PAGE.read_text("utf-8"), re.S)
    example = "".join(blocks).replace("8786", str(port))
    example = example.replace("dask scheduler", f"dask scheduler --port {port}")
    script = f"""exec >log 2>&1
        dask() {{ "{sys.executable}" -m dask "$@"; }}
        gopf() {{ read; "{sys.executable}" -m gopf "$@"; echo "gopf ended with $?"; read; }}
        {example}"""
    shutil.copy(INSTANCES / "two_optima.m", tmp_path / "case.m")
    log, path = tmp_path / "log", os.environ | {"PYTHONPATH": str(SOURCE.parent)}
    log.touch()
    with subprocess.Popen(
        ["bash", "-c", script], cwd=tmp_path, env=path, stdin=subprocess.PIPE, process_group=0
    ) as shell:
        try:
            wait_until(lambda: log.read_text().count("Registered to") == 2, 120)
            os.write(shell.stdin.fileno(), b"\n")
            wait_until(lambda: "gopf ended" in log.read_text())
            assert "gopf ended with 0" in log.read_text()
            children = psutil.Process(shell.pid).children(recursive=True)
            sockets = [each for child in children for each in child.net_connections()]
            assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
            assert stat.S_IMODE((tmp_path / "cluster.pem").stat().st_mode) == 0o600
            for protocol in ("tls", "tcp"):
                address = f"{protocol}://127.0.0.1:{port}"
                with pytest.raises(gopf.InputError, match="cannot reach"):
                    gopf.solve("example:radial", scheduler=address, time_limit=1)
        finally:
            os.killpg(shell.pid, signal.SIGKILL)
