"""When a search has to stop: time, nodes, Ctrl-C, and a backend or cluster that fails."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from gopf.result import Reason

# A failed solve only weakens a bound. After this many in a row, the next will fail too.
_MOST_FAILURES = 3

_USUAL_HANDLERS = {
    signal.SIGINT: (signal.default_int_handler,),
    signal.SIGTERM: (signal.default_int_handler, signal.SIG_DFL),
}


@dataclass
class Budget:
    time_limit: float | None = None
    node_limit: int | None = None
    interrupted: bool = False
    started: float = field(default_factory=lambda: time.perf_counter())
    """The clock is looked up late, so that a benchmark can put the CPU's in its place."""
    cluster_failure: str | None = None
    """What went wrong with the cluster, for the user."""
    failure: str | None = None
    """What last went wrong with a solve, for the user."""
    failures_in_a_row: int = 0
    is_abandoned: Callable[[], bool] = field(default=lambda: False)
    """On a cluster's worker, whether the client no longer waits for the result."""
    outlives_sigterm: bool = False
    """Whether SIGTERM ends only the search and not the program, as it does with a checkpoint."""

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @property
    def seconds_left(self) -> float:
        return math.inf if self.time_limit is None else self.time_limit - self.seconds

    def restart(self) -> None:
        self.started, self.failures_in_a_row = time.perf_counter(), 0

    def note_solve(self, failure: str | None) -> None:
        self.failures_in_a_row = self.failures_in_a_row + 1 if failure else 0
        self.failure = failure or self.failure

    def give_up(self, failure: str) -> None:
        self.failure, self.failures_in_a_row = failure, _MOST_FAILURES

    def should_stop(self) -> bool:
        """Solvers ask this at each of their iterations, from any thread."""
        return self.reason_to_stop(0) is not None

    def reason_to_stop(self, nodes: int) -> Reason | None:
        if self.interrupted or self.is_abandoned():
            return "interrupt"
        if self.seconds_left <= 0:
            return "time"
        if self.cluster_failure is not None:
            return "cluster"
        if self.failures_in_a_row >= _MOST_FAILURES:
            return "failure"
        return "nodes" if self.node_limit is not None and nodes >= self.node_limit else None

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Makes Ctrl-C and SIGTERM requests to stop, unless the caller handles them itself.

        A SIGTERM that would have ended the process still does so, once the block is done.
        """
        in_main_thread = threading.current_thread() is threading.main_thread()
        before = {number: signal.getsignal(number) for number in _USUAL_HANDLERS}
        caught = [n for n in before if in_main_thread and before[n] in _USUAL_HANDLERS[n]]
        heard = set()

        def stop(number: int, _: object) -> None:
            self.interrupted = True
            heard.add(number)

        for number in caught:
            signal.signal(number, stop)
        try:
            yield
        finally:
            for number in caught:
                signal.signal(number, before[number])
            is_fatal = before[signal.SIGTERM] is signal.SIG_DFL and not self.outlives_sigterm
            if is_fatal and signal.SIGTERM in heard:
                signal.raise_signal(signal.SIGTERM)
