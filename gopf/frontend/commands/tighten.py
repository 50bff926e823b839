"""Writes the box that tightening ended with into its case."""

import math
from dataclasses import replace

import numpy as np

from gopf.formats import write_case
from gopf.frontend.commands.root import Root
from gopf.frontend.run.job import Job, finite
from gopf.problem.formulation import Formulation
from gopf.result import Ranges, TightenResult
from gopf.result.numbers import UNITS
from gopf.solver.box import Box, Interval
from gopf.solver.box.limits import branch_angles

_PER_UNIT = 1e6  # Limits are written to six decimals, rounded outwards.


def write_tightened(job: Job, root: Root, method: str, out: str) -> TightenResult:
    """Writes the case with the limits of the root's box, unless the case is infeasible."""
    buses, branches = job.network.buses, job.network.branches
    vm = Interval(buses.vm_min, buses.vm_max)[: job.case.bus_on.sum()]
    angle = Interval(np.degrees(branches.angle_min), np.degrees(branches.angle_max))
    after, lost = None, list[str]()
    if root.evaluation is not None:
        after, lost = _write(job, root.evaluation.box, vm, angle, _notes(job, root, method), out)
    return TightenResult(
        **vars(replace(root.result, warnings=(*root.result.warnings, *lost))),
        out=None if after is None or job.writes.unwritten else out,
        cutoff=finite(root.cutoff),
        before=_ranges(vm, angle),
        after=after,
    )


def _write(
    job: Job, box: Box, vm: Interval, angle: Interval, notes: list[str], out: str
) -> tuple[Ranges, list[str]]:
    """Returns the new ranges, and warnings about what the format cannot hold."""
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
    lost: list[str] = []
    with job.writes.attempt("out", out):
        lost = write_case(case, changes, notes, out)
    return _ranges(vm, own.narrowed(np.flatnonzero(usable), new[usable])), lost


def _outwards(interval: Interval) -> Interval:
    wide = interval.widened()
    return Interval(
        np.floor(wide.lower * _PER_UNIT) / _PER_UNIT, np.ceil(wide.upper * _PER_UNIT) / _PER_UNIT
    )


def _notes(job: Job, root: Root, method: str) -> list[str]:
    notes = [f"Voltage and angle limits tightened by gopf: {method} on {root.result.relaxation}."]
    if job.formulation != Formulation(flow_limit="apparent"):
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
