"""What the `gopf` process does about signals, streams that fail, and memory that runs out."""

import atexit
import errno
import faulthandler
import gc
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast

from gopf.options import BLAS_THREADS


def prepare_process() -> None:
    """Call it before NumPy is imported. The last two settings save a fifth of a small run."""
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:  # Or the next file to be opened would take its number.
            setattr(sys, name, open(os.devnull, "w" if number else "r"))  # noqa: SIM115
    _explain_crashes()
    os.environ.update(dict.fromkeys(BLAS_THREADS, "1"))  # Others would start and never work.
    atexit.register(gc.freeze)  # Or Python's exit would look through all of SciPy for garbage.


def handle_interrupts(handler: Callable[..., Any]) -> None:
    """SIGTERM acts as Ctrl-C does. A signal that the caller has set to be ignored stays so."""
    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, handler)


def memory_advice() -> str | None:
    """Names the limit on this process's memory, if there is one."""
    if sys.platform == "win32":
        return None
    import resource

    for flag, kind in (("-v", resource.RLIMIT_AS), ("-d", resource.RLIMIT_DATA)):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            return f"this process may use {limit / 2**20:,.0f} MB, so raise its ulimit {flag}"
    return None


def _explain_crashes() -> None:
    """Ipopt's libraries crash where memory is refused them, and no Python runs after that.

    So under a limit, a small second process waits to hear of a crash, and names the likely cause.
    """
    if (advice := memory_advice()) is None:
        faulthandler.enable()
        return
    with suppress(OSError):
        listening, telling = os.pipe()
        if os.fork():
            os.close(listening)
            faulthandler.enable(telling, all_threads=False)
            return
        try:
            handle_interrupts(cast(Any, signal.SIG_IGN))
            os.close(telling)
            if os.read(listening, 1):
                cause = f"a solver crashed, most likely because memory ran out; {advice}"
                os.write(2, f"gopf: error: {cause}\n".encode())
                while os.read(listening, 4096):
                    pass
        finally:
            os._exit(0)


class _Forgiving:
    """A text stream that keeps its first error instead of raising it, and then drops all text."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.error: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._keeping_the_error():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._keeping_the_error():
            self._stream.flush()

    @contextmanager
    def _keeping_the_error(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.error = self.error or error
            with suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def forgiving_streams(report: Callable[[str], object]) -> Iterator[None]:
    """A closed or full stream does not stop the work. `report` hears if the result was lost.

    A reader that has gone, as `head` does, has had all that it wants, so that is no loss.
    """
    results, messages = _Forgiving(sys.stdout), _Forgiving(sys.stderr)
    with redirect_stdout(cast(TextIO, results)), redirect_stderr(cast(TextIO, messages)):
        try:
            yield
        finally:
            results.flush()
            if results.error is not None and results.error.errno != errno.EPIPE:
                report(f"cannot write to standard output: {results.error.strerror}")
