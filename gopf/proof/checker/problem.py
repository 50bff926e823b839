"""The optimal power flow of a case, rebuilt from its tables in per unit.

Each array is a column, so that it broadcasts over a batch of boxes. A limit is a ball too, whose
ends are NaN where there is none.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from gopf.arrays import Floats, Indices, sum_by
from gopf.formats import CaseData
from gopf.problem.formulation import Formulation
from gopf.problem.formulation.stack import Stack, weights_of
from gopf.proof.checker.balls import PI, Ball, Sums, argument, chord, log, phasor
from gopf.proof.checker.draft import Draft, Generators, last_positions
from gopf.proof.checker.features import FEATURES
from gopf.proof.checker.linear import NOTHING, Linear, Symbol
from gopf.proof.checker.ratings import Ratings
from gopf.proof.checker.records import require
from gopf.proof.checker.switches import Commitment, Switches
from gopf.proof.checker.tables import Tables, Variables

# A certificate may raise the base to so many times the mean load of a bus.
_MOST_LOADS = 11


@dataclass(frozen=True)
class Taps:
    """Tap `k` makes `V[inner[k]] = V[bus[k]] / (t e^(jφ))`, where its branch then starts.

    With a step, `t` is `low + n · step`. `φ` is 0 unless the tap is one of the `shifted`.
    """

    branch: Indices
    bus: Indices
    inner: Indices
    low: Floats
    high: Floats
    step: Floats
    last: Floats
    """The greatest `n`."""
    shifted: Indices
    shift_min: Ball
    """By tap, like `shift_max`."""
    shift_max: Ball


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
    ratings: Ratings
    """Those that hold whatever the switches do. So a switched branch has none here."""
    closed_ratings: Ratings
    """Those of all branches. They hold for the true flows, which are 0 in an open branch."""
    angle_min: Ball
    """By branch, for the angle from its real from bus to its to bus."""
    angle_max: Ball
    links: Indices
    """Two rows of buses. `va[links[0]] − va[links[1]]` is from `link_min` to `link_max`."""
    link_min: Ball
    link_max: Ball
    taps: Taps
    generators: Generators
    variables: Variables
    bound_tables: Tables
    """The side constraints that a lower bound may use. Every operating point meets them."""
    point_tables: Tables
    """Those that a point must meet to be an operating point."""
    switches: Switches | None
    commitment: Commitment | None

    def set_as(self, side: Floats) -> "Problem":
        """The plain problem with the switches and generators as in a column of whole numbers."""
        problem = self
        if switches := self.switches:
            require(~switches.is_no_tree(side), "the point's closed branches are not radial")
            closed = switches.closed(side)
            at_ends, nothing = np.tile(closed, (2, 1)), Ball(0j)
            problem = replace(
                self,
                y_near=self.y_near.where(at_ends, nothing),
                y_far=self.y_far.where(at_ends, nothing),
                series=self.series.where(at_ends, nothing),
                grounding=self.grounding.where(at_ends, nothing),
                ratings=replace(self.closed_ratings, rated=self.closed_ratings.rated & at_ends),
                angle_min=switches.angle_min.where(closed, self.angle_min),
                angle_max=switches.angle_max.where(closed, self.angle_max),
            )
        if units := self.commitment:
            variables, is_on = self.variables, side[units.variable] > 0
            source = np.arange(len(variables.whole))
            source[units.places(len(self.generators.bus))] = len(source) + np.arange(len(is_on))
            least, most = (
                Ball.joined(own, when_on.where(is_on, Ball(0.0)))[source]
                for own, when_on in ((variables.least, units.least), (variables.most, units.most))
            )
            problem = replace(problem, variables=replace(variables, least=least, most=most))
        return replace(problem, switches=None, commitment=None)

    def flows(self, vm: Ball, va: Ball, ratios: Ball, shifts: Ball) -> Ball:
        """The power into each end, from the real buses' voltages, the taps' ratios, and the shifts
        of the shifted ones.

        It goes by the difference of the voltages across the series admittance, which keeps its
        digits. From `y_near` and `y_far`, a strong line's flow is a difference of large terms.
        """
        magnitude = Ball.joined(vm, _quotient(vm[self.taps.bus], ratios))
        near = _quotient(magnitude[self.near], Ball(self.ratio))
        far = near[np.roll(np.arange(len(self.near)), len(self.near) // 2)]
        angles = self.bus_angles(va, shifts)
        across = near - far - far * chord(angles[self.near] - angles[self.far] - self.shift)
        return (self.grounding.conj() * near + self.series.conj() * across) * near

    def bus_angles(self, va: Ball, shifts: Ball) -> Ball:
        """Of all buses, from those of the real ones and the shifts of the shifted taps."""
        source, moved = self.host.copy(), self.taps.inner[self.taps.shifted]
        source[moved] = len(va.mid) + np.arange(len(moved))
        return Ball.joined(va, va[self.host[moved]] - shifts)[source]

    def most_power(self, vm_max: Floats) -> Floats:
        """The most `|S|` that each end can take or may, up to these magnitudes."""
        near, far = vm_max[self.near], vm_max[self.far]
        flow = (abs(self.y_near) * near + abs(self.y_far) * far) * near
        return np.fmin(flow.upper, self.closed_ratings.most_power(vm_max))

    def current_discs(self, current: Floats) -> tuple[Indices, Floats, Floats]:
        """The ends whose most `current` bounds their pair's angle, those arcs, and the pairs'
        log-ratios.

        `V_far / V_near` is within `|I| / (|y_far| vm_near)` of `−y_near / y_far`.
        """
        y_near, y_far = self.y_near, self.y_far
        spread = (Ball(current) / (abs(y_near) * self.vm_min[self.near])).upper
        tight = np.flatnonzero(spread < 1)
        centre, share = (-y_near * y_far.conj() / y_far.squared())[tight], Ball(spread[tight])
        sign = np.where(self.near < self.far, 1, -1)[tight, None]
        middle = argument(centre) * -sign
        half = argument((-share.squared() + 1).sqrt() + share * 1j)
        low, high = log(abs(centre) * (-share + 1)).lower, log(abs(centre) * (share + 1)).upper
        arcs = np.array([(middle - half).lower, (middle + half).upper])
        return tight, arcs, np.where(sign > 0, [low, high], [-high, -low])

    @property
    def to_ground(self) -> Ball:
        """By bus, the sum of its row of the admittance matrix. Without a ratio or a shift, a
        branch's series admittance cancels exactly.
        """
        is_plain = (self.ratio == 1) & (np.roll(self.ratio, len(self.ratio) // 2) == 1)
        plain = self.grounding + self.series * Ball(0.0, 2 * self.shift.radius)
        ends = plain.where(is_plain & (self.shift.mid == 0), self.y_near + self.y_far)
        return self.shunt + Sums.by(self.near, len(self.host))(ends)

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
    draft = Draft(case, formulation, case.base_mva if base is None else _checked_base(case, base))
    _add_generators(draft)
    for feature in FEATURES:
        feature(draft)

    bus, branch, base = draft.bus, draft.branch, draft.base
    start, end = draft.bus_index(branch("fbus")), draft.bus_index(branch("tbus"))
    ratio, size = np.where(branch("ratio") == 0, 1, branch("ratio")), len(draft.vm_min)
    taps, (series, at_from, at_to) = _taps(draft, start, end, ratio), draft.admittances()
    references, reference_angle, ties = _references(draft, np.array([start, end]))
    host, own = np.append(np.arange(size), taps.bus), taps.branch[taps.shifted]
    start[taps.branch], ratio[taps.branch] = taps.inner, np.sign(ratio[taps.branch])

    # Behind a phase shifter, a branch's angle limits have a link of their own, from its real bus.
    switches = draft.switches
    is_limited = ~np.isnan(draft.angle_min.mid[:, 0]) | (
        switches.is_switched if switches else False
    )
    moved = own[is_limited[own]]
    stays = ~np.isin(np.arange(len(start)), moved)[:, None]
    links: list[Any] = [
        [start, end],
        [taps.bus, taps.inner],
        references[ties],
        [host[start[moved]], end[moved]],
    ]
    tied = reference_angle[ties[0]] - reference_angle[ties[1]]
    link_min, link_max = (
        Ball.joined(limit.where(stays, Ball(np.nan)), shift, tied, limit[moved])
        for limit, shift in ((draft.angle_min, taps.shift_min), (draft.angle_max, taps.shift_max))
    )

    shift, nothing = PI * branch("angle") / 180, 0 * taps.low
    across, turn, near = -series / ratio, phasor(shift), np.append(start, end)
    gain = np.vstack([np.ones((size, 1)), taps.high])[near]
    kind = formulation.flow_limit or case.flow_limit
    ratings, closed_ratings = (
        Ratings(kind, rate != 0, Ball(rate) / base, near, host[near], gain)
        for rate in (np.tile(each.rate, (2, 1)) for each in (draft, switches or draft))
    )
    inner_min, inner_max = (
        Ball(draft.vm_min[taps.bus]) / taps.high,
        Ball(draft.vm_max[taps.bus]) / taps.low,
    )
    return Problem(
        base_mva=base,
        load=Ball(np.vstack([bus("Pd") + 1j * bus("Qd"), nothing])) / base,
        shunt=Ball(np.vstack([bus("Gs") + 1j * bus("Bs"), nothing])) / base,
        vm_min=np.vstack([draft.vm_min, np.maximum(inner_min.lower, 0)]),
        vm_max=np.vstack([draft.vm_max, np.fmin(inner_max.upper, np.inf)]),
        host=host,
        references=references,
        reference_angle=reference_angle,
        near=near,
        far=np.append(end, start),
        y_near=Ball.joined((series + at_from) / ratio / ratio, series + at_to),
        y_far=Ball.joined(across * turn, across * turn.conj()),
        series=Ball.joined(series, series),
        grounding=Ball.joined(at_from, at_to),
        ratio=np.vstack([ratio, np.ones(ratio.shape)]),
        shift=Ball.joined(shift, -shift),
        ratings=ratings,
        closed_ratings=closed_ratings,
        angle_min=draft.angle_min,
        angle_max=draft.angle_max,
        links=np.hstack(links),
        link_min=link_min,
        link_max=link_max,
        taps=taps,
        generators=draft.generators,
        variables=draft.variables(),
        bound_tables=draft.tables("bound"),
        point_tables=draft.tables("point"),
        switches=switches,
        commitment=draft.commitment,
    )


def _checked_base(case: CaseData, base: float) -> float:
    """Any base gives a true bound, but a larger one would widen the tolerance of the point."""
    case = case.copies.case if isinstance(case, Stack) else case
    loads = (np.abs(case.bus["Pd"]) + np.abs(case.bus["Qd"]))[case.bus_on]
    largest = max(case.base_mva, _MOST_LOADS * loads.sum() / max(np.count_nonzero(loads), 1))
    require(0 < base <= largest, "the certificate's base is not one that suits the case")
    return base


def _add_generators(draft: Draft) -> None:
    """The file's own, with their costs. The loss is their output less the fixed load, in MW."""
    case, gen = draft.case, draft.gen
    limits = (gen("Pmin"), gen("Pmax")), (gen("Qmin"), gen("Qmax"))
    units = draft.add_generators("a generator", gen("bus"), *limits)
    outputs = Linear.of(Symbol.PG, units), Linear.of(Symbol.QG, units)
    if draft.formulation.objective == "loss":
        draft.costs.add_one_per_mw(outputs[0], draft.base)
        load, weights = Ball(-draft.bus("Pd")), weights_of(case, "bus")[case.bus_on, None]
        draft.costs.add(Linear.fixed(load if (weights == 1).all() else load * weights))
    elif draft.formulation.objective == "cost" and len(units):
        require(case.gencost is not None, "the case has no costs")
        table = case.tables["gencost"].values
        for each, rows in zip(outputs, np.split(table, len(table) // len(case.gen)), strict=False):
            draft.costs.add_rows(each, rows[case.gen_on], draft.base)


def _references(draft: Draft, branches: Indices) -> tuple[Indices, Ball, Indices]:
    """The reference buses, their angles, and the places among them of each two in a row that share
    an island.
    """
    island, buses = components(len(draft.vm_min), branches), np.flatnonzero(draft.bus("type") == 3)
    buses = buses[np.argsort(island[buses], kind="stable")]
    tied = np.flatnonzero(np.diff(island[buses]) == 0)
    return buses, PI * draft.bus("Va")[buses] / 180, np.array([tied, tied + 1])


def _taps(draft: Draft, start: Indices, end: Indices, ratio: Floats) -> Taps:
    """A branch from a bus to itself gets a tap of its one ratio, and so two distinct ends."""
    loops, level = np.flatnonzero(start == end).tolist(), Ball(np.zeros((1, 1)))
    require(draft.shifts.keys().isdisjoint(loops), "a branch from a bus to itself has a shifter")
    tapped = sorted({*loops, *draft.ratios, *draft.shifts})
    ranges = [draft.ratios.get(k, (abs(ratio[k, 0]), abs(ratio[k, 0]), 0)) for k in tapped]
    low, high, step = np.array(ranges, float).reshape(-1, 3).T[:, :, None]
    last, branch = last_positions(low, high, step), np.array(tapped, int)
    shifts = zip(
        (NOTHING, NOTHING), *(draft.shifts.get(k, (level, level)) for k in tapped), strict=True
    )
    shift_min, shift_max = (Ball.joined(*each) for each in shifts)
    require(np.isfinite([shift_min.lower, shift_max.upper]), "a phase shifter has no finite range")
    return Taps(
        branch=branch,
        bus=start[branch],
        inner=len(draft.vm_min) + np.arange(len(branch)),
        low=low,
        high=np.where(step > 0, (Ball(step) * last + low).upper, high),
        step=step,
        last=last,
        shifted=np.flatnonzero([k in draft.shifts for k in tapped]),
        shift_min=shift_min,
        shift_max=shift_max,
    )


def _quotient(magnitude: Ball, ratio: Ball) -> Ball:
    """A ratio of exactly 1 adds no error."""
    return magnitude.where((ratio.mid == 1) & (ratio.radius == 0), magnitude / ratio)
