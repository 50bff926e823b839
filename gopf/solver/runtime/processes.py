"""Tasks in other processes of this machine, for work that holds the interpreter's lock."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from loky import BrokenProcessPool, ProcessPoolExecutor
from loky.backend import get_context

from gopf.options import BLAS_THREADS

T = TypeVar("T")

_SECONDS_BETWEEN_LOOKS = 0.1
_INTERRUPTS = (signal.SIGINT, signal.SIGTERM)

_abandoned = threading.Event()
"""In a worker, whether its tasks should stop."""


@dataclass
class Processes:
    """Each worker is a pool of its own, so that one that dies loses only its own task."""

    _stop: Any = field(default_factory=lambda: get_context().Semaphore(0))
    """Unlike an event, it has no lock for a worker to die with."""
    _latest: dict[ProcessPoolExecutor, Future[Any]] = field(default_factory=dict)

    def submit(self, function: Callable[..., T], *arguments: Any) -> "Future[T]":
        """Runs `function(is_abandoned, *arguments)` on an idle worker, or else on a new one."""
        for worker in [each for each, task in self._latest.items() if task.done()]:
            try:
                self._latest[worker] = worker.submit(_serve, function, *arguments)
                return self._latest[worker]
            except BrokenProcessPool:
                del self._latest[worker]
        worker = ProcessPoolExecutor(
            1,
            initializer=_start,
            initargs=(self._stop, os.getpid()),
            env=dict.fromkeys(BLAS_THREADS, "1"),
        )
        with _interrupts_held():
            self._latest[worker] = worker.submit(_serve, function, *arguments)
        return self._latest[worker]

    def abandon(self) -> None:
        """Asks every task to end with what it has."""
        for _ in self._latest:
            self._stop.release()

    def close(self) -> None:
        self.abandon()
        for worker in self._latest:
            worker.shutdown()


@contextmanager
def start_processes() -> Iterator[Processes]:
    processes = Processes()
    try:
        yield processes
    finally:
        processes.close()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A process that starts meanwhile inherits this, so Ctrl-C cannot break off its imports."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _INTERRUPTS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start(stop: Any, parent: int) -> None:
    """Ctrl-C and SIGTERM are the parent's to handle. A worker does not outlive its parent."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
            if not _abandoned.is_set() and stop.acquire(False):
                _abandoned.set()
        os._exit(1)

    for number in _INTERRUPTS:
        signal.signal(number, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _serve(function: Callable[..., T], *arguments: Any) -> T:
    return function(_abandoned.is_set, *arguments)
