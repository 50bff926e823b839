"""The connection to a Dask scheduler.

Dask's blocking client can wait for ever, as on a port that accepts and never answers. So this uses
the asynchronous one, on an event loop in a thread of its own, where every wait can be cancelled.
"""

import asyncio
import logging
import math
import pickle
import re
import time
import uuid
import warnings
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from threading import Thread
from typing import Any, TypeVar

import distributed

from gopf.errors import InputError, printable
from gopf.solver.runtime.budget import Budget
from gopf.solver.runtime.cluster.task import OtherVersionError, pack, pack_check

T = TypeVar("T")

# Seconds to wait at the start for the scheduler, and then for its first worker. One that was
# started just before gopf needs a few.
_PATIENCE_AT_START = 5

# Seconds for which a cluster may be silent or without workers later, as while they restart.
_PATIENCE = 60

# A time limit shortens those waits, but to no less than this, so that a sound cluster can answer.
_LEAST_PATIENCE = 1

_SECONDS_BETWEEN_LOOKS = 0.25
_SECONDS_TO_CLOSE = 0.3

_NOISY = r"(asyncio|dask|distributed|tornado)\b"


class TaskError(Exception):
    """A task has no result. The message is meant for the user."""


@dataclass
class Cluster:
    """A failure of the whole cluster is noted in the budget, which stops the run."""

    address: str
    budget: Budget
    loop: asyncio.AbstractEventLoop
    threads: int = 0
    """Of all workers, as last seen."""
    _client: Any = None
    _is_closing: bool = False

    def submit(self, function: Callable[..., T], *arguments: Any) -> "Future[T]":
        """Runs `function(is_abandoned, *arguments)` on a worker, and on another if that one dies.

        Cancelling the future abandons the task. Its result may raise `TaskError`.
        """
        return self.run(self._task(pack(function, *arguments)))

    def run(self, work: Coroutine[Any, Any, T]) -> "Future[T]":
        return asyncio.run_coroutine_threadsafe(work, self.loop)

    def fail(self, message: str) -> None:
        if self.budget.cluster_failure is None and not self._is_closing:
            self.budget.cluster_failure = message

    async def _task(self, call: bytes) -> Any:
        future = None
        try:
            future = self._client.submit(pickle.loads, call, key=f"gopf-{uuid.uuid4().hex}")
            return pickle.loads(await future)
        except (Exception, asyncio.CancelledError) as error:
            if (own := asyncio.current_task()) and own.cancelling():
                raise
            if self._client.status != "running":
                self.fail(self._lost())
                raise TaskError(self._lost()) from None
            raise TaskError(self._fault("a worker", error)) from None
        finally:
            if future is not None:
                future.release()

    async def open(self) -> None:
        try:
            patience = self._patience_at_start()
            async with asyncio.timeout(patience):
                self._client = distributed.Client(
                    self.address, asynchronous=True, set_as_default=False, timeout=_PATIENCE
                )
                await self._client
                await self._count_threads()
        except Exception as error:
            cause = f"no answer in {patience:.0f} s" if isinstance(error, TimeoutError) else error
            raise InputError(
                printable(f"cannot reach a Dask scheduler at {self.address}: {cause}")
            ) from None
        with suppress(TimeoutError, OSError):
            async with asyncio.timeout(self._patience_at_start()):
                while not self.threads:
                    await asyncio.sleep(_SECONDS_BETWEEN_LOOKS)
                    await self._count_threads()
                await self._check_workers()  # If they are slow to answer, each task still checks.
        if not self.threads:
            raise InputError(
                f"the scheduler at {self.address} has no workers; start some, or wait for them"
            )

    async def watch(self) -> None:
        """Follows the number of workers, until the cluster fails."""
        patience = min(_PATIENCE, max(self.budget.time_limit or math.inf, _LEAST_PATIENCE))
        staffed = time.monotonic()
        while time.monotonic() - staffed < patience:
            await asyncio.sleep(_SECONDS_BETWEEN_LOOKS)
            try:
                await self._count_threads_while_connected()
            except (TimeoutError, OSError):
                self.fail(self._lost())
                return
            if self.threads:
                staffed = time.monotonic()
        self.fail(f"the scheduler at {self.address} has had no workers for {patience:.0f} s")

    async def _count_threads_while_connected(self) -> None:
        """Gives up at once if the connection breaks, where Dask would try to make it anew."""
        counting, end = asyncio.create_task(self._count_threads()), time.monotonic() + _PATIENCE
        while self._client.status == "running" and time.monotonic() < end:
            await asyncio.wait([counting], timeout=_SECONDS_BETWEEN_LOOKS)
            if counting.done():
                return counting.result()
        counting.cancel()
        raise TimeoutError

    async def close(self) -> None:
        """The scheduler drops the tasks of a client that has gone."""
        self._is_closing = True
        if self._client is not None:
            with suppress(Exception):
                await asyncio.wait_for(self._client.close(), _SECONDS_TO_CLOSE)
            self._client.status = "closed"  # Or Dask would try again when Python exits.

    async def _count_threads(self) -> None:
        self.threads = (await self._client.scheduler.identity(n_workers=0))["total_threads"]

    async def _check_workers(self) -> None:
        """One that cannot be reached has just died, which does no harm."""
        errors = await self._client.run(pickle.loads, pack_check(), on_error="return")
        for worker, error in errors.items():
            if error is not None and not isinstance(error, OSError):
                raise InputError(self._fault(f"the worker {worker}", error))

    def _patience_at_start(self) -> float:
        return min(_PATIENCE_AT_START, max(self.budget.seconds_left, _LEAST_PATIENCE))

    def _lost(self) -> str:
        return f"the connection to the scheduler at {self.address} was lost"

    def _fault(self, worker: str, error: BaseException) -> str:
        remedy = "install the same gopf on every worker"
        if isinstance(error, OtherVersionError):
            cause = f"has another version of gopf; {remedy}"
        elif isinstance(error, ImportError):
            cause = f"lacks gopf or a package that this run needs ({error}); {remedy}"
        elif isinstance(error, distributed.KilledWorker):
            cause = "died each time that one task was tried, perhaps for lack of memory"
        else:
            cause = f"failed: {error!r}"
        return printable(f"{worker} of the cluster at {self.address} {cause}")


