"""A node, and the one step of work that it needs next: a bound, more cuts, probes, or splits."""

import math
import time
from dataclasses import dataclass, field, replace

import numpy as np

from gopf.arrays import Floats
from gopf.bnb.bounding import Bounder
from gopf.bnb.branch import Rule, Splitter, default_rule
from gopf.bnb.decisions.branching import candidates
from gopf.bnb.decisions.decider import Decider
from gopf.bnb.decisions.parts import Part
from gopf.bnb.evaluation import Evaluation
from gopf.bnb.obbt.standalone import cutoff_of, full_round
from gopf.bnb.obbt.targeted import IN_TREE, Pseudocosts, Schedule, tighten
from gopf.bnb.separation import Separation, separate
from gopf.bnb.strategy import Strategy
from gopf.solver.box import Box, Coordinate

# How far a split moves the pseudocosts back towards 1.
_DECAY_AT_SPLIT = 0.3


@dataclass(frozen=True, eq=False)
class Node:
    box: Box
    bound: float
    evaluation: Evaluation | None = None
    """Of the box. The root, and a node from a checkpoint, start without one."""
    tighten: str = "targeted"
    """The kind of tightening that it still gets, as in `Strategy`."""
    schedule: Schedule = IN_TREE
    pseudocosts: Pseudocosts = field(default_factory=lambda: Pseudocosts({}))
    separation: Separation = field(default_factory=Separation)
    side: Floats | None = None
    """Without an evaluation, the relaxed side variables of the trial that gave it its bound."""
    fixed_at: float = math.inf
    """The cutoff with which its on/off decisions were last probed. Only the root's are."""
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

    @property
    def is_tightening(self) -> bool:
        """Whether it gets another round of probes before it is split."""
        return self.schedule.is_worthwhile if self.tighten == "targeted" else self.tighten != "none"

    @property
    def phase(self) -> str:
        """What its next step is."""
        if self.evaluation is None:
            return "bounding"
        return "cuts" if self.is_separating else "tightening" if self.is_tightening else "branching"

    @property
    def relaxed_side(self) -> Floats | None:
        return self.side if self.evaluation is None else self.evaluation.point.side

    def at(self, evaluation: Evaluation) -> "Node":
        return replace(self, box=evaluation.box, bound=evaluation.bound, evaluation=evaluation)


@dataclass(frozen=True)
class Step:
    """Every operating point of the node is in one of the `nodes`, or costs at least `floor`."""

    nodes: list[Node]
    floor: float = math.inf
    split: Coordinate | None = None
    seconds: float = 0
    phase: str = ""
    """What kind of step it was, if not the node's `phase`."""


def take_step(
    strategy: Strategy,
    rule: Rule,
    bounder: Bounder,
    node: Node,
    cutoff: float,
    decider: Decider | None = None,
) -> Step:
    """It changes no node and no bound, so steps on different nodes can run side by side."""
    started = time.perf_counter()
    step = decider and _decide(strategy, decider, bounder, node, cutoff)
    step = step or _next_step(strategy, rule, bounder, node, cutoff)
    return replace(step, seconds=time.perf_counter() - started)


def _next_step(strategy: Strategy, rule: Rule, bounder: Bounder, node: Node, cutoff: float) -> Step:
    before = node.evaluation
    if before is None:
        return Step([node.at(bounder.evaluate(node.box, node.bound))])

    if node.is_separating:
        after, separation = separate(bounder, before, node.separation, cutoff)
        return Step([replace(node.at(after), separation=separation)])

    if node.is_tightening:
        one_round = _tighten if node.tighten == "targeted" else _tighten_fully
        return one_round(bounder, node, before, cutoff)

    split = rule(Splitter(bounder, before, cutoff, strategy.cuts))
    if split is None:
        return Step([], node.bound)
    # Separation waits for a number of probes. Where there are none, a split counts as a round.
    unprobed = IN_TREE.probes if strategy.tighten_in_tree == "none" else 0
    heir = Node(
        node.box,
        node.bound,
        tighten=strategy.tighten_in_tree,
        pseudocosts=node.pseudocosts.decayed(_DECAY_AT_SPLIT),
        separation=node.separation.after_probes(unprobed),
    )
    return Step(list(map(heir.at, split.halves)), split=split.coordinate)


def _decide(
    strategy: Strategy, decider: Decider, bounder: Bounder, node: Node, cutoff: float
) -> Step | None:
    """A step on the node's on/off decisions, or None if it needs another kind.

    The root's are fixed by probes for as long as that pays. Only the default rule leaves their
    splits to the decider. Any other rule finds them among the scores.
    """
    if (side := node.relaxed_side) is None:
        return None
    if (box := node.box if node.evaluation else bounder.propagate(node.box)) is None:
        return Step([], phase="branching")
    whole = Part(box, node.bound, np.clip(side, box.side.lower, box.side.upper))
    bare = replace(node, box=box, evaluation=None, side=None)
    if not len(candidates(bounder.network, box, whole.side)):
        return None if node.evaluation else Step([bare.at(bounder.evaluate(box, node.bound))])

    if node.is_root and node.tighten == "targeted" and cutoff < node.fixed_at:
        parts, floor, again = decider.fix(bounder, whole, cutoff)
        boxes = filter(None, (bounder.propagate(part.box) for part in parts))
        bare = replace(bare, fixed_at=math.inf if again else cutoff)
        nodes = [bare.at(bounder.evaluate(each, node.bound)) for each in boxes]
        return Step(nodes, floor, phase="tightening")
    if strategy.branching is not default_rule:
        return None
    parts, floor, _ = decider.branch(bounder, whole, cutoff)
    nodes = [
        Node(each.box, each.bound, tighten=strategy.tighten_in_tree, side=each.side)
        for each in parts
    ]
    first = next((Coordinate("side", k) for each in parts for k in each.setting), None)
    return Step(nodes, floor, split=first, phase="branching")


def _tighten_fully(bounder: Bounder, node: Node, before: Evaluation, cutoff: float) -> Step:
    """One round of the published algorithm, which probes every magnitude and angle."""
    cutoff = cutoff_of(node.tighten, cutoff)
    after, probes, is_last = full_round(bounder, before, cutoff)
    if after is None:
        return Step([], cutoff)
    later = replace(
        node.at(after),
        tighten="none" if is_last else node.tighten,
        separation=node.separation.after_probes(probes),
    )
    return Step([later], cutoff)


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
