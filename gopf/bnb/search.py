"""The search: always take the next step of the node with the least bound."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from gopf.bnb.bounding import Bounder
from gopf.bnb.dead_end import Stagnation, is_dead_end
from gopf.bnb.decisions.decider import Decider
from gopf.bnb.decisions.points import SettingSearch
from gopf.bnb.dispatcher import Dispatcher
from gopf.bnb.evaluation import Evaluation
from gopf.bnb.incumbent import Incumbent
from gopf.bnb.node import Node, Step, take_step
from gopf.bnb.obbt.targeted import AT_ROOT, IN_TREE
from gopf.bnb.outline import Outline
from gopf.bnb.strategy import DEFAULT_STRATEGY, Strategy
from gopf.bnb.tree import Tree
from gopf.clock import Overdue, abandoning_when
from gopf.problem.network.steps import Steps
from gopf.proof.recording.log import ProofLog, Snapshot
from gopf.relax import Plan
from gopf.result import Reason, Status
from gopf.solver.box import Box
from gopf.solver.box.root import file_box, rated_box
from gopf.solver.local.random_starts import random_starts
from gopf.solver.local.starts import flat_start
from gopf.solver.recovery import recover_point
from gopf.solver.runtime.budget import Budget
from gopf.solver.runtime.workers import Workers

# Solvers cannot resolve a smaller share of the cost, so no box is worked on for less.
_RESOLUTION = 1e-8

# A cold local solve takes as long as several steps, and most searches end before they need another.
_STEPS_BEFORE_OTHER_STARTS = 8

# A search without cuts asks whether splitting is of any use at this node, and at each doubling.
_FIRST_DOUBT = 16


class Search:
    """A spatial branch-and-bound search for the cheapest operating point of a network.

    It starts from one box that holds every operating point, and keeps a tree of the boxes that may
    still hold a cheaper point than the incumbent. It always works on the box with the least bound:
    it adds cuts to the box's relaxation, narrows its intervals, or splits it in two. Between those
    steps, local solves look for better points. It ends when the least bound is within the gap of
    the incumbent's cost, when no box is left, or when the budget runs out.

    `lower_bound` is true at every moment, so the search can be stopped, or saved, after any step.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        plan: Plan,
        budget: Budget,
        workers: Workers,
        report: Callable[["Search"], None] = lambda _: None,
        log: ProofLog | None = None,
        strategy: Strategy = DEFAULT_STRATEGY,
    ) -> None:
        """`report` is called between steps, where a `snapshot` may be taken.

        The plan's relaxations must have gopf's cuts if the strategy does.
        """
        self.strategy = strategy
        self.network, self.plan, self.budget = incumbent.network, plan, budget
        self.incumbent = incumbent
        self.bounder = Bounder(plan.screen or plan.main, incumbent, workers, log, to_cutoff=True)
        self.tree = Tree(floor=-math.inf)  # Until the root is in it, the tree proves nothing.
        self.outline = Outline()
        self.nodes = 0
        self._steps = 0
        self._next_doubt, self._is_stuck = _FIRST_DOUBT, False
        self._stagnation = Stagnation()
        self._starts = [flat_start(self.network), self.network.start]
        self._settings: SettingSearch | None = None
        if len(self.network.on_off):
            self._settings = SettingSearch(self.bounder, plan.main, lambda: self.tree.lower_bound)
        self._report = report

    @property
    def lower_bound(self) -> float:
        """True at every moment. The incumbent, feasible only to a tolerance, may cap it."""
        return min(self.tree.lower_bound, self.incumbent.cost)

    def run(self) -> tuple[Status, Reason | None]:
        try:
            with abandoning_when(self.budget.should_stop), suppress(Overdue):
                self._take_steps()
        except MemoryError:  # The nodes in hand keep the bounds that they had.
            self.budget.give_up("the search ran out of memory")
        if self.lower_bound == math.inf:
            return "infeasible", None
        if self.incumbent.gap.is_met(self.incumbent.cost, self.lower_bound):
            return "optimal", None
        if self._is_stuck:
            return "stopped", "relaxation"
        return "stopped", self.budget.reason_to_stop(self.nodes * bool(self.tree)) or "numerics"

    def snapshot(self) -> Snapshot:
        nodes = self.tree.nodes()
        return Snapshot(
            boxes=[(node.box, node.bound) for node in nodes],
            floor=self.tree.floor,
            at_root=any(node.is_root for node in nodes),
            point=self.incumbent.point,
            first_cost=self.incumbent.first_cost,
            nodes=self.nodes - sum(node.begun for node in nodes),
            solves=self.bounder.workers.solves,
        )

    def resume(self, saved: Snapshot) -> None:
        """Makes `run` go on from a snapshot of a search of the same problem."""
        self.nodes, self.bounder.workers.solves = saved.nodes, saved.solves
        self.incumbent.first_cost = saved.first_cost
        if saved.point is not None:
            self.incumbent.offer(saved.point)
        self.tree.floor = saved.floor
        for box, bound in saved.boxes:
            below = Node(box, bound, tighten=self.strategy.tighten_in_tree, schedule=IN_TREE)
            self._add(self._root(box, bound) if saved.at_root else below, parent=None)

    def _root(self, box: Box, bound: float) -> Node:
        return Node(box, bound, tighten=self.strategy.tighten, schedule=AT_ROOT, is_root=True)

    def _take_steps(self) -> None:
        if self.tree.floor == -math.inf and not len(self.tree):
            self._plant_root()
        else:
            self.bounder.relaxation = self.plan.main
        self._look_for_more_optima()
        decider = Decider(self.network) if self._settings else None
        step = partial(take_step, self.strategy, self.strategy.branching(), decider=decider)
        with Dispatcher(self.bounder, step) as dispatcher:
            while self._hand_out(dispatcher):
                self._take_in(*dispatcher.finished())
                self._report(self)

    def _plant_root(self) -> None:
        """Finds a first point and a first bound, which exists even if the time is up."""
        bounder, plan = self.bounder, self.plan
        if plan.screen is None:
            self._find_first_point()
        started = time.perf_counter()
        box = self.outline.tightened = self._first_box()
        self.nodes = 1
        if box is None:
            self.tree.floor = math.inf
            return
        first = bounder.evaluate(box, -math.inf)
        self.outline.note_step("bounding", time.perf_counter() - started, first.bound)
        root = replace(self._root(box, -math.inf).at(first), begun=True)
        if plan.screen and first.bound < math.inf:
            self._find_first_point(first)
            if not self._is_settled(root) and not self.budget.should_stop():
                with suppress(Overdue):
                    bounder.relaxation, root = plan.main, replace(root, evaluation=None)
        self.tree.floor = math.inf
        self._add(root, parent=None)
        self._report(self)

    def _first_box(self) -> Box | None:
        """Without cuts it has the file's own limits, as in the papers. None if it is empty."""
        rated, log = rated_box(self.network), self.bounder.log
        if self.strategy.cuts or (box := file_box(self.network)).is_empty():
            return self.bounder.propagate(rated)
        if log:
            log.propagated(rated, [box])  # A proof starts from the rated box, and may widen it.
        return box

    def _look_for_more_optima(self) -> None:
        if not self.strategy.starts or self.lower_bound == math.inf:
            return
        while self._starts:
            self.incumbent.search_from(self._starts.pop(0))
        # Every third solve keeps near its start. Those reach rarer optima but fail more often, and
        # would leave stepped decisions at random positions.
        has_steps = len(Steps(self.network)) > 0
        for k, start in enumerate(random_starts(self.network, self.strategy.starts)):
            if self.budget.should_stop():
                break
            self.incumbent.search_from(start, stay_near=k % 3 == 1 and not has_steps)
            self._report(self)

    def _find_first_point(self, relaxed: Evaluation | None = None) -> None:
        """A relaxed point and its prices are a good start."""
        incumbent = self.incumbent
        if relaxed is not None:
            incumbent.search_from(relaxed.point, price=relaxed.price)
        while self._starts and incumbent.point is None:
            incumbent.search_from(self._starts.pop(0))
        if self._starts and (self._settings or len(Steps(self.network))):
            incumbent.search_from(self._starts.pop())  # With the case's own settings.
        self._report(self)

    def _hand_out(self, dispatcher: Dispatcher) -> bool:
        """Gives the best nodes to whoever is idle. Returns whether any step is under way."""
        tree, incumbent = self.tree, self.incumbent
        while dispatcher.has_room and (node := tree.best_waiting) is not None:
            if not self._is_settled(node):
                self._search_locally(node)
            if self._is_settled(node):
                self._take_in(tree.take(), Step([], node.bound))
                continue
            if self.budget.reason_to_stop(0 if node.begun else self.nodes) or self._is_futile(node):
                break
            self.nodes += not node.begun
            dispatcher.start(tree.take(), incumbent.cutoff, open_nodes=len(tree))
        return bool(tree.in_hand)

    def _is_futile(self, best: Node) -> bool:
        """Whether the least bound can rise no further. With gopf's cuts it always can."""
        solved, incumbent = best.evaluation, self.incumbent
        if solved is not None and not self.strategy.cuts and self.nodes >= self._next_doubt:
            self._next_doubt = 2 * self.nodes
            incumbent.search_from(solved.point, stay_near=True)  # The point may be a better one.
            propagates = self.strategy.tighten_in_tree != "none"
            self._is_stuck |= not self._is_settled(best) and (
                self._stagnation.has_set_in(incumbent, solved)
                or is_dead_end(self.bounder, solved, propagates=propagates)
            )
        return self._is_stuck

    def _take_in(self, node: Node, step: Step) -> None:
        reached = min([step.floor, *(each.bound for each in step.nodes)])
        if step.seconds:
            self.outline.note_step(
                step.phase or node.phase, step.seconds, reached if node.is_root else None
            )
        self._steps += not node.is_separating
        self.tree.give_up(step.floor)
        if step.split is not None:
            self.outline.note(node.visit, fate="split", split=step.split)
            for child in step.nodes:
                self._add(child, parent=node.visit)
        elif step.nodes:
            (later,) = step.nodes
            self.outline.note(node.visit, bound=later.bound)
            self._keep(replace(later, begun=True))
            if node.is_root:
                self.outline.tightened = later.box
        else:
            self.outline.note(node.visit, fate="closed", bound=step.floor)
            self._try_last_point(node, step.floor)
        self.tree.in_hand.remove(node)  # Last, so that the tree covers every point at every moment.

    def _add(self, node: Node, parent: int | None) -> None:
        self._keep(replace(node, visit=self.outline.add(parent, node.bound)))

    def _keep(self, node: Node) -> None:
        """Lets the node wait for its next step, if it needs one."""
        if node.bound < self.incumbent.cutoff:
            self.tree.push(node)
        else:
            self.tree.give_up(node.bound)
            self.outline.note(node.visit, fate="closed")

    def _search_locally(self, node: Node) -> None:
        """Now and then from the node's relaxed point, and before long from the starts left."""
        if self._settings and (side := node.relaxed_side) is not None:
            self._settings.search_if_due(node.box, side)
        can_wait = node.is_separating and self.incumbent.point is not None
        if node.evaluation is not None and not can_wait:
            self.incumbent.search_if_due(node.evaluation, self._steps)
        while self._starts and self._steps >= _STEPS_BEFORE_OTHER_STARTS:
            self.incumbent.search_from(self._starts.pop(0))
        if self.incumbent.point is None and node.is_root and not node.is_tightening:
            self._recover(node)

    def _recover(self, node: Node) -> None:
        """Convex steps are slower than a local solve and rarely better, so they wait until it
        fails.
        """
        incumbent, backend = self.incumbent, self.bounder.workers.backend
        if node.evaluation is not None and not incumbent.frozen:
            start = node.evaluation.point
            if point := recover_point(self.network, start, backend, incumbent.should_stop):
                incumbent.search_from(point, stay_near=True)

    def _try_last_point(self, node: Node, floor: float) -> None:
        """A box that is too small to work on may hold the point that closes the gap."""
        if node.evaluation is not None and floor < self.incumbent.cutoff:
            self.incumbent.search_from(node.evaluation.point, stay_near=True)

    def _is_settled(self, node: Node) -> bool:
        incumbent = self.incumbent
        resolved = incumbent.cost - _RESOLUTION * incumbent.typical_cost
        return node.bound >= min(incumbent.cutoff, resolved)
