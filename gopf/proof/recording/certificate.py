"""Writes the certificate of a finished search."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import chain

import numpy as np

from gopf.arrays import Floats
from gopf.formats import CaseData, write_whole
from gopf.problem.formulation import Formulation
from gopf.problem.network import Network, Point
from gopf.proof.checker.equations import Equations
from gopf.proof.checker.file import fingerprint
from gopf.proof.checker.point import check_point
from gopf.proof.checker.problem import Problem, read_problem
from gopf.proof.checker.records import Reader, Record, Rejected, decode
from gopf.proof.checker.walk import bare_lagrangian, read_base, read_domain
from gopf.proof.recording.interior import fixed_variables
from gopf.proof.recording.recorder import Recorder
from gopf.proof.recording.rounding import round_leaves
from gopf.proof.recording.steps import opening, values_of
from gopf.proof.recording.writer import Writer

# The claims leave room for the checker's rounding: a share of the cost, and a share of the price of
# the terms `y |V|²`, of which the flow of a strong line is a small difference.
_OF_COST = 2e-8
_OF_ADMITTANCES = 2e-12

# Points this close, in per unit, are one optimum, and can share their exact point.
_SAME_POINT = 1e-6

# The proof of an exact point takes time with the square of the buses: a minute at this many.
_MOST_FOR_EXACT_POINT = 15_000

# A certificate of fewer entries, some 250 kB, is not worth the time that rounding takes.
_WORTH_ROUNDING = 2**15


def problem_heading(case: CaseData, formulation: Formulation) -> dict[str, object]:
    """Says which problem was solved."""
    return {"case": fingerprint(case), **formulation.for_case(case).to_json()}


def claims_of(lower: float, upper: float | None) -> dict[str, object]:
    """What a heading says that its records prove."""
    return {
        "lower_bound": lower if math.isfinite(lower) else None,
        "upper_bound": upper,
        "infeasible": lower == math.inf,
    }


class Certificate:
    def __init__(
        self, path: str, case: CaseData, formulation: Formulation, network: Network
    ) -> None:
        self.path, self.case, self.formulation, self.network = path, case, formulation, network
        self._prepared: tuple[Floats, Record | None] | None = None

    def prepare(self, point: Point, should_stop: Callable[[], bool]) -> Record | None:
        """What the checker needs to prove an exact point near this one. The last is remembered."""
        if len(self.network.buses) > _MOST_FOR_EXACT_POINT:
            return None
        values = values_of(self.network, point)
        if self._prepared is None or np.abs(values - self._prepared[0]).max() > _SAME_POINT:
            self._prepared = values, fixed_variables(self._equations, values, should_stop)
        return self._prepared[1]

    def write(
        self, point: Point | None, bound: float, recorder: Recorder, is_late: Callable[[], bool]
    ) -> None:
        """The file is written whole or not at all. Once it is late, it does without an exact point,
        and without rounding the leaves that are left.
        """
        point, margin = point if point and self.passes(point) else None, self.margin(abs(bound))
        claims = claims_of(bound - margin, self.network.cost(point) + margin if point else None)
        with write_whole(self.path) as file:
            writer = Writer(file, problem_heading(self.case, self.formulation) | claims)
            self.emit(point, bound, margin, recorder, writer.add, is_late)
            writer.seal()

    def margin(self, size: float) -> float:
        """The room that a claim of this size leaves for the checker's rounding."""
        network, size = self.network, size if math.isfinite(size) else 0
        price = max(size, network.cost_of_load) / max(np.abs(network.buses.load).sum(), 1e-3)
        return float(
            _OF_COST * size + _OF_ADMITTANCES * price * (1 + network.pairs.admittance.sum())
        )

    def emit(
        self,
        point: Point | None,
        bound: float,
        margin: float,
        recorder: Recorder,
        add: Callable[[Record], None],
        is_late: Callable[[], bool],
    ) -> None:
        """Gives `add` all the records, which prove the bound to within the margin."""
        start, root = opening(self.network, point, self.prepare(point, is_late) if point else None)
        steps = self._idle_leaf(start) if bound == -math.inf else recorder.proof(root, bound)
        records, first, entries = chain(decode(start), steps), [], 0
        while entries < _WORTH_ROUNDING and (record := next(records, None)):
            first.append(record)
            entries += len(record.places)
        if entries < _WORTH_ROUNDING:
            for record in first:
                add(record)
        else:
            round_leaves(self._problem, chain(first, records), bound - margin / 2, add, is_late)

    @cached_property
    def _problem(self) -> Problem:
        with np.errstate(all="ignore"):
            return read_problem(self.case, self.formulation, self.network.base_mva)

    @cached_property
    def _equations(self) -> Equations:
        return Equations(self._problem, self.case)

    def passes(self, point: Point) -> bool:
        """Across an admittance of many billions, rounding alone can be more than the tolerance.
        The checker then rejects the point, and the bound is better off without it.
        """
        try:
            with np.errstate(all="ignore"):
                check_point(self._equations, Record.giving(b"X", values_of(self.network, point)))
        except Rejected:
            return False
        return True

    def _idle_leaf(self, start: bytes) -> Iterator[Record]:
        """Closes the root without a bound, for a search that ended before it had one."""
        read_base(reader := Reader(decode(start)))
        with np.errstate(all="ignore"):
            size = bare_lagrangian(read_domain(self._problem, reader)).size
        yield Record.giving(b"L", np.zeros(size))
