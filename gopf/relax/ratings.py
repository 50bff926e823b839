"""The limits on the branches' flows, and what they imply of the currents."""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats, Indices, sum_by
from gopf.problem.network import Network
from gopf.relax.blocks import Block, Estimate, Scorer, Scores
from gopf.relax.model import Model
from gopf.relax.parts import LineBlock
from gopf.solver.box import Interval
from gopf.solver.conic.affine import Affine
from gopf.solver.conic.builder import Constraints

# Below this loading a rating is left to its current cut, which nearly implies it.
_BUSY = 0.8


@dataclass(frozen=True)
class Ratings(Block):
    """Cones whose last entries are `P / rate`, and then `Q / rate` if they have `parts` of 2."""

    ends: Indices
    rate: Floats
    """Of all the network's ends."""
    parts: int = 2

    section = "rating"

    def multipliers(self, z: list[Floats]) -> Floats:
        of_flow = z[0][:, :, -self.parts :].swapaxes(1, 2)
        return (-of_flow / self.rate[self.ends]).reshape(len(of_flow), -1)

    def places(self) -> Indices:
        return (len(self.rate) * np.arange(self.parts)[:, None] + self.ends).ravel()

    def idle(self, model: Model, x: Floats | None) -> list[Constraints]:
        if x is None or not _limits_apparent_power(model.network):
            return []
        loading = np.abs(model.flow.at(x)) / self.rate
        return [self.constraints[0][loading[self.ends] < _BUSY]]


@dataclass(frozen=True)
class CurrentRatings(Block):
    """Rows that hold `−|I|² / rate²`."""

    ends: Indices
    rate: Floats
    """Of all the network's ends."""

    section = "current"

    def multipliers(self, z: list[Floats]) -> Floats:
        return z[0] / self.rate[self.ends] ** 2

    def places(self) -> Indices:
        return self.ends


class CurrentCuts(CurrentRatings):
    """Such rows with a secant for `1 / w`, which is slack inside the range of `w`."""

    def prices(self, model: Model, z: list[Floats]) -> dict[Scorer, Floats]:
        near = model.network.ends.near[self.ends]
        return {_secant_scores: sum_by(near, z[0], len(model.w))}


def ratings(model: Model) -> list[Block]:
    """`|S|`, `|I|` or `|P|` is at most `rate` at both ends of each branch. Exact.

    Here and below, the limit of a switched branch is multiplied by how far it is closed.
    """
    end = np.flatnonzero(model.rated)
    if model.network.rating.exponent:
        return _current_ratings(model, end)
    flow = model.flow[end] / model.rate[end]
    parts = (flow.real, flow.imag)[: 1 + model.network.rating.counts_reactive]
    cones = model.norm_at_most(model.closed.share[end], *parts)
    return [Ratings([cones], end, model.rate, len(parts))]


def _current_ratings(model: Model, end: Indices) -> list[Block]:
    """`|I|² ≤ rate²` is linear. Behind a tap it holds only with the highest ratio, and the exact
    limit is `|S|² ≤ rate² w` with the `w` of the real bus.

    A rating that no voltages of the box can reach gets no row. Files use such numbers for none, and
    the huge slack would stall the cone solver.
    """
    ends, most = model.network.all_on.ends, model.network.all_on.most_current(model.box.vm.lower)
    tapped, vm = end[ends.near[end] != ends.balanced_at[end]], model.box.vm.upper
    reach = np.abs(ends.y_near) * vm[ends.near] + np.abs(ends.y_far) * vm[ends.far]
    end = end[most[end] < reach[end]]
    room = most[end] ** 2 * model.closed.share[end] - model.current_squared[end]
    rows = model.nonnegative(room / ends.rate[end] ** 2)
    flow, w = model.flow[tapped] / ends.rate[tapped], model.w[ends.balanced_at[tapped]]
    cones = model.squares_at_most(w, Affine.of(np.ones(len(tapped))), flow.real, flow.imag)
    return [CurrentRatings([rows], end, ends.rate), Ratings([cones], tapped, ends.rate)]


def current_cuts(model: Model) -> CurrentCuts:
    """`|I|² ≤ rate² (w_min + w_max − w) / (w_min w_max)` at each end of limited apparent power.

    `|I|² = |S|² / w ≤ rate² / w`, and `1 / w` lies below its secant.
    """
    ends, end = model.network.all_on.ends, _implying_currents(model)
    bus, share = ends.near[end], model.closed.share[end]
    w, own = model.box.vm[bus].squared(), model.w[bus]
    if model.parts and len(model.parts.ways):
        is_closed = np.tile(model.parts.is_closed, 2)[end]
        of_parts = model.w_in(LineBlock(*(each[end] for each in model.closed)), end)
        own = own * (1.0 * is_closed) + of_parts * (1.0 - is_closed)
    secant = ((w.lower + w.upper) * share - own) / (w.lower * w.upper)
    cuts = model.nonnegative(secant - model.current_squared[end] / ends.rate[end] ** 2)
    return CurrentCuts([cuts], end, ends.rate)


def current_limits(model: Model) -> None:
    """`|I|² ≤ (rate / vm_min)²` at each from end of limited apparent power.

    The QC papers' texts omit it, but their tables cannot be reproduced without it.
    """
    ends, vm_min, end = model.network.all_on.ends, model.box.vm.lower, _implying_currents(model)
    end = end[end < len(model.network.branches)]
    model.nonnegative(
        1 - model.current_squared[end] * (vm_min[ends.near[end]] / ends.rate[end]) ** 2
    )


def _secant_scores(network: Network, estimate: Estimate, price: Floats) -> Scores:
    """The price of the current that the cuts at each bus allow beyond `rate² / w`."""
    w = np.maximum(estimate.point.vm**2, 1e-6)
    return {"vm": np.maximum(price, 0) / w * inverse_secant_excess(estimate.box.vm.squared(), w)}


def inverse_secant_excess(span: Interval, w: Floats) -> Floats:
    """How far the secant of `1 / w` lies above it, as a share of it."""
    return span.secant_excess(w) / np.maximum(span.lower * span.upper, 1e-6)


def _implying_currents(model: Model) -> Indices:
    """The ends whose limit on apparent power implies one on current."""
    network = model.network
    live = model.box.vm.lower[network.ends.near] > 0
    return np.flatnonzero(model.rated & live & _limits_apparent_power(network))


def _limits_apparent_power(network: Network) -> bool:
    return network.rating.counts_reactive and not network.rating.exponent
