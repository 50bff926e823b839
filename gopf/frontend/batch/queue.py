"""Reads the cases of a batch as solvers become free, so that only a few are in memory at once."""

from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, wait
from dataclasses import dataclass, field

from gopf.formats import Source, source_name
from gopf.frontend.batch.arrays import Vectors, vectors_of
from gopf.frontend.batch.folders import Folders
from gopf.frontend.batch.journal import Journal
from gopf.frontend.batch.solvers import Outcome, Solvers
from gopf.frontend.batch.task import Settings, Task, delivered, failed
from gopf.frontend.run.problem import load_problem
from gopf.frontend.tables.problem import Problem
from gopf.problem.formulation import Formulation
from gopf.result import BatchRow
from gopf.solver.runtime.budget import Budget

_SECONDS_BETWEEN_LOOKS = 0.1


@dataclass
class CaseQueue:
    formulation: Formulation
    settings: Settings
    folders: Folders
    journal: Journal | None
    solvers: Solvers
    budget: Budget
    """Says whether the run is interrupted, or its cluster has failed."""
    vectors: dict[int, Vectors] | None
    """Gets each case's rows of the arrays, by its position, if they are wanted."""
    _running: dict[Outcome, tuple[int, Task]] = field(default_factory=dict)

    def rows(self, sources: Iterable[Source]) -> Iterator[tuple[int, BatchRow]]:
        """Each row with its case's position, as it is finished."""
        for position, source in enumerate(sources):
            task = self._prepared(source, position)
            if isinstance(task, BatchRow):
                yield position, task
            else:
                while len(self._running) >= self.solvers.room():
                    yield from self._finished(_SECONDS_BETWEEN_LOOKS)
                if not self.budget.interrupted:
                    yield from self._start(position, task)
            yield from self._finished(0)
            if self.budget.interrupted:
                break
        while self._running:
            yield from self._finished(_SECONDS_BETWEEN_LOOKS)

    def _prepared(self, source: Source, position: int) -> Task | BatchRow:
        """A row, if the case cannot be solved or need not be."""
        name = f"<{type(source).__name__}>"
        try:
            name = source_name(source)
            files = self.folders.files_of(source, position)
            case, network = load_problem(source, self.formulation, couples=True)
        except Exception as error:
            return failed(name, error)
        problem = Problem(case, network, self.formulation.for_case(case))
        task = Task(name, problem, self.settings, files)
        row = self.journal and self.journal.finished(task, self.formulation)
        return self._noted(position, task, row) if row else task

    def _noted(self, position: int, task: Task, row: BatchRow) -> BatchRow:
        if self.vectors is not None:
            self.vectors[position] = vectors_of(task.problem.case, row.solution)
        return row

    def _start(self, position: int, task: Task) -> Iterator[tuple[int, BatchRow]]:
        if self.budget.cluster_failure is not None:
            yield position, failed(task.name, self.budget.cluster_failure)
            return
        try:
            self._running[self.solvers.submit(task)] = position, task
        except Exception as error:  # A user's piece may not pickle.
            yield position, failed(task.name, error)

    def _finished(self, seconds: float) -> Iterator[tuple[int, BatchRow]]:
        """A task that an interrupt has cost its result leaves no row."""
        budget, running = self.budget, self._running
        wait(running, seconds, FIRST_COMPLETED)
        if budget.interrupted or budget.cluster_failure is not None:
            self.solvers.stop(list(running))
        for outcome in [each for each in running if each.done()]:
            position, task = running.pop(outcome)
            if error := CancelledError() if outcome.cancelled() else outcome.exception():
                if not budget.interrupted:
                    cause = budget.cluster_failure or self.solvers.describe(error)
                    yield position, failed(task.name, cause)
                continue
            row = delivered(task, *outcome.result())
            if self.journal is not None:
                self.journal.add(task, row)
            yield position, self._noted(position, task, row)
