"""A node, and the one step of work that it needs next: a bound, a round of probes, or a split."""

import math
from dataclasses import dataclass, field, replace

from gopf.bnb.bounding import Bounder, Evaluation
from gopf.bnb.branch import split, worst_interval
from gopf.bnb.obbt.targeted import IN_TREE, Pseudocosts, Schedule, tighten
from gopf.box import Box, Coordinate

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
    is_root: bool = False
    begun: bool = False
    """Whether it has been counted."""
    visit: int | None = None
    """Its number in the outline."""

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

    if node.schedule.is_worthwhile:
        outcome = tighten(bounder, before, cutoff, node.pseudocosts, node.schedule.probes)
        if outcome.box is None:
            return Step([], cutoff)
        after = bounder.evaluate(outcome.box, node.bound)
        schedule = node.schedule.after(outcome, before.bound, after.bound, cutoff)
        return Step(
            [replace(node.at(after), schedule=schedule, pseudocosts=outcome.pseudocosts)], cutoff
        )

    coordinate = worst_interval(bounder.network, before)
    if coordinate is None:
        return Step([], node.bound)
    pseudocosts = node.pseudocosts.decayed(_DECAY_AT_SPLIT)
    halves = split(bounder, before, coordinate)
    return Step(
        [Node(half.box, half.bound, half, pseudocosts=pseudocosts) for half in halves],
        split=coordinate,
    )
