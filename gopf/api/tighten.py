"""`gopf.tighten`."""

import math
import os
from typing import Unpack

import numpy as np

from gopf.box import Box, Interval
from gopf.box.limits import branch_angles
from gopf.formulation import UNITS, Formulation, ProblemOptions
from gopf.io import Source, check_destination, source_path, write_case
from gopf.options import TIGHTENINGS, check_choice
from gopf.relax import Relaxation
from gopf.result import Ranges, TightenResult
from gopf.run.choices import check_relaxation
from gopf.run.job import Job, Path, finite, make_budget, open_job
from gopf.run.root import Root, bound_root

_PER_UNIT = 1e6  # Limits are written to six decimals, rounded outwards.


def tighten(
    case: Source,
    *,
    out: Path,
    relaxation: str | Relaxation = "qc-tlm",
    tighten: str = "obbt",
    cuts: bool = False,
    time_limit: float | None = None,
    backend: str = "native",
    workers: int = 1,
    scheduler: str | None = None,
    **problem: Unpack[ProblemOptions],
) -> TightenResult:
    """Writes the case to `out` with tightened voltage and angle limits.

    The other arguments are those of `bound`. `go-obbt` and `targeted` use a cost cutoff, so their
    limits hold for this case's costs only. An infeasible case writes nothing.
    """
    formulation = Formulation.of(problem)
    check_relaxation(relaxation)
    check_choice("tightening", tighten, TIGHTENINGS[1:])
    out = os.fspath(out)
    check_destination(source_path(case), out)
    with open_job(case, backend, workers, make_budget(time_limit), formulation, scheduler) as job:
        root = bound_root(job, job.local_optimum(), relaxation, tighten, cuts)
        buses, branches = job.network.buses, job.network.branches
        vm = Interval(buses.vm_min, buses.vm_max)[: job.case.bus_on.sum()]
        angle = Interval(np.degrees(branches.angle_min), np.degrees(branches.angle_max))
        after = None
        if root.evaluation is not None:
            after = _write(job, root.evaluation.box, vm, angle, _notes(job, root, tighten), out)
    return TightenResult(
        **vars(root.result),
        out=None if after is None else out,
        cutoff=finite(root.cutoff),
        before=_ranges(vm, angle),
        after=after,
    )


def _write(job: Job, box: Box, vm: Interval, angle: Interval, notes: list[str], out: str) -> Ranges:
    case, radians = job.case, branch_angles(job.network, box)
    old_min, old_max = case.branch["angmin"].copy(), case.branch["angmax"].copy()
    own = Interval(old_min[case.branch_on], old_max[case.branch_on])
    own = Interval(  # The file's own digits, where it has a limit.
        np.where(np.isfinite(angle.lower), own.lower, -np.inf),
        np.where(np.isfinite(angle.upper), own.upper, np.inf),
    )
    new = own & _outwards(Interval(np.degrees(radians.lower), np.degrees(radians.upper)))
    # MATPOWER would read anything else as no limit.
    usable = (new.magnitude < 360) & (new.magnitude > 0) & (new.width < 360)
    rows = np.flatnonzero(case.branch_on)[usable]
    old_min[rows], old_max[rows] = new.lower[usable], new.upper[usable]

    vm, vm_min, vm_max = (
        vm & _outwards(box.vm[: len(vm.lower)]),
        case.bus["Vmin"].copy(),
        case.bus["Vmax"].copy(),
    )
    vm_min[case.bus_on], vm_max[case.bus_on] = vm.lower, vm.upper
    changes = {
        "bus": {"Vmin": vm_min, "Vmax": vm_max},
        "branch": {"angmin": old_min, "angmax": old_max},
    }
    write_case(case, changes, notes, out)
    return _ranges(vm, own.narrowed(np.flatnonzero(usable), new[usable]))


def _outwards(interval: Interval) -> Interval:
    wide = interval.widened()
    return Interval(
        np.floor(wide.lower * _PER_UNIT) / _PER_UNIT, np.ceil(wide.upper * _PER_UNIT) / _PER_UNIT
    )


def _notes(job: Job, root: Root, method: str) -> list[str]:
    notes = [f"Voltage and angle limits tightened by gopf: {method} on {root.result.relaxation}."]
    if job.formulation.taps or job.formulation.dc_lines:
        notes.append(f"They hold for the problem with the options {job.formulation}.")
    if root.cutoff == math.inf:
        return [*notes, "No objective cutoff was used: the limits keep every operating point."]
    unit = UNITS[job.formulation.objective]
    return [
        *notes,
        f"An objective cutoff of {root.cutoff!r} {unit} was used: the limits keep only the",
        "operating points that cost no more, and are not valid for any other costs.",
    ]


def _ranges(vm: Interval, angle: Interval) -> Ranges:
    widths = np.minimum(angle.width, 360)
    return Ranges(
        mean_voltage_range=float(vm.width.mean()),
        mean_angle_range=float(widths.mean()) if len(widths) else None,
        fixed_sign_branches=int(((angle.lower >= 0) | (angle.upper <= 0)).sum()),
    )
