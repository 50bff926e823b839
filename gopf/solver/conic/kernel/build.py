"""Compiles the kernel: `python -m gopf.solver.conic.kernel.build`.

The compiler is the `ziglang` package, which pip fetches for the build alone. The build hook loads
this file by its path, so it imports nothing else of gopf.
"""

import hashlib
import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

_SOURCES = Path(__file__).parent
BUILT = _SOURCES / "built"

_FLAGS = "-shared -s -O3 -DNDEBUG -fno-math-errno -ffp-contract=fast -fvisibility=hidden -Wno-psabi"
_OLDEST_MACOS = "11.0"


class Processor(NamedTuple):
    """A kind of processor. It has the vector unit if NumPy finds one of the `features`."""

    name: str
    lanes: int
    features: tuple[str, ...] = ()


def processors() -> list[Processor]:
    """The kinds to build for on this platform, best first."""
    if platform.machine().lower() not in ("x86_64", "amd64"):
        return [Processor("baseline", 4)]
    return [
        Processor("x86_64_v4", 8, ("X86_V4", "AVX512_SKX")),
        Processor("x86_64_v3", 4, ("X86_V3", "AVX2")),
        Processor("baseline", 4),
    ]


def wheel_platform() -> str:
    """The tag of what is compiled. On macOS, Python's own may claim older systems and two CPUs."""
    name = sysconfig.get_platform()
    if sys.platform == "darwin":
        name = f"macosx-{_OLDEST_MACOS}-{platform.machine()}"
    return name.replace("-", "_").replace(".", "_")


def library_path(processor: Processor, lanes: int) -> Path:
    """The name holds a digest of the sources, so that a stale library is never loaded."""
    suffix = "dll" if sys.platform == "win32" else "so"
    return BUILT / f"{processor.name}-{lanes}-{_digest()}.{suffix}"


@cache
def _digest() -> str:
    sources = (path.read_bytes() for path in sorted(_SOURCES.glob("*.[ch]")))
    return hashlib.sha256(b"".join(sources)).hexdigest()[:12]


def build() -> None:
    """Each kind of processor gets a library for one solve at a time, and one for several."""
    wanted = {
        library_path(each, lanes): (each, lanes)
        for each in processors()
        for lanes in (1, each.lanes)
    }
    BUILT.mkdir(exist_ok=True)
    for stale in set(BUILT.iterdir()) - set(wanted):
        stale.unlink()
    with tempfile.TemporaryDirectory() as scratch:
        environment = {"ZIG_GLOBAL_CACHE_DIR": scratch, "ZIG_LOCAL_CACHE_DIR": scratch} | os.environ
        for path, (processor, lanes) in wanted.items():
            if not path.exists():
                draft = Path(scratch, path.name)
                subprocess.run(_command(processor, lanes, draft), check=True, env=environment)
                shutil.copy(draft, path)


def _command(processor: Processor, lanes: int, out: Path) -> list[str]:
    flags = [*_FLAGS.split(), f"-mcpu={processor.name}", f"-DLANES={lanes}"]
    flags.append(f"-DWIDTH={processor.lanes}")
    if processor.lanes == 8:
        flags.append("-mprefer-vector-width=512")
    if platform.libc_ver()[0] == "glibc":  # Naming the target spares the system's headers.
        flags += ["-target", f"{platform.machine()}-linux-gnu.2.17"]
    elif sys.platform == "darwin":  # Or the library would need this very version of macOS.
        machine = platform.machine().replace("arm64", "aarch64")
        flags += ["-target", f"{machine}-macos.{_OLDEST_MACOS}"]
    return [sys.executable, "-m", "ziglang", "cc", *flags, str(_SOURCES / "solver.c"), f"-o{out}"]


if __name__ == "__main__":
    build()
