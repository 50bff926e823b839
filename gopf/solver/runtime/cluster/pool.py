"""Cone solves as tasks of a cluster."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, wait
from dataclasses import dataclass, replace
from itertools import takewhile, zip_longest

from gopf.solver.conic.backend import Answer, Backend, Effort, minimise, unsolved
from gopf.solver.conic.program import ConeProgram
from gopf.solver.runtime.cluster.connection import Cluster, TaskError
from gopf.solver.runtime.workers import Share

_SECONDS_BETWEEN_LOOKS = 0.05

# A longer share is cut into tasks of this many objectives, so that a death or a stop loses little.
_MOST_PER_TASK = 64

# A worker stops at the time limit by its own clock. What it has by then is worth this much wait.
_SECONDS_OF_GRACE = 0.5


@dataclass(frozen=True)
class ClusterPool:
    cluster: Cluster
    shares_memory = False

    @property
    def count(self) -> int:
        return max(self.cluster.threads, 1)

    def solve(
        self, backend: Backend, program: ConeProgram, shares: Sequence[Share], effort: Effort
    ) -> list[list[Answer]]:
        """A task goes unsolved only when the run stops. It then gets the bounds of the box."""
        parts = [
            share[start : start + _MOST_PER_TASK]
            for share in shares
            for start in range(0, len(share), _MOST_PER_TASK)
        ]
        budget, portable = self.cluster.budget, replace(effort, should_stop=lambda: False)
        tasks = [
            self.cluster.submit(_solve, budget.seconds_left, backend, program, part, portable)
            for part in takewhile(lambda _: not effort.should_stop(), parts)
        ]
        self._wait(tasks, effort)
        answers = list(map(self._collect, tasks))
        return [found or unsolved(program, part) for found, part in zip_longest(answers, parts)]

    def _wait(self, tasks: list[Future[list[Answer]]], effort: Effort) -> None:
        budget = self.cluster.budget
        while not effort.should_stop() or -_SECONDS_OF_GRACE < budget.seconds_left <= 0:
            done, running = wait(tasks, _SECONDS_BETWEEN_LOOKS, FIRST_EXCEPTION)
            if not running or any(task.exception() for task in done):
                return

    def _collect(self, task: Future[list[Answer]]) -> list[Answer] | None:
        try:
            return None if task.cancel() else task.result()
        except TaskError as error:
            self.cluster.fail(str(error))
            return None


def _solve(
    is_abandoned: Callable[[], bool],
    seconds: float,
    backend: Backend,
    program: ConeProgram,
    share: Share,
    effort: Effort,
) -> list[Answer]:
    end = time.monotonic() + seconds
    effort = replace(effort, should_stop=lambda: time.monotonic() >= end or is_abandoned())
    return minimise(backend, program, share, effort)
