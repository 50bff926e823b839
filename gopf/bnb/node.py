"""A node, and the one step of work that it needs next: a bound, more cuts, probes, or a split."""

import math
from dataclasses import dataclass, field, replace

from gopf.bnb.bounding import Bounder
from gopf.bnb.branch import split, worst_interval
from gopf.bnb.evaluation import Evaluation
from gopf.bnb.obbt.targeted import IN_TREE, Pseudocosts, Schedule, tighten
from gopf.bnb.separation import Separation, separate
from gopf.solver.box import Box, Coordinate

# How far a split moves the pseudocosts back towards 1.
_DECAY_AT_SPLIT = 0.3


@dataclass(frozen=True, eq=False)
class Node:
    box: Box
    bound: float
    evaluation: Evaluation | None = None
    """Of the box. The root, and a node from a checkpoint, start without one."""
    schedule: Schedule = IN_TREE
    pseudocosts: Pseudocosts = field(default_factory=lambda: Pseudocosts({}))
    separation: Separation = field(default_factory=Separation)
    is_root: bool = False
    begun: bool = False
    """Whether it has been counted."""
    visit: int | None = None
    """Its number in the outline."""

    @property
    def is_separating(self) -> bool:
        """Whether its next step strengthens its relaxation."""
        has_cover = self.evaluation is not None and self.evaluation.relaxation.cover is not None
        return has_cover and self.separation.is_due

    def at(self, evaluation: Evaluation) -> "Node":
        return replace(self, box=evaluation.box, bound=evaluation.bound, evaluation=evaluation)


@dataclass(frozen=True)
class Step:
    """Every operating point of the node is in one of the `nodes`, or costs at least `floor`."""

    nodes: list[Node]
    floor: float = math.inf
    split: Coordinate | None = None


def take_step(bounder: Bounder, node: Node, cutoff: float) -> Step:
    """It changes nothing that is shared, so steps on different nodes can run side by side."""
    before = node.evaluation
    if before is None:
        return Step([node.at(bounder.evaluate(node.box, node.bound))])

    if node.is_separating:
        after, separation = separate(bounder, before, node.separation, cutoff)
        return Step([replace(node.at(after), separation=separation)])

    if node.schedule.is_worthwhile:
        return _tighten(bounder, node, before, cutoff)

    coordinate = worst_interval(bounder.network, before)
    if coordinate is None:
        return Step([], node.bound)
    heir = Node(
        node.box,
        node.bound,
        pseudocosts=node.pseudocosts.decayed(_DECAY_AT_SPLIT),
        separation=node.separation,
    )
    halves = split(bounder, before, coordinate)
    return Step(list(map(heir.at, halves)), split=coordinate)


def _tighten(bounder: Bounder, node: Node, before: Evaluation, cutoff: float) -> Step:
    probes, separation = node.schedule.probes, node.separation
    outcome = tighten(bounder, before, cutoff, node.pseudocosts, probes, separation.strongest)
    if outcome.box is None:
        return Step([], cutoff)
    after = bounder.evaluate(outcome.box, node.bound, before.relaxation)
    later = replace(
        node.at(after),
        schedule=node.schedule.after(outcome, before.bound, after.bound, cutoff),
        pseudocosts=outcome.pseudocosts,
        separation=separation.after_probes(probes),
    )
    return Step([later], cutoff)
