"""Bounds over a box, from its relaxation. All cone solves of a search go through here."""

import time
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from gopf.arrays import Floats
from gopf.bnb.evaluation import Evaluation, evaluation_of
from gopf.bnb.incumbent import Incumbent
from gopf.clock import PHASES
from gopf.proof.recording.log import ProofLog, SolvedBox
from gopf.relax import Relaxation, Relaxed
from gopf.solver.box import Box
from gopf.solver.box.propagate import passes
from gopf.solver.conic.affine import Affine
from gopf.solver.conic.backend import Effort
from gopf.solver.local.starts import AngleFit
from gopf.solver.runtime.workers import Workers

# The solver sees the cost scaled to about this. At 1 it needs more iterations, and at 100 its
# multipliers are less accurate.
_SCALED_COST = 10

_COST_TOLERANCE = 1e-7
_PROBE_TOLERANCE = 1e-5

# In a search, a bound may fall short by a hundredth of the gap, but no more than 0.001%.
_OF_GAP = _SCALED_COST / 100
_ROUGH_TOLERANCE = 1e-4

# Up to this many rows, the last digits of a bound take a few milliseconds, and are worth having.
_FEW_ROWS = 10_000

# Open nodes hold no program, to save memory. A recent box is often the next one needed.
_PROGRAMS_KEPT = 24
_BUSES_KEPT = 6000


class Bounder:
    """Answers a search's questions about one box at a time, by solving the box's relaxation.

    `evaluate` bounds the cost from below, and `least` bounds other expressions, which narrows the
    box. `propagate` narrows it without a solver. The bounder builds each cone program, keeps the
    recent ones, and chooses how exactly to solve them. It tells the log of every bound and pass, so
    that a certificate can prove them. Its bounds are true even if a solve fails or is cut short.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        incumbent: Incumbent,
        workers: Workers,
        log: ProofLog | None = None,
        *,
        to_cutoff: bool = False,
    ) -> None:
        """With `to_cutoff`, a bound is only as exact as it takes to compare it with the cutoff."""
        self.to_cutoff = to_cutoff
        self.relaxation = relaxation
        self.network = incumbent.network
        self.incumbent = incumbent
        self.workers = workers
        self.log = log
        self.spread = workers.count
        """How many workers a bound or a round of probes may use."""
        kept = min(_PROGRAMS_KEPT, 2 + _BUSES_KEPT // len(self.network.buses))
        self._fit = AngleFit(self.network)
        self._build = lru_cache(kept)(partial(_build, incumbent))

    def for_step(self, log: ProofLog | None, spread: int) -> "Bounder":
        """One that shares this one's programs."""
        other = copy(self)
        other.log, other.spread = log, spread
        return other

    def relax(self, box: Box, relaxation: Relaxation | None = None) -> Relaxed:
        return self._build(relaxation or self.relaxation, box)[0]

    def propagate(self, box: Box) -> Box | None:
        """A box with the same operating points and narrower intervals, or None if it has none."""
        boxes = list(passes(self.network, box))
        if self.log:
            self.log.propagated(box, boxes)
        last = boxes[-1] if boxes else box
        return None if last.is_empty() else last

    def evaluate(
        self, box: Box, known_bound: float, relaxation: Relaxation | None = None
    ) -> Evaluation:
        """A failed or interrupted solve leaves the box with the bound that it already had."""
        return self.evaluate_with_multipliers(box, known_bound, relaxation or self.relaxation)[0]

    def evaluate_with_multipliers(
        self, box: Box, known_bound: float, relaxation: Relaxation
    ) -> tuple[Evaluation, Floats]:
        started = time.perf_counter()
        (relaxed, guess), unit = self._build(relaxation, box), self._cost_unit()
        program, incumbent = relaxed.program, self.incumbent
        objective = program.objective(relaxed.cost / unit)
        thin = relaxed.lacks_interior
        tolerance = min(_COST_TOLERANCE, max(incumbent.gap.relative / 1000, 1e-10))
        effort = Effort(tolerance, incumbent.should_stop, thin=thin)
        if self.to_cutoff or thin:
            effort = replace(effort, guess=guess, idle=relaxed.idle_rows(None))
        if thin or (self.to_cutoff and len(program.b) > _FEW_ROWS):
            tolerance = max(tolerance, min(_OF_GAP * incumbent.gap.relative, _ROUGH_TOLERANCE))
            enough = incumbent.cutoff / unit + tolerance if self.to_cutoff else np.inf
            effort, objective = (
                replace(effort, tolerance=tolerance),
                replace(objective, enough=enough),
            )
        PHASES.debug("a cone solve for the bound")
        (answer,) = self.workers.minimise(program, [objective], effort, self.spread)
        if self.log and answer.bound * unit > known_bound:
            self.log.bounded(SolvedBox(relaxed, [objective], [answer], unit, np.inf))
        bound = max(known_bound, answer.bound * unit)
        evaluation = evaluation_of(relaxation, relaxed, bound, answer.x, unit * answer.z, self._fit)
        seconds, gain = time.perf_counter() - started, bound - known_bound
        return replace(evaluation, stalled=answer.stalled, seconds=seconds, gain=gain), answer.z

    def least(
        self,
        evaluation: Evaluation,
        expressions: Sequence[Affine],
        cutoff: float,
        slacks: Sequence[float],
        *,
        hasty: bool = False,
    ) -> SolvedBox | None:
        """A lower bound on each expression, over the box's points that cost at most the cutoff.

        None if there are no such points. Each bound may fall short by its slack, and if `hasty`
        by what cones that are unlikely to bind would add.
        """
        relaxed, unit = self.relax(evaluation.box, evaluation.relaxation), self._cost_unit()
        program = relaxed.program
        if cutoff < np.inf:
            program = program.capped(program.objective(relaxed.cost / unit), cutoff / unit)
        objectives = [
            replace(program.objective(expression), slack=slack)
            for expression, slack in zip(expressions, slacks, strict=True)
        ]
        tolerance, x = min(*slacks, _PROBE_TOLERANCE), evaluation.x
        idle = relaxed.idle_rows(x) if hasty else None
        effort = Effort(tolerance, self.incumbent.should_stop, x, idle)
        PHASES.debug("cone solves to narrow the box")
        answers = self.workers.minimise(program, objectives, effort, self.spread)
        solves = SolvedBox(relaxed, objectives, answers, unit, cutoff)
        if all(answer.bound < np.inf for answer in answers):
            return solves
        if self.log:
            self.log.bounded(solves)
        return None

    def _cost_unit(self) -> float:
        return self.incumbent.typical_cost / _SCALED_COST


def _build(incumbent: Incumbent, relaxation: Relaxation, box: Box) -> tuple[Relaxed, Floats | None]:
    """The program, and its variables at the incumbent, which is a good start for a solve."""
    PHASES.debug("building a relaxation")
    relaxed, point = relaxation(incumbent.network, box), incumbent.point
    program = relaxed.program
    guess = (
        None if point is None else np.clip(relaxed.model.lift(point), program.lower, program.upper)
    )
    relaxed.model.forget_meanings()
    return relaxed, guess
