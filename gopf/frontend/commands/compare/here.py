"""The rows of a comparison, one after the other in this process."""

from collections.abc import Iterator, Sequence

from gopf.formats import Source
from gopf.frontend.commands.compare.journal import Journal
from gopf.frontend.commands.compare.rows import Rules, failed
from gopf.frontend.run.job import open_job
from gopf.result import Row
from gopf.solver.runtime.budget import Budget


def rows_here(
    sources: Sequence[Source],
    rules: Rules,
    journal: Journal,
    workers: int,
    budget: Budget,
    warnings: list[str],
) -> Iterator[Row]:
    for source in sources:
        if budget.interrupted:
            return
        blanks, done = rules.blank_rows(source), 0
        try:
            budget.restart()
            with open_job(source, rules.backend, workers, budget, rules.formulation) as job:
                warnings.extend(job.warnings)
                page = journal.page_of(job, blanks[0].case)
                if not page.has_point:
                    page.keep_point(rules.best_point(job), is_final=not budget.interrupted)
                for heat in rules.heats:
                    if budget.interrupted:
                        break
                    own = blanks[heat.start : heat.stop]
                    if (rows := page.rows(heat, own)) is None:
                        page.keep_rows(heat, rows := rules.run(job, page.point, heat, own))
                    done = heat.stop
                    yield from rows
        except Exception as error:
            yield from (failed(blank, error) for blank in blanks[done:])
