"""Gathers from a search what its report shows."""

import math

import numpy as np

from gopf.bnb.outline import MOST_VISITS, Visit
from gopf.bnb.search import Search
from gopf.errors import InputError
from gopf.frontend.run.job import Job
from gopf.frontend.tables.tables import tables_of
from gopf.result import Result, Solution
from gopf.result.trace import Invocation, Moment, Tables, Trace, TreeNode
from gopf.solver.box import Box
from gopf.solver.box.root import file_box

# More than a figure can show. A longer history is thinned, so that memory stays flat.
_MOST_MOMENTS = 512

# A range this narrow, in per unit or radians, is one value and its room for rounding.
_FIXED = 1e-8


class History:
    """Both bounds over time. Call it with the search, as the search's `report`."""

    def __init__(self) -> None:
        self._kept: list[Moment] = []
        self._spacing = 0.0

    def __call__(self, search: Search) -> None:
        self.add(_now(search))

    def add(self, moment: Moment) -> None:
        """Dropping a moment shows the bounds before it for longer, which are weaker but true."""
        kept = self._kept
        if kept and (moment[1:] == kept[-1][1:] or self._is_too_soon(moment)):
            return
        kept.append(moment)
        if len(kept) >= _MOST_MOMENTS:
            self._spacing = max(2 * self._spacing, 1 / _MOST_MOMENTS)
            self._kept = []
            for each in kept:
                self.add(each)

    def until_end_of(self, search: Search) -> tuple[Moment, ...]:
        return self.until(_now(search))

    def until(self, last: Moment) -> tuple[Moment, ...]:
        return (*self._kept, last)

    def _is_too_soon(self, moment: Moment) -> bool:
        """By a ratio of times, which keeps the start of a long search, where the most happens."""
        return moment.seconds < self._kept[-1].seconds * (1 + self._spacing) + 1e-3 * self._spacing


class NodeHistory:
    """Like `History`, with the number of nodes in place of the seconds, as each node is done."""

    def __init__(self) -> None:
        self._history = History()
        self._latest: Moment | None = None

    def __call__(self, search: Search) -> None:
        if self._latest is not None and 0 < self._latest.seconds < search.nodes:
            self._history.add(self._latest)
        self._latest = _now(search)._replace(seconds=search.nodes)

    def until_end_of(self, search: Search) -> tuple[Moment, ...]:
        self(search)
        *earlier, last = self._history.until_end_of(search)
        return (*earlier, last._replace(seconds=search.nodes))


def _now(search: Search) -> Moment:
    return Moment(search.budget.seconds, float(search.lower_bound), search.incumbent.cost)


def trace_of(
    job: Job, search: Search, history: History, solution: Solution | None, invocation: Invocation
) -> Trace:
    outline = search.outline
    tables = (
        tables_of(job, None)
        if solution is None
        else Tables(solution.buses, solution.generators, solution.branches, solution.dc_lines)
    )
    return Trace(
        case=job.case.document.name,
        invocation=invocation,
        tables=tables,
        history=history.until_end_of(search),
        optima=tuple(each.cost for each in search.incumbent.optima),
        ranges_left={} if outline.tightened is None else _ranges_left(job, outline.tightened),
        tree=tuple(_tree_node(visit, search.incumbent.cutoff) for visit in outline.visits),
        whole_tree=len(outline.visits) < MOST_VISITS,
    )


def _tree_node(visit: Visit, cutoff: float) -> TreeNode:
    """A better point may have closed a node while it waited."""
    passed = visit.fate == "open" and visit.bound >= cutoff
    return TreeNode(visit.parent, "closed" if passed else visit.fate)


def _ranges_left(job: Job, after: Box) -> dict[str, tuple[float, ...]]:
    """Of the file's own buses, lines and generators, but for what it fixes."""
    before, pairs, case = file_box(job.network), job.network.pairs, job.case
    generators = np.arange(case.gen_on.sum())
    entries = {
        "vm": np.arange(case.bus_on.sum()),
        "angle": np.flatnonzero(pairs.admittance > 0),
        "pg": generators,
        "qg": generators,
    }
    shares = {}
    for kind, at in entries.items():
        first, last = (getattr(box, kind).width[at] for box in (before, after))
        free = (first > _FIXED) & (first < math.inf)
        shares[kind] = tuple(np.clip(last[free] / first[free], 0, 1).tolist())
    return {kind: each for kind, each in shares.items() if each}


def trace_in(result: object) -> Trace:
    if not isinstance(result, Result) or result.trace is None:
        raise InputError(
            f"a report needs what solve or compare returned, not this {type(result).__name__}"
        )
    return result.trace
