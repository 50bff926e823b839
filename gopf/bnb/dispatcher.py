"""Takes steps on several nodes at once, each in a thread of its own."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextvars import copy_context
from typing import Any, cast

from gopf.bnb.bounding import Bounder
from gopf.bnb.node import Node, Step
from gopf.proof.recording.log import ProofLog

# How often the waiting thread wakes, in seconds. Only then can it see Ctrl-C on Windows.
_WAKE = 0.2

_MOST_THREADS = 256


class _Notes(list[tuple[str, tuple[Any, ...]]]):
    """Stands in for a log, which only the search's own thread may call."""

    def __getattr__(self, name: str) -> Any:
        return lambda *arguments: self.append((name, arguments))

    def __bool__(self) -> bool:
        return True


class Dispatcher:
    """One worker needs no thread. On a cluster, the number of workers changes as it goes."""

    def __init__(self, bounder: Bounder, take_step: Callable[[Bounder, Node, float], Step]) -> None:
        self._bounder, self._take_step = bounder, take_step
        self._threads = ThreadPoolExecutor(_MOST_THREADS)
        self._under_way: dict[Future[Step], tuple[Node, _Notes]] = {}

    def __enter__(self) -> "Dispatcher":
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown()

    @property
    def has_room(self) -> bool:
        return len(self._under_way) < min(self._bounder.workers.count, _MOST_THREADS)

    def start(self, node: Node, cutoff: float, open_nodes: int) -> None:
        """While there are fewer open nodes than workers, each spreads its probes over several."""
        notes, count = _Notes(), self._bounder.workers.count
        log = None if self._bounder.log is None else cast(ProofLog, notes)
        bounder = self._bounder.for_step(log, spread=-(-count // open_nodes))
        future: Future[Step] = Future()
        if count == 1:
            future.set_result(self._take_step(bounder, node, cutoff))
        else:
            future = self._threads.submit(
                copy_context().run, self._take_step, bounder, node, cutoff
            )
        self._under_way[future] = node, notes

    def finished(self) -> tuple[Node, Step]:
        """Waits for any step, and tells the log of it."""
        while not (done := wait(self._under_way, _WAKE, FIRST_COMPLETED).done):
            pass
        future = done.pop()
        node, notes = self._under_way.pop(future)
        for name, arguments in notes:
            getattr(self._bounder.log, name)(*arguments)
        return node, future.result()
