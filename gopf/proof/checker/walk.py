"""Follows a certificate's steps, depth first, from a box that holds every operating point.

Each step replaces the box in hand by boxes that cover it, or closes it with a bound. So when no box
is left, the least of those bounds holds for the case. No step can refer to another.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.formats import CaseData
from gopf.problem.formulation import Formulation
from gopf.proof.checker.cuts.joined import Cuts, Declarations
from gopf.proof.checker.domain import Domain, everything
from gopf.proof.checker.equations import Equations
from gopf.proof.checker.existence import exact_cost
from gopf.proof.checker.lagrangian import Lagrangian, Terms
from gopf.proof.checker.point import check_point
from gopf.proof.checker.problem import Problem, read_problem
from gopf.proof.checker.propagation import follows, propagate
from gopf.proof.checker.records import Malformed, Reader, Record, Rejected, require
from gopf.proof.checker.root import root

# Steps state their boxes, so many can be checked at once. A batch holds about this many numbers.
_BATCH = 2**18

# The most numbers in the boxes that wait for their turn, which bounds the memory.
_MOST_WAITING = 2**26

Observer = Callable[[Domain, Floats, Terms | None], None]
"""Sees each batch of closed boxes, with their terms unless they are plainly empty."""


@dataclass
class Proved:
    lower_bound: float = math.inf
    """Infinite if the case has no operating point."""
    upper_bound: float | None = None
    violation: float | None = None
    exact_upper_bound: float | None = None
    exact_reason: str | None = "the certificate holds no proof of one"
    leaves: int = 0
    warnings: tuple[str, ...] = ()
    impossible: tuple[str, ...] = ()
    """The periods or the outages that are shown to leave no operating point."""


def check(
    case: CaseData,
    formulation: Formulation,
    reader: Reader,
    observe: Observer,
    progress: Callable[[float], None],
) -> Proved:
    """What the records prove of this case. Raises `Rejected` at a step that does not follow.

    `progress` hears the share that is done of the proof of an exact point, which comes last.
    """
    with np.errstate(all="ignore"):
        problem = read_problem(case, formulation, read_base(reader))
        walk, (point, fixed) = Walk(read_domain(problem, reader), observe), read_point(reader)
        walk.follow(reader, reader.next())
        reader.finish()
        if point.length:
            judge_point(walk.proved, Equations(problem, case), case, point, fixed, progress)
    return walk.proved


def read_point(reader: Reader) -> tuple[Record, Record | None]:
    """The point, which may be empty, and the record that leads to an exact one, if any."""
    (point := reader.next()).of(b"X")
    return point, reader.next() if reader.peek().tag == b"Y" else None


def judge_point(
    proved: Proved,
    equations: Equations,
    case: CaseData,
    point: Record,
    fixed: Record | None,
    progress: Callable[[float], None],
) -> None:
    """Adds the upper bounds to what is proved."""
    proved.upper_bound, proved.violation = check_point(equations, point)
    if (base := equations.problem.base_mva) != case.base_mva:
        cause = f"the point's violation is in p.u. of {base:g} MVA"
        proved.warnings = (f"{cause}, the certificate's base, and not of the case's",)
    if fixed:
        try:
            cost = exact_cost(equations, point.values, fixed, progress)
            proved.exact_upper_bound, proved.exact_reason = cost, None
        except Rejected as error:  # The rest of the certificate stands.
            proved.exact_reason = str(error)


def read_base(reader: Reader) -> float | None:
    """The power of 1 p.u. in all that follows, if the certificate states one."""
    return float(reader.next().of(b"B", 1)[0]) if reader.peek().tag == b"B" else None


def read_domain(problem: Problem, reader: Reader) -> Domain:
    tables = (reader.next().table(*each) for each in ((b"P", 2), (b"T", 3), (b"C", 3)))
    return Domain(problem, *tables)


def bare_lagrangian(domain: Domain) -> Lagrangian:
    """That of the leaves before any record of cuts."""
    return Lagrangian(domain, Cuts(domain, everything(domain.size)[..., 0]))


@dataclass
class Walk:
    domain: Domain
    observe: Observer
    proved: Proved = field(default_factory=Proved)
    _passes: list[tuple[Floats, Floats, int]] = field(default_factory=list)
    _leaves: list[tuple[Floats, Floats, int]] = field(default_factory=list)

    def follow(self, reader: Reader, record: Record) -> None:
        """From the record of the root until its last box is closed."""
        domain, lagrangian = self.domain, bare_lagrangian(self.domain)
        multipliers: Floats = np.empty(0)
        require(record.tag == b"R", "the proof does not start with its root")
        waiting = [self._restated(np.zeros((2, domain.size)), record)]
        stated = waiting[0][:, :, None]
        require(follows(domain, root(domain, stated), stated), "the root box leaves points out")
        declared, surrogate = Declarations(domain, waiting[0]), None
        while waiting:
            box, record = waiting.pop(), reader.next()
            match record.tag:
                case b"W":
                    waiting.append(self._restated(box, record))
                    self._passes.append((box, waiting[-1], reader.count))
                case b"S":
                    waiting += _halves(box, record.of(b"S", 3))
                case b"L":
                    multipliers = record.of(b"L") if record.length else multipliers
                    require(len(multipliers) == lagrangian.size, "a leaf does not fit the case")
                    self._leaves.append((box, multipliers, reader.count))
                case b"F":
                    declared.add(record)
                    waiting.append(box)
                case b"K" | b"Q":
                    self._settle(lagrangian)
                    cuts = declared.put_to_use(record)
                    lagrangian, surrogate = Lagrangian(domain, cuts, surrogate), None
                    waiting.append(box)
                case b"U":
                    cuts = lagrangian.cuts
                    surrogate = cuts.share(record.of(b"U", cuts.size)[:, None])
                    waiting.append(box)
                case _:
                    record.of(b"E", 0)
                    require(
                        (box[0] > box[1]).any(), f"the box of record {reader.count} is not empty"
                    )
                    self.observe(domain, box[:, :, None], None)
            if len(waiting) * box.size > _MOST_WAITING:
                raise Malformed("has splits that are nested too deeply")
            propagated = len(self._passes) * (box.size + domain.triangles.size)
            if max(propagated, len(self._leaves) * lagrangian.size) > _BATCH:
                self._settle(lagrangian)
        self._settle(lagrangian)

    def _restated(self, box: Floats, record: Record) -> Floats:
        require(record.length == box.size, "a box does not fit the case")
        stated = box.copy()
        stated.flat[record.places] = record.entries
        require(~np.isnan(stated), "a box holds NaN")
        require(stated[:, self.domain.vm] >= 0, "a box has a negative voltage")
        return stated

    def _settle(self, lagrangian: Lagrangian) -> None:
        """Checks the steps that have gathered."""
        if self._passes:
            self.check_passes(*_stacked(self._passes))
        if self._leaves:
            self.check_leaves(lagrangian, *_stacked(self._leaves))
        self._passes, self._leaves = [], []

    def check_passes(self, before: Floats, after: Floats, places: Indices) -> None:
        """`places` count the records from 1."""
        sound = follows(self.domain, propagate(self.domain, before, after), after)
        require(sound, f"the box of record {places[sound.argmin()]} leaves points out")

    def check_leaves(
        self, lagrangian: Lagrangian, boxes: Floats, multipliers: Floats, places: Indices
    ) -> None:
        terms = lagrangian.bound(boxes, multipliers)
        self.proved.lower_bound = min(self.proved.lower_bound, float(terms.bounds.min()))
        self.proved.leaves += len(places)
        self.observe(self.domain, boxes, terms)


def _stacked(steps: list[Any]) -> list[Any]:
    """Each part of the steps as a batch."""
    return [np.stack(each, -1) for each in zip(*steps, strict=True)]


def _halves(box: Floats, split: Floats) -> list[Floats]:
    """The half that comes second, then the one that comes first."""
    entry, at, upper_first = split
    require(entry % 1 == 0 and 0 <= entry < box.shape[1], "a split names no interval of the box")
    below, above, entry = box.copy(), box.copy(), int(entry)
    below[1, entry], above[0, entry] = min(box[1, entry], at), max(box[0, entry], at)
    return [below, above] if upper_first else [above, below]
