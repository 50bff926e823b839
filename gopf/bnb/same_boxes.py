"""Grows one tree, and bounds each of its boxes with several relaxations.

Time and nodes mix a relaxation's strength with its price and its luck in branching. On the same
boxes, only the strength differs.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from threading import Lock

from gopf.bnb.bounding import Bounder
from gopf.bnb.branch import Rule, Split, Splitter
from gopf.bnb.search import Search
from gopf.bnb.separation import first_rounds
from gopf.bnb.strategy import Strategy
from gopf.solver.box import Box


@dataclass(frozen=True, eq=False)
class Member:
    """A box of the tree."""

    box: Box
    parent: "Member | None" = None
    depth: int = 0


@dataclass(frozen=True)
class Measured:
    """One box under each relaxation, in their order."""

    member: Member
    bounds: list[float]
    seconds: list[float]
    solves: list[int]


@dataclass
class _Watcher:
    """A branching rule that notes the splits of another."""

    rule: Rule
    families: list[list[Member]] = field(default_factory=list)
    _leaves: dict[Box, Member] = field(default_factory=dict)
    _lock: Lock = field(default_factory=Lock)

    def __call__(self, splitter: Splitter) -> Split | None:
        split, box = self.rule(splitter), splitter.parent.box
        if split is None or not split.halves:
            return split
        with self._lock:
            if (parent := self._leaves.pop(box, None)) is None:
                self.families.append([parent := Member(box)])
            halves = [Member(half.box, parent, parent.depth + 1) for half in split.halves]
            self._leaves |= {half.box: half for half in halves}
            self.families.append(halves)
        return split


def grow(search_with: Callable[[Strategy], Search], strategy: Strategy) -> list[list[Member]]:
    """The root after its tightening, and then the halves of each split. None if there is no root.

    No node below the root is tightened, since probes would fit the boxes to one relaxation.
    """
    watcher = _Watcher(strategy.branching())
    search = search_with(replace(strategy, tree_tightening=False, branching=lambda: watcher))
    search.run()
    root = search.outline.tightened
    return watcher.families or ([] if root is None else [[Member(root)]])


def measure(families: list[list[Member]], bounders: Sequence[Bounder]) -> Iterator[Measured]:
    """Stops with the budget. It yields both halves of a split under all relaxations, or neither."""
    for family in families:
        measured = [_measured(member, bounders) for member in family]
        if bounders[0].incumbent.should_stop():
            return
        yield from measured


def proved_by(measured: Sequence[Measured], relaxation: int) -> float:
    """The least bound of the tree's leaves, each of which inherits those of the boxes above it."""
    bounds: dict[Member | None, float] = {None: -math.inf}
    for each in measured:
        bounds[each.member] = max(bounds[each.member.parent], each.bounds[relaxation])
    parents = {each.member.parent for each in measured}
    return min(bound for member, bound in bounds.items() if member not in parents)


def _measured(member: Member, bounders: Sequence[Bounder]) -> Measured:
    """Each bound is the relaxation's own, with nothing taken over from the parent's."""
    measured = Measured(member, [], [], [])
    for bounder in bounders:
        started, solves = time.perf_counter(), bounder.workers.solves
        first = bounder.evaluate(member.box, -math.inf)
        *_, last = first, *first_rounds(bounder, first)
        measured.bounds.append(last.bound)
        measured.seconds.append(time.perf_counter() - started)
        measured.solves.append(bounder.workers.solves - solves)
    return measured
