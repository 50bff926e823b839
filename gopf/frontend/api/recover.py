"""`gopf.recover`."""

from typing import Unpack

from gopf.frontend.api.keywords import problem_keywords
from gopf.frontend.case import AnyCase, source_of
from gopf.frontend.commands.recover import Listener, recover_job
from gopf.frontend.outputs.destinations import Path, check_outputs
from gopf.frontend.run.choices import choose_relaxations
from gopf.frontend.run.job import make_budget, open_job
from gopf.problem.formulation import Formulation, ProblemOptions
from gopf.relax import Relaxation
from gopf.relax.rotation import Rotation
from gopf.result import RecoveryResult


@problem_keywords
def recover(
    case: AnyCase,
    *,
    relaxation: str | Relaxation = "socpt",
    segments: int | None = None,
    tangents: int | None = None,
    rotation: Rotation | None = None,
    polish: bool = False,
    time_limit: float | None = None,
    backend: str = "native",
    workers: int = 1,
    out: Path | None = None,
    progress: Listener | None = None,
    **problem: Unpack[ProblemOptions],
) -> RecoveryResult:
    """An operating point from a relaxation's solution, found with cone programs alone.

    Args:
        case: As in `solve`, like `backend` and `workers`.
        relaxation: A name, which means the relaxation as published, or one from `gopf.relaxation`.
        segments: As in `gopf.relaxation`, like `tangents` and `rotation`.
        polish: Whether to end with a local solve.
        time_limit: In seconds. The point is then the best so far, if any.
        out: Where to write the point, as in `solve`.
        progress: Called with each iteration.
    """
    case = source_of(case)
    formulation = Formulation.of(problem)
    (choice,) = choose_relaxations([relaxation], segments, tangents, rotation)
    check_outputs([case], out=out)
    with open_job(case, backend, workers, make_budget(time_limit), formulation) as job:
        return job.writes.checked(recover_job(job, choice, polish, out, progress))
