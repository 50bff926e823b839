"""The optimal power flow of a case, rebuilt from its tables in per unit.

Each array is a column, so that it broadcasts over a batch of boxes. A limit is a ball too, whose
ends are NaN where there is none.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from gopf.arrays import Floats, Indices, Mask, sum_by
from gopf.formats import Case
from gopf.formats.voltages import voltage_ceilings
from gopf.problem.formulation import Formulation
from gopf.proof.checker.balls import PI, Ball, phasor
from gopf.proof.checker.generators import Generators, read_generators
from gopf.proof.checker.records import require


@dataclass(frozen=True)
class Taps:
    """Tap `k` makes `V[inner[k]] = V[bus[k]] / t`. With a step, `t` is `low + n · step`."""

    bus: Indices
    inner: Indices
    low: Floats
    high: Floats
    step: Floats
    last: Floats
    """The greatest `n`."""


@dataclass(frozen=True)
class Problem:
    """The buses in service, then an inner bus for each tap. All from ends, then all to ends."""

    load: Ball
    shunt: Ball
    vm_min: Floats
    vm_max: Floats
    host: Indices
    """The real bus at which each bus's power is balanced."""
    references: Indices
    reference_angle: Ball
    near: Indices
    far: Indices
    y_near: Ball
    """An end draws the current `y_near V[near] + y_far V[far]`."""
    y_far: Ball
    rated: Mask
    rate: Ball
    """0 where not rated."""
    flow_limit: str
    """What `rate` limits. A current is that at the real bus."""
    gain: Floats
    """By end, the most by which the current at `near` can be a multiple of that at its host."""
    links: Indices
    """Two rows of buses. `va[links[0]] − va[links[1]]` is from `angle_min` to `angle_max`."""
    angle_min: Ball
    angle_max: Ball
    taps: Taps
    generators: Generators

    @property
    def strength(self) -> Floats:
        """By bus, 1 plus the admittances of its branches. It is a scale, and proves nothing."""
        admittance = np.abs(self.y_far.mid[:, 0])
        return 1 + sum_by(self.host[self.near], admittance, len(self.host))[:, None]


def components(size: int, edges: Indices) -> Indices:
    graph = sparse.coo_array((np.ones(edges.shape[1]), tuple(edges)), shape=(size, size))
    return csgraph.connected_components(graph, directed=False)[1]


def read_problem(case: Case, formulation: Formulation) -> Problem:
    def bus(column: str) -> Floats:
        return case.bus[column][case.bus_on, None]

    def branch(column: str) -> Floats:
        return case.branch[column][case.branch_on, None]

    def index(numbers: Floats) -> Indices:
        return (np.cumsum(case.bus_on) - 1)[case.bus_rows(numbers.ravel())]

    start, end, size = index(branch("fbus")), index(branch("tbus")), int(case.bus_on.sum())
    island, references = components(size, np.array([start, end])), np.flatnonzero(bus("type") == 3)
    references = references[np.argsort(island[references], kind="stable")]
    tied = np.flatnonzero(np.diff(island[references]) == 0)
    reference_angle = PI * bus("Va")[references] / 180

    in_service = np.flatnonzero(case.branch_on) + 1
    ratio, host = np.where(branch("ratio") == 0, 1, branch("ratio")), np.arange(size)
    # A branch from a bus to itself gets a tap of its one ratio, and so two distinct ends.
    loops = zip(in_service[start == end], np.abs(ratio[start == end, 0]), strict=True)
    ranges: dict[int, tuple[float, ...]] = {row: (row, each, each, 0) for row, each in loops}
    ranges |= {each.row: each for each in formulation.taps}
    rows, low, high, step = np.array(sorted(ranges.values()), float).reshape(-1, 4).T[:, :, None]
    require(
        np.isin(rows, in_service), "a tap is on a branch that the case does not have in service"
    )
    tapped, inner = np.searchsorted(in_service, rows.ravel()), size + np.arange(len(rows))
    last = np.where(step > 0, np.round((high - low) / step), 0)
    high = np.where(step > 0, (Ball(step) * last + low).upper, high)
    taps = Taps(start[tapped], inner, low, high, step, last)
    start[tapped], ratio[tapped] = inner, np.sign(ratio[tapped])

    impedance = Ball(branch("r") + 1j * branch("x"))
    series, shift = impedance.conj() / impedance.squared(), phasor(PI * branch("angle") / 180)
    own, across = series + Ball(1j * branch("b")) * 0.5, -series / ratio * branch("status")
    at_from, at_to = (
        (own + (branch(f"g_{side}") + 1j * branch(f"b_{side}"))) * branch("status")
        for side in ("fr", "to")
    )
    rate = np.tile(branch("rateA"), (2, 1))
    rated = (rate != 0) & (rate < 1e10)

    least, most, level = branch("angmin"), branch("angmax"), Ball(0 * low)
    free = ((least == 0) & (most == 0)) | ((least <= -360) & (most >= 360))
    # The missing side of a limit is half a turn from the shift, or else from the limit.
    middle = branch("angle") - 360 * np.round(branch("angle") / 360)
    least, most = (
        np.where(least > -360, least, np.where(most > middle - 180, middle, most) - 180),
        np.where(most < 360, most, np.where(least < middle + 180, middle, least) + 180),
    )
    least, most = np.where(free, np.nan, [least, most])
    fixed = reference_angle[tied] - reference_angle[tied + 1]
    vm_max = voltage_ceilings(case, formulation)[case.bus_on, None]
    return Problem(
        load=Ball(np.vstack([bus("Pd") + 1j * bus("Qd"), 0 * low])) / case.base_mva,
        shunt=Ball(np.vstack([bus("Gs") + 1j * bus("Bs"), 0 * low])) / case.base_mva,
        vm_min=np.vstack([bus("Vmin"), np.maximum((Ball(bus("Vmin")[taps.bus]) / high).lower, 0)]),
        vm_max=np.vstack([vm_max, (Ball(vm_max[taps.bus]) / low).upper]),
        host=np.append(host, taps.bus),
        references=references,
        reference_angle=reference_angle,
        near=np.append(start, end),
        far=np.append(end, start),
        y_near=Ball.joined(at_from / ratio / ratio, at_to),
        y_far=Ball.joined(across * shift, across * shift.conj()),
        rated=rated,
        rate=Ball(np.where(rated, rate, 0)) / case.base_mva,
        flow_limit=formulation.flow_limit or case.flow_limit,
        gain=np.vstack([np.ones((size, 1)), high])[np.append(start, end)],
        links=np.hstack([[start, end], [taps.bus, inner], references[np.array([tied, tied + 1])]]),
        angle_min=Ball.joined(PI * least / 180, level, fixed),
        angle_max=Ball.joined(PI * most / 180, level, fixed),
        taps=taps,
        generators=read_generators(case, formulation.objective, index),
    )
