"""Runs the screening of outages: here, in other processes of this machine, or on a cluster."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from functools import partial
from typing import Any

from gopf.frontend.run.job import Job

SideBySide = Callable[[Callable[..., Any], Sequence[Any]], list[Any]]
"""As in `Means`."""

_SECONDS_BETWEEN_LOOKS = 0.1


@contextmanager
def open_tasks(job: Job, report: Callable[[], None]) -> Iterator[SideBySide]:
    """Power flows and Ipopt hold the interpreter's lock, so threads would not help."""
    if (cluster := getattr(job.workers.pool, "cluster", None)) is not None:
        yield partial(_elsewhere, job, report, cluster.submit)
    elif job.workers.count > 1 and job.formulation.has_outages:
        from gopf.solver.runtime.processes import start_processes

        with start_processes() as processes:
            yield partial(_elsewhere, job, report, processes.submit)
    else:
        yield partial(_here, job, report)


def _here(
    job: Job, report: Callable[[], None], work: Callable[..., Any], tasks: Sequence[Any]
) -> list[Any]:
    results, should_stop = [], job.budget.should_stop
    for task in tasks:
        results.append(None if should_stop() else work(should_stop, task))
        report()
    return results


def _elsewhere(
    job: Job,
    report: Callable[[], None],
    submit: Callable[..., "Future[Any]"],
    work: Callable[..., Any],
    tasks: Sequence[Any],
) -> list[Any]:
    results: list[Any] = [None] * len(tasks)
    waiting, running = list(enumerate(tasks))[::-1], dict[Future[Any], int]()
    while (waiting or running) and not job.budget.should_stop():
        while waiting and len(running) < job.workers.count:
            place, task = waiting.pop()
            running[submit(work, task)] = place
        for done in wait(running, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done:
            place = running.pop(done)
            if (error := done.exception()) is None:
                results[place] = done.result()
            else:
                job.budget.give_up(f"a worker could not screen outages: {error}")
        report()
    for future in running:
        future.cancel()
    return results
