"""`gopf.bound`."""

from collections.abc import Callable
from typing import Unpack

from gopf.frontend.api.keywords import problem_keywords
from gopf.frontend.case import AnyCase, source_of
from gopf.frontend.commands.root import bound_root, with_relaxed_solution
from gopf.frontend.run.choices import choose_relaxations
from gopf.frontend.run.job import make_budget, open_job
from gopf.options import TIGHTENINGS, check_choice
from gopf.problem.formulation import Formulation, ProblemOptions
from gopf.relax import Relaxation
from gopf.relax.rotation import Rotation
from gopf.result import BoundResult


@problem_keywords
def bound(
    case: AnyCase,
    *,
    relaxation: str | Relaxation = "auto",
    segments: int | None = None,
    tangents: int | None = None,
    rotation: Rotation | None = None,
    tighten: str = "none",
    cuts: bool = False,
    time_limit: float | None = None,
    backend: str = "native",
    workers: int = 1,
    scheduler: str | None = None,
    progress: Callable[[BoundResult], None] | None = None,
    **problem: Unpack[ProblemOptions],
) -> BoundResult:
    """One relaxation's lower bound, its gap to a local optimum, and its `relaxed` solution.

    Args:
        case: As in `solve`.
        relaxation: A name, which means the relaxation as published, or one from `gopf.relaxation`.
        segments: As in `gopf.relaxation`, like `tangents` and `rotation`.
        tighten: `none`, `obbt`, `go-obbt` or `targeted`.
        cuts: Whether to add gopf's cuts, as `solve` does.
        time_limit: In seconds. The bound is then that of the last finished round.
        backend: `native`, `clarabel` or `gurobi`.
        workers: How many cores bound tightening may use.
        scheduler: The address of a Dask scheduler, whose workers are used instead.
        progress: Called with the result so far, after the first bound and after each round.
    """
    case = source_of(case)
    formulation = Formulation.of(problem)
    (choice,) = choose_relaxations([relaxation], segments, tangents, rotation)
    tighten = check_choice("tightening", tighten, TIGHTENINGS)
    with open_job(case, backend, workers, make_budget(time_limit), formulation, scheduler) as job:
        root = bound_root(job, job.local_optimum(), choice, tighten, cuts, progress)
        return with_relaxed_solution(job, root).result
