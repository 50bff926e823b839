"""Lets long work deep inside a search say what it is, and give up once the search has to stop."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

PHASES = logging.getLogger("gopf.phases")
"""Hears, at the level `DEBUG`, the name of each phase that can take long."""

# Work goes on for this many seconds after it was told to stop. On all but large networks that is
# enough to finish it, so that even a search without any time has a bound.
_GRACE = 0.3

_is_overdue: ContextVar[Callable[[], bool]] = ContextVar("is_overdue", default=lambda: False)


class Overdue(Exception):
    """The work in hand was abandoned. What was proved before it still holds."""


def check_time() -> None:
    """Raises `Overdue`, but only inside `abandoning_when`."""
    if _is_overdue.get()():
        raise Overdue


@contextmanager
def abandoning_when(should_stop: Callable[[], bool]) -> Iterator[None]:
    """The caller must catch `Overdue`."""
    deadline = math.inf

    def is_overdue() -> bool:
        nonlocal deadline
        if not should_stop():
            return False
        deadline = min(deadline, time.perf_counter() + _GRACE)
        return time.perf_counter() > deadline

    token = _is_overdue.set(is_overdue)
    try:
        yield
    finally:
        _is_overdue.reset(token)
