"""The rows of a comparison as tasks of a cluster: first each case's best point, then its rows.

Cases are read here and sent along, so the workers need no files.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from typing import Any

from gopf.formats import CaseData, Source
from gopf.frontend.commands.compare.journal import Journal, Page
from gopf.frontend.commands.compare.rows import Rules, failed
from gopf.frontend.run.choices import load_backend
from gopf.frontend.run.job import Job, case_warnings
from gopf.frontend.run.problem import load_problem
from gopf.frontend.tables.problem import Problem
from gopf.problem.network import Network
from gopf.result import Row
from gopf.solver.runtime.budget import Budget
from gopf.solver.runtime.cluster import Cluster, TaskError
from gopf.solver.runtime.workers import start_workers

_SECONDS_BETWEEN_LOOKS = 0.1


@dataclass(frozen=True)
class _Problem:
    """All that a worker needs to open a job."""

    case: CaseData
    network: Network
    rules: Rules
    time_limit: float | None
    node_limit: int | None


@dataclass(frozen=True)
class _Case:
    """One case of the comparison, on this side."""

    problem: _Problem
    page: Page
    blanks: list[Row]
    offset: int
    """The position of its first row."""

    def placed(self, heat: range, rows: Iterable[Row]) -> Iterator[tuple[int, Row]]:
        return zip((self.offset + k for k in heat), rows, strict=True)

    def with_error(self, heat: range | None, cause: str | None) -> Iterator[tuple[int, Row]]:
        heat = heat or range(len(self.blanks))
        return self.placed(heat, (replace(self.blanks[k], error=cause) for k in heat))


_Awaited = dict[Future[Any], tuple[_Case, range | None]]
"""Each task's case and heat. One without a heat looks for the case's best point."""


def rows_from(
    cluster: Cluster, sources: Sequence[Source], rules: Rules, journal: Journal, warnings: list[str]
) -> Iterator[tuple[int, Row]]:
    """Each row with its position, as it is finished. If the cluster fails, the rest say so."""
    budget, awaited = cluster.budget, _Awaited()
    for number, source in enumerate(sources):
        if budget.interrupted:
            break
        blanks, offset = rules.blank_rows(source), number * len(rules.entrants)
        try:
            tables, network = load_problem(source, rules.formulation)
            stated = Problem(tables, network, rules.formulation.for_case(tables))
            warnings.extend(case_warnings(stated))
            problem = _Problem(tables, network, rules, budget.time_limit, budget.node_limit)
            case = _Case(problem, journal.page_of(stated, blanks[0].case), blanks, offset)
            if not case.page.has_point:
                bare = replace(problem, rules=replace(rules, entrants=(), guide=None))
                awaited[cluster.submit(_in_job, bare, Rules.best_point)] = case, None
                continue
        except Exception as error:
            yield from enumerate((failed(blank, error) for blank in blanks), offset)
            continue
        yield from _start_heats(cluster, case, awaited)

    while awaited and not budget.interrupted and budget.cluster_failure is None:
        for task in wait(awaited, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done:
            case, heat = awaited.pop(task)
            try:
                result = task.result()
            except TaskError as error:
                yield from case.with_error(heat, str(error))
                continue
            if heat is None:
                case.page.keep_point(result)
                yield from _start_heats(cluster, case, awaited)
            else:
                case.page.keep_rows(heat, result)
                yield from case.placed(heat, result)

    if not budget.interrupted:
        for case, heat in awaited.values():
            yield from case.with_error(heat, budget.cluster_failure)


def _start_heats(cluster: Cluster, case: _Case, awaited: _Awaited) -> Iterator[tuple[int, Row]]:
    """Yields the rows that need no task."""
    rules = case.problem.rules
    for heat in rules.heats:
        blanks = case.blanks[heat.start : heat.stop]
        if (rows := case.page.rows(heat, blanks)) is not None:
            yield from case.placed(heat, rows)
            continue
        own = replace(
            case.problem, rules=replace(rules, entrants=rules.entrants[heat.start : heat.stop])
        )
        try:
            task = cluster.submit(
                _in_job, own, Rules.run, case.page.point, range(len(heat)), blanks
            )
            awaited[task] = case, heat
        except Exception as error:  # A user's piece may not pickle.
            yield from case.placed(heat, (failed(blank, error) for blank in blanks))


def _in_job(
    is_abandoned: Callable[[], bool], problem: _Problem, work: Callable[..., Any], *arguments: Any
) -> Any:
    rules = problem.rules
    formulation = rules.formulation.for_case(problem.case)
    budget = Budget(problem.time_limit, problem.node_limit, is_abandoned=is_abandoned)
    with start_workers(load_backend(rules.backend), 1) as workers:
        job = Job(problem.case, problem.network, formulation, budget, workers)
        return work(rules, job, *arguments)
