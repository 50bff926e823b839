"""`gopf.tighten`."""

import os
from collections.abc import Callable
from typing import Unpack

from gopf.errors import InputError
from gopf.frontend.api.keywords import problem_keywords
from gopf.frontend.case import AnyCase, source_of
from gopf.frontend.commands.root import bound_root, with_relaxed_solution
from gopf.frontend.commands.tighten import write_tightened
from gopf.frontend.outputs.destinations import WRITTEN_CASE, Path, check_file
from gopf.frontend.run.choices import choose_relaxations
from gopf.frontend.run.job import make_budget, open_job
from gopf.options import TIGHTENINGS, check_choice
from gopf.problem.formulation import Formulation, ProblemOptions
from gopf.relax import Relaxation
from gopf.relax.rotation import Rotation
from gopf.result import BoundResult, TightenResult


@problem_keywords
def tighten(
    case: AnyCase,
    *,
    out: Path,
    relaxation: str | Relaxation = "qc-tlm",
    segments: int | None = None,
    tangents: int | None = None,
    rotation: Rotation | None = None,
    tighten: str = "obbt",
    cuts: bool = False,
    time_limit: float | None = None,
    backend: str = "native",
    workers: int = 1,
    scheduler: str | None = None,
    progress: Callable[[BoundResult], None] | None = None,
    **problem: Unpack[ProblemOptions],
) -> TightenResult:
    """Writes the case to `out` with tightened voltage and angle limits.

    The other arguments are those of `bound`. `go-obbt` and `targeted` use a cost cutoff, so their
    limits hold for this case's costs only. An infeasible case writes nothing.
    """
    case = source_of(case)
    formulation = Formulation.of(problem)
    if formulation.switch or "vm" in dict(formulation.soft):
        flag = "--switch" if formulation.switch else "--soft vm"
        raise InputError(
            f"tighten cannot take {flag}, under which written limits would mean something else"
        )
    (choice,) = choose_relaxations([relaxation], segments, tangents, rotation)
    tighten = check_choice("tightening", tighten, TIGHTENINGS[1:])
    check_file(out, WRITTEN_CASE, [case])
    with open_job(case, backend, workers, make_budget(time_limit), formulation, scheduler) as job:
        root = bound_root(job, job.local_optimum(), choice, tighten, cuts, progress)
        root = with_relaxed_solution(job, root)
        return job.writes.checked(write_tightened(job, root, tighten, os.fspath(out)))
