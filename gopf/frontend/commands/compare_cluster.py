"""The rows of a comparison as tasks of a cluster: first each case's best point, then its rows.

Cases are read here and sent along, so the workers need no files.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from typing import Any

from gopf.formats import CaseData, Source
from gopf.frontend.commands.compare import Rules, blank_rows, failed
from gopf.frontend.run.choices import load_backend
from gopf.frontend.run.job import Job, case_warnings
from gopf.frontend.run.problem import load_problem
from gopf.frontend.tables.problem import Problem
from gopf.problem.network import Network
from gopf.relax import Relaxation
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


def rows_from(
    cluster: Cluster,
    sources: Sequence[Source],
    choices: Sequence[str | Relaxation],
    rules: Rules,
    warnings: list[str],
) -> Iterator[tuple[int, Row]]:
    """Each row with its position, as it is finished. If the cluster fails, the rest say so."""
    budget = cluster.budget
    blanks = [row for source in sources for row in blank_rows(source, choices)]
    awaited: dict[Future[Any], range] = {}  # The rows that hang on each task.
    problems: dict[Future[Any], _Problem] = {}  # Of the tasks that look for a best point.

    for number, source in enumerate(sources):
        if budget.interrupted:
            break
        own = range(number * len(choices), (number + 1) * len(choices))
        try:
            case, network = load_problem(source, rules.formulation)
            warnings.extend(case_warnings(Problem(case, network, rules.formulation.for_case(case))))
            problem = _Problem(case, network, rules, budget.time_limit, budget.node_limit)
            task = cluster.submit(_in_job, problem, rules.best_point)
            awaited[task], problems[task] = own, problem
        except Exception as error:
            yield from ((k, failed(blanks[k], error)) for k in own)

    while awaited and not budget.interrupted and budget.cluster_failure is None:
        for task in wait(awaited, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done:
            own = awaited.pop(task)
            try:
                result = task.result()
            except TaskError as error:
                yield from ((k, replace(blanks[k], error=str(error))) for k in own)
                continue
            if task not in problems:
                yield own[0], result
                continue
            problem = problems.pop(task)
            for k, choice in zip(own, choices, strict=True):
                try:
                    row = cluster.submit(_in_job, problem, rules.run, result, choice, blanks[k])
                    awaited[row] = range(k, k + 1)
                except Exception as error:  # A user's piece may not pickle.
                    yield k, failed(blanks[k], error)

    if not budget.interrupted:
        for own in awaited.values():
            yield from ((k, replace(blanks[k], error=budget.cluster_failure)) for k in own)


def _in_job(
    is_abandoned: Callable[[], bool], problem: _Problem, work: Callable[..., Any], *arguments: Any
) -> Any:
    rules = problem.rules
    formulation = rules.formulation.for_case(problem.case)
    budget = Budget(problem.time_limit, problem.node_limit, is_abandoned=is_abandoned)
    with start_workers(load_backend(rules.backend), 1) as workers:
        job = Job(problem.case, problem.network, formulation, budget, workers)
        return work(job, *arguments)
