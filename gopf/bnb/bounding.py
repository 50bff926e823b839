"""Bounds over a box, from its relaxation. All cone solves of a search go through here."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from gopf.arrays import Floats, Numbers
from gopf.bnb.incumbent import Incumbent
from gopf.box import Box, Coordinate
from gopf.box.propagate import passes
from gopf.conic.affine import Affine
from gopf.conic.backend import Effort
from gopf.local.starts import AngleFit
from gopf.network import Network, Point
from gopf.network.pairs import Pairs
from gopf.proof.log import ProofLog, Solves
from gopf.relax import Relaxation, Relaxed
from gopf.relax.power_flow import Balances
from gopf.runtime.workers import Workers

# The solver sees the cost scaled to about this. At 1 it needs more iterations, and at 100 its
# multipliers are less accurate.
_SCALED_COST = 10

_COST_TOLERANCE = 1e-7
_PROBE_TOLERANCE = 1e-5

# Open nodes hold no program, to save memory. A recent box is often the next one needed.
_PROGRAMS_KEPT = 24


@dataclass(frozen=True)
class Evaluation:
    """A box with its relaxation solved. Only `bound` is proved; the rest guides the search."""

    box: Box
    bound: float
    """No operating point of the box costs less, in $/h."""
    point: Point
    """The relaxed outputs, with voltages fitted to the relaxed products."""
    W: Numbers
    """The relaxed voltage product of each line."""
    angle: Floats
    """Its angle, within the box."""
    price: Floats
    """The size of each bus's complex price, in $/h per p.u."""
    x: Floats
    """The relaxation's own variables."""

    def value(self, pairs: Pairs, coordinate: Coordinate) -> float:
        """Where the relaxed point lies in one of the box's intervals."""
        (kind, entry), vm = coordinate, self.point.vm
        if kind == "log_ratio":
            ends = np.maximum(vm[[pairs.first[entry], pairs.second[entry]]], 1e-3)
            value = np.log(ends[1] / ends[0])
        else:
            value = (self.angle if kind == "angle" else getattr(self.point, kind))[entry]
        return float(min(max(value, self.box[kind].lower[entry]), self.box[kind].upper[entry]))


class Bounder:
    def __init__(
        self,
        relaxation: Relaxation,
        incumbent: Incumbent,
        workers: Workers,
        log: ProofLog | None = None,
    ) -> None:
        self.relaxation = relaxation
        self.network = incumbent.network
        self.incumbent = incumbent
        self.workers = workers
        self.log = log
        self.spread = workers.count
        """How many workers a round of probes may use."""
        self._fit = AngleFit(self.network)
        self._build = lru_cache(_PROGRAMS_KEPT)(partial(_build, self.network))

    def for_step(self, log: ProofLog | None, spread: int) -> "Bounder":
        """One that shares this one's programs."""
        other = copy(self)
        other.log, other.spread = log, spread
        return other

    def relax(self, box: Box) -> Relaxed:
        return self._build(self.relaxation, box)

    def propagate(self, box: Box) -> Box | None:
        """A box with the same operating points and narrower intervals, or None if it has none."""
        boxes = list(passes(self.network.pairs, box))
        if self.log:
            self.log.propagated(box, boxes)
        last = boxes[-1] if boxes else box
        return None if last.is_empty() else last

    def evaluate(self, box: Box, known_bound: float) -> Evaluation:
        """A failed or interrupted solve leaves the box with the bound that it already had."""
        relaxed, unit = self.relax(box), self._cost_unit()
        tolerance = min(_COST_TOLERANCE, max(self.incumbent.gap.relative / 1000, 1e-10))
        effort, program = Effort(tolerance, self.incumbent.should_stop), relaxed.program
        objectives = [program.objective(relaxed.cost / unit)]
        (answer,) = self.workers.minimise(program, objectives, effort)
        if self.log and answer.bound * unit > known_bound:
            self.log.bounded(Solves(relaxed, objectives, [answer], unit, np.inf))

        x, lines = answer.x, slice(self.network.pairs.lines)
        W, arc = relaxed.model.W[lines].at(x), box.angle[lines]
        angle = np.clip(arc.middle + np.angle(W * np.exp(-1j * arc.middle)), arc.lower, arc.upper)
        point = Point(
            vm=np.sqrt(np.abs(relaxed.model.w.at(x))),
            va=self._fit(angle),
            pg=relaxed.model.pg.at(x).real,
            qg=relaxed.model.qg.at(x).real,
        )
        _, balances = relaxed.of_kind(Balances)[0]
        price = unit * np.hypot(*answer.z[balances].reshape(2, -1))
        return Evaluation(box, max(known_bound, answer.bound * unit), point, W, angle, price, x)

    def least(
        self,
        evaluation: Evaluation,
        expressions: Sequence[Affine],
        cutoff: float,
        slacks: Sequence[float],
        *,
        hasty: bool = False,
    ) -> Solves | None:
        """A lower bound on each expression, over the box's points that cost at most the cutoff.

        None if there are no such points. Each bound may fall short by its slack, and if `hasty`
        by what cones that are unlikely to bind would add.
        """
        relaxed, unit = self.relax(evaluation.box), self._cost_unit()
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
        answers = self.workers.minimise(program, objectives, effort, self.spread)
        solves = Solves(relaxed, objectives, answers, unit, cutoff)
        if all(answer.bound < np.inf for answer in answers):
            return solves
        if self.log:
            self.log.bounded(solves)
        return None

    def _cost_unit(self) -> float:
        return self.incumbent.typical_cost / _SCALED_COST


def _build(network: Network, relaxation: Relaxation, box: Box) -> Relaxed:
    relaxed = relaxation(network, box)
    relaxed.model.forget_meanings()
    return relaxed
