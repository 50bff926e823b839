"""The optimal power flow of a case, rebuilt from its tables in per unit.

Each array is a column, so that it broadcasts over a batch of boxes. A limit is a ball too, whose
ends are NaN where there is none.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from gopf.arrays import Floats, Indices, Mask, sum_by
from gopf.formats import CaseData
from gopf.problem.formulation import Formulation
from gopf.proof.checker.balls import PI, Ball, chord, phasor
from gopf.proof.checker.generators import Generators, read_generators
from gopf.proof.checker.records import require

# A certificate may raise the base to so many times the mean load of a bus.
_MOST_LOADS = 11

# In p.u. The rounding of a greater admittance would swamp the power of a branch that is a shunt.
_STRONGEST_LOOP = 1e6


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

    base_mva: float
    load: Ball
    shunt: Ball
    vm_min: Floats
    vm_max: Floats
    """As the case gives it, and so it may be infinite."""
    host: Indices
    """The real bus at which each bus's power is balanced."""
    references: Indices
    reference_angle: Ball
    near: Indices
    far: Indices
    y_near: Ball
    """An end draws the current `y_near V[near] + y_far V[far]`."""
    y_far: Ball
    series: Ball
    """By end, its branch's series admittance."""
    grounding: Ball
    """By end, its admittance to ground, behind the ratio."""
    ratio: Floats
    """By end, the ratio between its bus and those two. It is 1 at a to end."""
    shift: Ball
    """By end, the angle that its bus's voltage loses against the other's on the way there."""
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

    def flows(self, vm: Ball, va: Ball, ratios: Ball) -> Ball:
        """The power into each end, from the real buses' voltages and the taps' ratios.

        It goes by the difference of the voltages across the series admittance, which keeps its
        digits. From `y_near` and `y_far`, a strong line's flow is a difference of large terms.
        """
        magnitude = Ball.joined(vm, _quotient(vm[self.taps.bus], ratios))
        near = _quotient(magnitude[self.near], Ball(self.ratio))
        far = near[np.roll(np.arange(len(self.near)), len(self.near) // 2)]
        angle = va[self.host[self.near]] - va[self.host[self.far]] - self.shift
        across = near - far - far * chord(angle)
        return (self.grounding.conj() * near + self.series.conj() * across) * near

    @property
    def strength(self) -> Floats:
        """By bus, 1 plus the admittances of its branches. It is a scale, and proves nothing."""
        admittance = np.abs(self.y_far.mid[:, 0])
        return 1 + sum_by(self.host[self.near], admittance, len(self.host))[:, None]


def components(size: int, edges: Indices) -> Indices:
    graph = sparse.coo_array((np.ones(edges.shape[1]), tuple(edges)), shape=(size, size))
    return csgraph.connected_components(graph, directed=False)[1]


def read_problem(case: CaseData, formulation: Formulation, base: float | None = None) -> Problem:
    """`base` is the power of 1 p.u., in MVA. By default it is the case's own."""
    base = case.base_mva if base is None else _checked_base(case, base)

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
    last = np.reshape([_last_position(*each) for each in np.hstack([low, high, step])], (-1, 1))
    high = np.where(step > 0, (Ball(step) * last + low).upper, high)
    taps = Taps(start[tapped], inner, low, high, step, last)
    start[tapped], ratio[tapped] = inner, np.sign(ratio[tapped])

    impedance, shift = Ball(branch("r") + 1j * branch("x")), PI * branch("angle") / 180
    circuits = Ball(branch("status"))  # It multiplies the admittances, as a change of base does.
    circuits = circuits if base == case.base_mva else circuits * case.base_mva / base
    series = impedance.conj() / impedance.squared() * circuits
    # No current flows from a bus to itself without a ratio, so any admittance means the same there.
    is_idle = (branch("fbus") == branch("tbus")) & np.isin(branch("ratio"), (0, 1))
    is_idle &= (branch("angle") == 0) & ~np.isin(in_service, [t.row for t in formulation.taps])[
        :, None
    ]
    series = Ball(1 + 0j).where(is_idle & (np.abs(series.mid) > _STRONGEST_LOOP), series)
    at_from, at_to = (
        (Ball(1j * branch("b")) * 0.5 + (branch(f"g_{side}") + 1j * branch(f"b_{side}"))) * circuits
        for side in ("fr", "to")
    )
    across, turn = -series / ratio, phasor(shift)
    rate = np.tile(branch("rateA"), (2, 1))
    rated = (rate != 0) & (rate < 1e10)

    least, most = _angle_limits(branch("angmin"), branch("angmax"), branch("angle"))
    level, vm_max = Ball(0 * low), bus("Vmax")
    fixed = reference_angle[tied] - reference_angle[tied + 1]
    return Problem(
        base_mva=base,
        load=Ball(np.vstack([bus("Pd") + 1j * bus("Qd"), 0 * low])) / base,
        shunt=Ball(np.vstack([bus("Gs") + 1j * bus("Bs"), 0 * low])) / base,
        vm_min=np.vstack([bus("Vmin"), np.maximum((Ball(bus("Vmin")[taps.bus]) / high).lower, 0)]),
        vm_max=np.vstack([vm_max, np.fmin((Ball(vm_max[taps.bus]) / low).upper, np.inf)]),
        host=np.append(host, taps.bus),
        references=references,
        reference_angle=reference_angle,
        near=np.append(start, end),
        far=np.append(end, start),
        y_near=Ball.joined((series + at_from) / ratio / ratio, series + at_to),
        y_far=Ball.joined(across * turn, across * turn.conj()),
        series=Ball.joined(series, series),
        grounding=Ball.joined(at_from, at_to),
        ratio=np.vstack([ratio, np.ones(ratio.shape)]),
        shift=Ball.joined(shift, -shift),
        rated=rated,
        rate=Ball(np.where(rated, rate, 0)) / base,
        flow_limit=formulation.flow_limit or case.flow_limit,
        gain=np.vstack([np.ones((size, 1)), high])[np.append(start, end)],
        links=np.hstack([[start, end], [taps.bus, inner], references[np.array([tied, tied + 1])]]),
        angle_min=Ball.joined(PI * least / 180, level, fixed),
        angle_max=Ball.joined(PI * most / 180, level, fixed),
        taps=taps,
        generators=read_generators(case, formulation.objective, index, base),
    )


def _checked_base(case: CaseData, base: float) -> float:
    """Any base gives a true bound, but a larger one would widen the tolerance of the point."""
    loads = (np.abs(case.bus["Pd"]) + np.abs(case.bus["Qd"]))[case.bus_on]
    largest = max(case.base_mva, _MOST_LOADS * loads.sum() / max(np.count_nonzero(loads), 1))
    require(0 < base <= largest, "the certificate's base is not one that suits the case")
    return base


def _last_position(low: float, high: float, step: float) -> float:
    """The number of whole steps in a range, where one that is short by a billionth counts."""
    steps = (Fraction(high) - Fraction(low)) / Fraction(step) if step else 0
    return float(math.floor(steps + Fraction(1, 10**9)))


def _angle_limits(least: Floats, most: Floats, shift: Floats) -> tuple[Ball, Ball]:
    """In degrees, and NaN for a branch without any.

    A missing side is half a turn from the shift. If the other side is not beyond the double nearest
    to that, it is half a turn from that other side. IEEE 754's remainder is exact.
    """
    free = ((least == 0) & (most == 0)) | ((least <= -360) & (most >= 360))
    middle = np.reshape([math.remainder(each, 360) for each in shift.ravel().tolist()], (-1, 1))
    floor = Ball(np.where(most > middle - 180, middle, most)) - 180
    ceiling = Ball(np.where(least < middle + 180, middle, least)) + 180
    lower, upper = Ball(least).where(least > -360, floor), Ball(most).where(most < 360, ceiling)
    return Ball(np.nan).where(free, lower), Ball(np.nan).where(free, upper)


def _quotient(magnitude: Ball, ratio: Ball) -> Ball:
    """A ratio of exactly 1 adds no error."""
    return magnitude.where((ratio.mid == 1) & (ratio.radius == 0), magnitude / ratio)
