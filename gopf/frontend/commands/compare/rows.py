"""How the rows of one case are made, here or on a cluster."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from gopf.bnb.incumbent import Gap, Incumbent
from gopf.bnb.search import Search
from gopf.errors import InputError
from gopf.formats import Source, source_name
from gopf.frontend.commands.compare.entrants import Entrant
from gopf.frontend.commands.compare.strength import rows_on_same_boxes
from gopf.frontend.commands.root import bound_root
from gopf.frontend.commands.trace import History, NodeHistory
from gopf.frontend.run.job import Job, finite, relative_gap
from gopf.problem.formulation import Formulation
from gopf.problem.network import Point
from gopf.result import Row
from gopf.solver.local.distances import distance_between, distance_to_feasibility


@dataclass(frozen=True)
class Rules:
    """What all cases of a comparison share."""

    entrants: Sequence[Entrant]
    searches: bool
    """Whether it goes beyond the root."""
    guide: Entrant | None
    """Grows the tree of a comparison on the same boxes."""
    gap: Gap
    backend: str
    formulation: Formulation

    @property
    def heats(self) -> list[range]:
        """The positions of the entrants that run together: all on the same boxes, or else one."""
        count = len(self.entrants)
        return [range(count)] if self.guide else [range(k, k + 1) for k in range(count)]

    def blank_rows(self, source: Source) -> list[Row]:
        name = source_name(source)
        return [Row(case=name, relaxation=each.name, label=each.label) for each in self.entrants]

    def best_point(self, job: Job) -> Point | None:
        """Finds the point that all rows start from: for searches, the best of an `auto` search."""
        incumbent = job.local_optimum()
        if self.searches:
            incumbent.gap = self.gap
            Search(incumbent, job.plan("auto", cuts=True), job.budget, job.workers).run()
        return incumbent.point

    def run(self, job: Job, best: Point | None, heat: range, blanks: list[Row]) -> list[Row]:
        """Fills in the blank rows of one heat."""
        incumbent = replace(job.incumbent(self.gap if self.searches else None), frozen=True)
        if best is not None:
            incumbent.offer(best)
        job.workers.solves = 0
        job.budget.restart()
        try:
            if self.guide is not None:
                return rows_on_same_boxes(job, incumbent, self.guide, self.entrants, blanks)
            make = _search_row if self.searches else _root_row
            return [make(job, incumbent, self.entrants[heat[0]], blanks[0])]
        except Exception as error:
            return [failed(blank, error) for blank in blanks]


def failed(row: Row, error: Exception) -> Row:
    return replace(row, error=str(error) if isinstance(error, InputError) else repr(error))


def _root_row(job: Job, incumbent: Incumbent, entrant: Entrant, row: Row) -> Row:
    tighten, cost = entrant.strategy.tighten, incumbent.cost
    root = bound_root(job, incumbent, entrant.choice, tighten, entrant.strategy.cuts)
    shared = vars(root.result).keys() & vars(row).keys() - {"relaxation"}
    before = relative_gap(cost, min(root.first_bound, cost))
    row = replace(
        row,
        **{name: getattr(root.result, name) for name in shared},
        root_gap_before=root.result.gap if tighten == "none" else before,
        root_gap_after=root.result.gap,
        bounding_seconds=root.seconds["bounding"],
        cuts_seconds=root.seconds["cuts"],
        tightening_seconds=root.seconds["tightening"],
    )
    if root.evaluation is None or row.reason:
        return row
    network, point, best = job.network, root.evaluation.point, incumbent.point
    return replace(
        row,
        distance_to_feasibility=distance_to_feasibility(network, point),
        distance_to_optimum=None if best is None else distance_between(network, point, best),
    )


def _search_row(job: Job, incumbent: Incumbent, entrant: Entrant, row: Row) -> Row:
    plan = job.plan(entrant.choice, cuts=entrant.strategy.cuts)
    by_time, by_nodes = History(), NodeHistory()

    def watch(search: Search) -> None:
        by_time(search)
        by_nodes(search)

    job.budget.restart()
    search = Search(incumbent, plan, job.budget, job.workers, watch, strategy=entrant.strategy)
    status, reason = search.run()
    cost, outline, spent = incumbent.cost, search.outline, search.outline.seconds
    return replace(
        row,
        status=status,
        reason=reason,
        lower_bound=finite(search.lower_bound),
        upper_bound=finite(cost),
        gap=relative_gap(cost, search.lower_bound),
        seconds=job.budget.seconds,
        nodes=search.nodes,
        conic_solves=job.workers.solves,
        root_gap_before=relative_gap(cost, min(outline.untightened_bound, cost)),
        root_gap_after=relative_gap(cost, min(outline.root_bound, cost)),
        bounding_seconds=spent["bounding"],
        cuts_seconds=spent["cuts"] + spent["tree cuts"],
        tightening_seconds=spent["tightening"],
        tree_tightening_seconds=spent["tree tightening"],
        branching_seconds=spent["branching"],
        assumptions=job.case.assumptions,
        history=by_time.until_end_of(search),
        node_history=by_nodes.until_end_of(search),
    )
