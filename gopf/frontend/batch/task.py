"""The search of one case of a batch, in this process, in another, or on a cluster."""

import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from gopf.bnb.incumbent import Gap
from gopf.bnb.strategy import Strategy
from gopf.errors import InputError, located
from gopf.formats import write_whole
from gopf.frontend.commands.solve import solve_job
from gopf.frontend.outputs.writes import Writes
from gopf.frontend.run.choices import Choice, load_backend
from gopf.frontend.run.job import Job
from gopf.frontend.tables.problem import Problem
from gopf.result import BatchRow
from gopf.result.trace import Invocation
from gopf.solver.runtime.budget import Budget
from gopf.solver.runtime.workers import start_workers

Contents = dict[str, bytes]
"""The bytes of a task's files, by the option that names each."""


@dataclass(frozen=True)
class Settings:
    """What all cases of a batch share."""

    gap: Gap
    relaxation: Choice
    backend: str
    time_limit: float | None
    node_limit: int | None
    strategy: Strategy
    solutions: bool
    """Whether a task's row has its solution."""


@dataclass(frozen=True)
class Task:
    name: str
    problem: Problem
    settings: Settings
    files: dict[str, str]
    """The paths of `out` and `certificate`, where they are wanted."""


def solve_task(is_abandoned: Callable[[], bool], task: Task) -> tuple[BatchRow, Contents]:
    """Solves one case and writes its files, so it has no contents to return with the row."""
    settings, problem = task.settings, task.problem
    budget = Budget(settings.time_limit, settings.node_limit, is_abandoned=is_abandoned)
    out, certificate = task.files.get("out"), task.files.get("certificate")
    try:
        with start_workers(load_backend(settings.backend), 1) as workers:
            job = Job(problem.case, problem.network, problem.formulation, budget, workers)
            result = solve_job(
                job,
                settings.gap,
                settings.relaxation,
                Invocation(command="", exact=False, gap=settings.gap.relative),
                strategy=settings.strategy,
                out=out,
                certificate=certificate,
            )
    except Exception as error:
        return failed(task.name, error), {}
    shared = vars(result).keys() & BatchRow.__dataclass_fields__.keys()
    values = {name: getattr(result, name) for name in shared}
    values["solution"] = result.solution if settings.solutions else None
    return _without(BatchRow(case=task.name, certificate=certificate, **values), job.writes), {}


def solve_task_elsewhere(is_abandoned: Callable[[], bool], task: Task) -> tuple[BatchRow, Contents]:
    """For a worker that shares no disk with the user: the files travel back with the row."""
    with tempfile.TemporaryDirectory() as folder:
        drafts = {field: Path(folder, os.path.basename(path)) for field, path in task.files.items()}
        there = replace(task, files={field: str(path) for field, path in drafts.items()})
        row, _ = solve_task(is_abandoned, there)
        return row, {field: path.read_bytes() for field, path in drafts.items() if path.exists()}


def delivered(task: Task, row: BatchRow, contents: Contents) -> BatchRow:
    """Writes the files that came with a row."""
    writes = Writes()
    for field, content in contents.items():
        with writes.attempt(field, task.files[field]), write_whole(task.files[field]) as file:
            file.write(content)
    out, certificate = row.out and task.files["out"], row.certificate and task.files["certificate"]
    return _without(replace(row, out=out, certificate=certificate), writes)


def _without(row: BatchRow, writes: Writes) -> BatchRow:
    """A row with a file that could not be written is an error, and keeps its bounds."""
    if not (unwritten := writes.unwritten):
        return row
    return replace(
        row,
        status="error",
        error=row.error or f"{'; '.join(unwritten.values())}; the search ended as {row.status}",
        out=None if "out" in unwritten else row.out,
        certificate=None if "certificate" in unwritten else row.certificate,
    )


def failed(name: str, cause: Exception | str) -> BatchRow:
    """The row of a case that failed. Its message names the case, if it names no other file."""
    text = str(cause)
    if not isinstance(cause, InputError):
        text = located(name, None, cause if isinstance(cause, str) else repr(cause))
    return BatchRow(case=name, status="error", error=text)
