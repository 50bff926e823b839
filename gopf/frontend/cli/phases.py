"""Follows which phase a search is in, so that the log can show that a long one is alive."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from gopf.clock import PHASES

# A phase is named once it has taken so many seconds, and again after each such time.
_SECONDS_BETWEEN_SIGNS = 5.0


class Phase(logging.Handler):
    """The last one that began."""

    def __init__(self) -> None:
        super().__init__()
        self.doing, self._began = "reading the case", time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    def emit(self, record: logging.LogRecord) -> None:
        self.doing, self._began = record.getMessage(), time.perf_counter()


@contextmanager
def current_phase() -> Iterator[Phase]:
    phase, level = Phase(), PHASES.level
    PHASES.setLevel(logging.DEBUG)
    PHASES.addHandler(phase)
    try:
        yield phase
    finally:
        PHASES.removeHandler(phase)
        PHASES.setLevel(level)


@contextmanager
def signs_of_life(show: Callable[[float, str], None]) -> Iterator[None]:
    """From another thread, it shows the seconds since the start, and the name of a long phase."""
    over, started = threading.Event(), time.perf_counter()

    def watch() -> None:
        wait = _SECONDS_BETWEEN_SIGNS
        while not over.wait(wait):
            wait = _SECONDS_BETWEEN_SIGNS - phase.seconds
            if wait <= 0:
                show(time.perf_counter() - started, phase.doing)
                wait = _SECONDS_BETWEEN_SIGNS

    with current_phase() as phase:
        with suppress(RuntimeError):  # No thread is to be had.
            threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            over.set()
