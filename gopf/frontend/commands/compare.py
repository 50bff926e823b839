"""How one row of a comparison is made, here or on a cluster."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from gopf.bnb.incumbent import Gap, Incumbent
from gopf.bnb.search import Search
from gopf.errors import InputError
from gopf.formats import Source, source_name
from gopf.frontend.commands.root import bound_root
from gopf.frontend.commands.trace import History
from gopf.frontend.run.job import Job, finite, open_job, relative_gap
from gopf.problem.formulation import Formulation
from gopf.problem.network import Point
from gopf.relax import Relaxation
from gopf.result import Row
from gopf.solver.local.distances import distance_between, distance_to_feasibility
from gopf.solver.runtime.budget import Budget


@dataclass(frozen=True)
class Rules:
    """What all relaxations of a comparison share."""

    tree: bool
    tighten: str
    cuts: bool
    gap: Gap
    backend: str
    formulation: Formulation

    def best_point(self, job: Job) -> Point | None:
        """Finds the point that all rows start from: for searches, the best of an `auto` search."""
        incumbent = job.local_optimum()
        if self.tree:
            incumbent.gap = self.gap
            Search(incumbent, job.plan("auto", cuts=True), job.budget, job.workers).run()
        return incumbent.point

    def run(self, job: Job, best: Point | None, choice: str | Relaxation, row: Row) -> Row:
        incumbent = replace(job.incumbent(self.gap if self.tree else None), frozen=True)
        if best is not None:
            incumbent.offer(best)
        job.workers.solves = 0
        job.budget.restart()
        try:
            return (self._search if self.tree else self._root)(job, incumbent, choice, row)
        except Exception as error:
            return failed(row, error)

    def _root(self, job: Job, incumbent: Incumbent, choice: str | Relaxation, row: Row) -> Row:
        root = bound_root(job, incumbent, choice, self.tighten, self.cuts)
        shared = vars(root.result).keys() & vars(row).keys() - {"relaxation"}
        row = replace(row, **{name: getattr(root.result, name) for name in shared})
        if root.evaluation is None or row.reason:
            return row
        network, point, best = job.network, root.evaluation.point, incumbent.point
        return replace(
            row,
            distance_to_feasibility=distance_to_feasibility(network, point),
            distance_to_optimum=None if best is None else distance_between(network, point, best),
        )

    def _search(self, job: Job, incumbent: Incumbent, choice: str | Relaxation, row: Row) -> Row:
        plan = job.plan(choice, cuts=True)
        job.budget.restart()
        history = History()
        search = Search(incumbent, plan, job.budget, job.workers, history)
        status, reason = search.run()
        return replace(
            row,
            status=status,
            reason=reason,
            lower_bound=finite(search.lower_bound),
            upper_bound=finite(incumbent.cost),
            gap=relative_gap(incumbent.cost, search.lower_bound),
            seconds=job.budget.seconds,
            nodes=search.nodes,
            conic_solves=job.workers.solves,
            assumptions=job.case.assumptions,
            history=history.until_end_of(search),
        )


def blank_rows(source: Source, choices: Sequence[str | Relaxation]) -> list[Row]:
    names = (choice if isinstance(choice, str) else choice.name for choice in choices)
    return [Row(case=source_name(source), relaxation=name) for name in names]


def failed(row: Row, error: Exception) -> Row:
    return replace(row, error=str(error) if isinstance(error, InputError) else repr(error))


def rows_here(
    sources: Sequence[Source],
    choices: Sequence[str | Relaxation],
    rules: Rules,
    workers: int,
    budget: Budget,
    warnings: list[str],
) -> Iterator[Row]:
    for source in sources:
        if budget.interrupted:
            return
        blanks = blank_rows(source, choices)
        try:
            budget.restart()
            with open_job(source, rules.backend, workers, budget, rules.formulation) as job:
                warnings.extend(job.warnings)
                best = rules.best_point(job)
                for choice in choices:
                    if not budget.interrupted:
                        yield rules.run(job, best, choice, blanks.pop(0))
        except Exception as error:
            yield from (failed(blank, error) for blank in blanks)
