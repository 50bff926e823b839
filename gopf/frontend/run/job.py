"""What every command does first: check its arguments, read the case, and start the workers."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from gopf.bnb.incumbent import Gap, Incumbent
from gopf.errors import InputError
from gopf.formats import Source
from gopf.frontend.outputs.writes import Writes
from gopf.frontend.run.choices import load_backend, missing_extra, plan_for
from gopf.frontend.run.problem import load_problem
from gopf.frontend.tables.problem import Problem
from gopf.options import check_amount, check_count, check_scheduler, worker_warnings
from gopf.problem.formulation import AS_WRITTEN, Formulation
from gopf.problem.network import Point
from gopf.problem.network.base import base_warnings
from gopf.problem.network.features.taps import tap_warnings
from gopf.relax import Plan, Relaxation
from gopf.relax.audit import violations
from gopf.solver.box import root_box
from gopf.solver.conic.backend import Backend
from gopf.solver.local.check import FEASIBILITY_TOLERANCE
from gopf.solver.local.starts import flat_start
from gopf.solver.runtime.budget import Budget
from gopf.solver.runtime.workers import Workers, one_core_each, start_workers

if TYPE_CHECKING:
    from gopf.solver.runtime.cluster import Cluster

# A checked point misses a constraint by 1e-6 at most. A piece may magnify that, but not this far.
_CUT_OFF = 100 * FEASIBILITY_TOLERANCE

# Up to this size, a network makes no arrays on which BLAS would use several threads.
_FEW_BUSES = 20


@dataclass(frozen=True)
class Job(Problem):
    budget: Budget
    workers: Workers
    writes: Writes = field(default_factory=Writes)
    option_warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self.workers.note_solve = self.budget.note_solve

    @property
    def warnings(self) -> tuple[str, ...]:
        failures = self.budget.cluster_failure, self.budget.failure
        return (*self.option_warnings, *self._case_warnings, *filter(None, failures))

    @cached_property
    def _case_warnings(self) -> tuple[str, ...]:
        return case_warnings(self)

    def incumbent(self, gap: Gap | None = None) -> Incumbent:
        budget = self.budget
        return Incumbent(
            self.network, gap or Gap(), budget.should_stop, seconds_left=lambda: budget.seconds_left
        )

    def local_optimum(self) -> Incumbent:
        """The better of the local solves from flat and from the file's point."""
        incumbent = self.incumbent()
        for start in (flat_start(self.network), self.network.start):
            incumbent.search_from(start)
        return incumbent

    def plan(self, choice: str | Relaxation, *, cuts: bool) -> Plan:
        plan = plan_for(choice, self.network, self.workers.backend, cuts=cuts)
        if plan.chosen.custom:
            self.audit(plan.main, self.local_optimum().point)
        return plan

    def audit(self, relaxation: Relaxation, point: Point | None) -> None:
        """A user's piece must at least hold at one feasible point. That is a check, not a proof."""
        box = root_box(self.network)
        if point is None or box is None:
            return
        for piece, miss in violations(relaxation(self.network, box).model, point).items():
            if miss > _CUT_OFF:
                raise InputError(
                    f"the piece {piece} of the relaxation {relaxation.name} cuts off a feasible "
                    "point, so its bounds would be false"
                )


def case_warnings(problem: Problem) -> tuple[str, ...]:
    case, taps, base = problem.case, problem.formulation.taps, problem.network.base_mva
    return (*case.warnings, *tap_warnings(case, taps), *base_warnings(case, base))


def make_budget(time_limit: float | None, node_limit: int | None = None) -> Budget:
    if time_limit is not None:
        check_amount("the time limit", time_limit)
    if node_limit is not None:
        check_count("the node limit", node_limit)
    return Budget(time_limit, node_limit)


@contextmanager
def open_job(
    source: Source,
    backend: str,
    workers: int,
    budget: Budget,
    formulation: Formulation = AS_WRITTEN,
    scheduler: str | None = None,
    *,
    couples: bool = False,
) -> Iterator[Job]:
    check_count("the number of workers", workers)
    solver = load_backend(backend)
    case, network = load_problem(source, formulation, couples=couples)
    if scheduler is None:
        starting = start_workers(solver, int(workers), tiny=len(network.buses) <= _FEW_BUSES)
    else:
        starting = _cluster_workers(solver, scheduler, budget)
    with starting as pool, budget.catching_interrupts():
        warnings = worker_warnings(workers, scheduler)
        yield Job(case, network, formulation.for_case(case), budget, pool, option_warnings=warnings)


@contextmanager
def _cluster_workers(backend: Backend, scheduler: str, budget: Budget) -> Iterator[Workers]:
    with open_cluster(scheduler, budget) as cluster, one_core_each():
        from gopf.solver.runtime.cluster import ClusterPool

        yield Workers(backend, ClusterPool(cluster))


def open_cluster(scheduler: str, budget: Budget) -> AbstractContextManager["Cluster"]:
    check_scheduler(scheduler)
    try:
        from gopf.solver.runtime.cluster import connect
    except ImportError:
        raise missing_extra("a scheduler", "cluster", "distributed") from None
    return connect(scheduler, budget)


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def relative_gap(upper: float, lower: float) -> float | None:
    return finite((upper - lower) / abs(upper) if upper else math.nan if lower else 0)
