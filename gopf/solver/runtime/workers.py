"""Runs cone solves, side by side where they are independent."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import chain, pairwise
from threading import Lock
from typing import Protocol

from threadpoolctl import ThreadpoolController

from gopf.options import BLAS_THREADS
from gopf.solver.conic.backend import Answer, Backend, Effort, minimise
from gopf.solver.conic.program import ConeProgram, Objective

Share = Sequence[Objective]


class Pool(Protocol):
    """Who does the solves: threads of this process, or the workers of a cluster."""

    @property
    def count(self) -> int: ...

    @property
    def shares_memory(self) -> bool:
        """Whether several of them can work on one solve."""

    def solve(
        self, backend: Backend, program: ConeProgram, shares: Sequence[Share], effort: Effort
    ) -> list[list[Answer]]:
        """Solves the shares side by side. The lists of answers follow their order."""


@dataclass
class Workers:
    backend: Backend
    pool: Pool
    solves: int = 0
    note_solve: Callable[[str | None], None] = lambda _: None
    """Hears after each call what went wrong, or None."""
    _lock: Lock = field(default_factory=Lock)

    @property
    def count(self) -> int:
        """At least 1. On a cluster it changes as workers come and go."""
        return self.pool.count

    def minimise(
        self, program: ConeProgram, objectives: Sequence[Objective], effort: Effort, spread: int = 1
    ) -> list[Answer]:
        """An answer for each objective, or fewer if the last one proves the program empty.

        It uses up to `spread` workers. Several threads may call it at once.
        """
        shares = [objectives[run] for run in divide(len(objectives), spread, self.backend.batch)]
        if self.pool.shares_memory:
            effort = replace(effort, threads=max(spread // len(shares), 1))
        answers = list(chain(*self.pool.solve(self.backend, program, shares, effort)))
        with self._lock:
            self.solves += len(answers)
            self.note_solve(next((each.failure for each in answers if each.failure), None))
        empty = (k for k, answer in enumerate(answers) if answer.bound == math.inf)
        return answers[: next(empty, len(answers)) + 1]


def divide(objectives: int, spread: int, per_pass: int) -> list[slice]:
    """Up to `spread` runs of whole passes, as even as they can be. The last may end early."""
    passes = math.ceil(objectives / per_pass)
    count = max(min(spread, passes), 1)
    ends = (min(k * passes // count * per_pass, objectives) for k in range(count + 1))
    return [slice(start, stop) for start, stop in pairwise(ends)]


@dataclass(frozen=True)
class Threads:
    """A solver releases the interpreter's lock while it solves, and a thread costs next to nothing
    to start. The caller's own thread is one of them.
    """

    count: int
    executor: ThreadPoolExecutor
    shares_memory = True

    def solve(
        self, backend: Backend, program: ConeProgram, shares: Sequence[Share], effort: Effort
    ) -> list[list[Answer]]:
        others = [self.executor.submit(minimise, backend, program, s, effort) for s in shares[1:]]
        return [minimise(backend, program, shares[0], effort), *(one.result() for one in others)]


@contextmanager
def start_workers(backend: Backend, count: int, *, tiny: bool = False) -> Iterator[Workers]:
    """BLAS starts no threads for `tiny` programs, which take less time than it does to find it."""
    with nullcontext() if tiny else one_core_each(), ThreadPoolExecutor(count) as executor:
        yield Workers(backend, Threads(count, executor))


def one_core_each() -> AbstractContextManager[object]:
    """Holds the BLAS libraries to one thread meanwhile. Finding them takes 10 ms."""
    if all(os.environ.get(name) == "1" for name in BLAS_THREADS):
        return nullcontext()
    return _libraries().limit(limits=1)


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()
