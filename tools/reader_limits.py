"""Times the refusal of files that are past the reader's limits, each in a process of its own.

python -m tools.reader_limits
"""

import os
import struct
import subprocess
import sys
import tempfile
import zlib
from collections.abc import Callable
from pathlib import Path


def mat_that_inflates(declared: int, megabytes: int) -> bytes:
    stream = zlib.compressobj(1)
    parts = [stream.compress(struct.pack("<II", 14, declared))]
    parts += [stream.compress(bytes(1_000_000)) for _ in range(megabytes)]
    data = b"".join([*parts, stream.flush()])
    return b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(data)) + data


_PYPOWER = b"ppc = {'baseMVA': 1}\n"
_PANDAPOWER = (
    b'{"_class": "pandapowerNet", "_object": {"bus": {"_class": "DataFrame", "_object": "%s"}}}'
)
FILES: dict[str, Callable[[], bytes]] = {
    "zeros(1e9)": lambda: b"x = zeros(1e9);",
    "1:1e12": lambda: b"x = 1:1e12;",
    "ten thousand brackets": lambda: b"x = " + b"[" * 10_000,
    ".mat of 2 GB": lambda: mat_that_inflates(2_000_000_000, 2000),
    ".mat that understates its size": lambda: mat_that_inflates(127_000_000, 1000),
    "many large arrays": lambda: b"".join(b"x%d = ones(2800, 1400);" % k for k in range(99)),
    "many large columns": lambda: b"".join(b"x%d = [ones(3e6, 1)];" % k for k in range(99)),
    "much arithmetic": lambda: b"x = 1e300 * ones(1500);" + b"y = sin(x);" * 999,
    "much indexing": lambda: b"x = 1:4e6;" + b"x(x) = x;" * 999,
    "many cells": lambda: b"x = repmat({'a'}, 1000);" + b"x{1} = 1;" * 999,
    "many constants": lambda: b"define_constants;" * 100_000,
    "many statements": lambda: b"x = 1;" * 1_000_000,
    "an endless loop": lambda: b"while 1, end",
    "a loop of edits": lambda: b"x = ones(9); while 1, x(1, 2) = 1.1 * x(2, 1) + x(3); end",
    "a loop of rows": lambda: b"x = ones(9); while 1, x(1, :) = [x(2, 1:8) max(1, 2)]; end",
    "many names": lambda: b"x = {" + b"'a';" * 10_000_000,
    "PYPOWER, many rows": lambda: _PYPOWER + b"x = array([" + b"[1], # a\n" * 2_000_000,
    "PYPOWER, many statements": lambda: _PYPOWER + b"x = 1\n" * 1_000_000,
    "PYPOWER, long loops": lambda: _PYPOWER + b"for k in range(10**6): x = k * 2",
    "pandapower, many rows": lambda: _PANDAPOWER % (b"[1]," * 2_000_000),
    "many rows": lambda: b"x = [" + b"1;" * 10_000_000,
    "many numbers": lambda: b"x = [" + (b"1 " * 99 + b";") * 200_000,
}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "case.m")
        for name, content in FILES.items():
            path.write_bytes(content())
            command = [sys.executable, "-m", "gopf", "info", str(path)]
            with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
                message = "".join(process.stderr or ()).rpartition(": ")[2].strip()
                usage = os.wait4(process.pid, 0)[2]
            seconds, megabytes = usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000
            print(f"{name:32} {seconds:4.1f} s {megabytes:4.0f} MB  {message}")


if __name__ == "__main__":
    main()