@contextmanager
def connect(address: str, budget: Budget) -> Iterator[Cluster]:
    """Raises `InputError` unless the scheduler answers, and has workers with this very gopf."""
    with _silence(), _event_loop() as loop:
        cluster = Cluster(address, budget, loop)
        try:
            cluster.run(cluster.open()).result()
            cluster.run(cluster.watch())
            yield cluster
        finally:
            cluster.run(cluster.close()).result()


@contextmanager
def _event_loop() -> Iterator[asyncio.AbstractEventLoop]:
    """It runs in its own thread. What is left on it in the end is cancelled."""
    started: Future[asyncio.AbstractEventLoop] = Future()
    ended: Future[None] = Future()

    async def idle() -> None:
        started.set_result(asyncio.get_running_loop())
        await asyncio.wrap_future(ended)

    thread = Thread(target=asyncio.run, args=[idle()], name="gopf-cluster", daemon=True)
    thread.start()
    try:
        yield started.result()
    finally:
        ended.set_result(None)
        thread.join(_SECONDS_TO_CLOSE)


@contextmanager
def _silence() -> Iterator[None]:
    """Dask logs to standard error, and warns of large tasks and of its packages' versions."""
    names = list(logging.root.manager.loggerDict)  # Dask gives several a handler of their own.
    loggers = [logging.getLogger(name) for name in names if re.match(_NOISY, name)]
    before = [(logger.handlers, logger.propagate) for logger in loggers]
    for logger in loggers:
        logger.handlers, logger.propagate = [logging.NullHandler()], False
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module=_NOISY)
            yield
    finally:
        for logger, settings in zip(loggers, before, strict=True):
            logger.handlers, logger.propagate = settings
