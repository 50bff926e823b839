"""Who solves the cases of a batch: this process, others on this machine, or a cluster."""

from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager
from dataclasses import dataclass

from gopf.frontend.batch.task import Contents, Task, solve_task, solve_task_elsewhere
from gopf.frontend.run.job import open_cluster
from gopf.result import BatchRow
from gopf.solver.runtime.budget import Budget

Outcome = Future[tuple[BatchRow, Contents]]

# A cluster's worker has this many tasks on their way, so that it never waits for one.
_TASKS_PER_THREAD = 2


@dataclass(frozen=True)
class Solvers:
    submit: Callable[[Task], Outcome]
    room: Callable[[], int]
    """How many tasks may be under way."""
    stop: Callable[[list[Outcome]], object] = lambda _: None
    """Makes these tasks end soon, with a row or by being cancelled."""
    describe: Callable[[BaseException], str] = repr
    """Why a task has no row."""


@contextmanager
def open_solvers(workers: int, scheduler: str | None, budget: Budget) -> Iterator[Solvers]:
    """Ipopt calls back into Python, so cases run side by side only in processes."""
    if scheduler is not None:
        with open_cluster(scheduler, budget) as cluster:
            yield Solvers(
                lambda task: cluster.submit(solve_task_elsewhere, task),
                lambda: _TASKS_PER_THREAD * max(cluster.threads, 1),
                lambda running: [each.cancel() for each in running],
                str,
            )
    elif workers > 1:
        from gopf.solver.runtime.processes import start_processes

        with start_processes() as processes:
            yield Solvers(
                lambda task: processes.submit(solve_task, task),
                lambda: workers,
                lambda _: processes.abandon(),
                _describe_death,
            )
    else:
        yield Solvers(lambda task: _solve_here(task, budget), lambda: 1)


def _solve_here(task: Task, budget: Budget) -> Outcome:
    outcome = Outcome()
    outcome.set_result(solve_task(lambda: budget.interrupted, task))
    return outcome


def _describe_death(error: BaseException) -> str:
    if isinstance(error, BrokenExecutor):
        return "the process that was solving it died, perhaps for lack of memory"
    return repr(error)
