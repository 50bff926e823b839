"""Runs cone solves, side by side where they are independent."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from itertools import zip_longest

from threadpoolctl import ThreadpoolController

from gopf.conic.backend import Answer, Backend, Effort, minimise
from gopf.conic.program import ConeProgram, Objective


@dataclass
class Workers:
    """Workers are threads: Clarabel releases the interpreter's lock while it solves, and a thread
    costs next to nothing to start. The caller's own thread is one of them.
    """

    backend: Backend
    count: int
    pool: ThreadPoolExecutor
    solves: int = 0

    def minimise(
        self, program: ConeProgram, objectives: Sequence[Objective], effort: Effort
    ) -> list[Answer]:
        """An answer for each objective, or fewer once one of them has proved the program empty."""

        def work(share: Sequence[Objective]) -> list[Answer]:
            return minimise(self.backend, program, share, effort)

        count = min(self.count, len(objectives))
        others = [self.pool.submit(work, objectives[k::count]) for k in range(1, count)]
        shares = [work(objectives[::count]), *(future.result() for future in others)]
        self.solves += sum(map(len, shares))
        return [answer for turn in zip_longest(*shares) for answer in turn if answer is not None]


@contextmanager
def start_workers(backend: Backend, count: int) -> Iterator[Workers]:
    """Each worker gets one core: the BLAS libraries are held to one thread meanwhile."""
    with _libraries().limit(limits=1), ThreadPoolExecutor(count) as pool:
        yield Workers(backend, count, pool)


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()
