"""The native backend: gopf's own kernel, with Clarabel for what that cannot do."""

from collections.abc import Iterator, Sequence

import numpy as np

from gopf.clock import check_time
from gopf.solver.conic.backend import Backend, Effort, Iterate
from gopf.solver.conic.kernel.form import has_form, kernel_form
from gopf.solver.conic.kernel.library import Status, load_kernel
from gopf.solver.conic.program import ConeProgram, Objective
from gopf.solver.conic.safe_bound import safe_bounds

# A lone solve that stalls this many tolerances from its end is worth a second opinion.
_FAR = 1000

# With more nonzeros than this, Clarabel would take as long as dozens of the kernel's solves.
_MOST_FOR_RETRY = 50_000


def solve(
    program: ConeProgram, objectives: Sequence[Objective], effort: Effort
) -> Iterator[Iterate]:
    kernel = load_kernel()
    if kernel is None or not has_form(program):
        yield from _clarabel(program, objectives, effort)
        return
    check_time()
    form, q = (
        kernel_form(program, effort.idle),
        np.array([objective.weights for objective in objectives]),
    )
    enough = np.array([objective.enough - objective.constant for objective in objectives])
    tolerance = np.maximum([objective.slack for objective in objectives], effort.tolerance)
    check_time()
    solves = kernel.solve(form, q, enough, tolerance, effort)
    z, empty = (form.rows.T @ solves.z.T).T, np.flatnonzero(solves.status == Status.EMPTY)
    stalled = (solves.status == Status.STALLED) & ~(solves.gap <= _FAR * tolerance)
    iterates = [Iterate(solves.x[k], z[k], stalled=bool(stalled[k])) for k in range(len(q))]
    if len(empty):  # One ray answers every objective.
        iterates = [Iterate(solves.x[empty[0]], z[empty[0]], looks_empty=True)] * len(q)
    elif len(q) == 1 and stalled[0] and program.A.nnz <= _MOST_FOR_RETRY:
        both = [*iterates, *_clarabel(program, objectives, effort)]
        bounds = safe_bounds(program, [*objectives] * 2, np.array([each.z for each in both]))
        iterates = [both[int(bounds[1] >= bounds[0])]]
    yield from iterates


def _clarabel(
    program: ConeProgram, objectives: Sequence[Objective], effort: Effort
) -> Iterator[Iterate]:
    from gopf.solver.conic import clarabel  # Most runs never need it.

    return clarabel.solve(program, objectives, effort)


BACKEND = Backend("native", solve, semidefinite=True, batch=8)
