"""The limits on the branches' flows, and what they imply of the currents."""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.relax.blocks import Block, Known, Sections
from gopf.relax.model import Model
from gopf.solver.conic.affine import Affine

# Below this loading a rating is left to its current cut, which nearly implies it.
_BUSY = 0.8


@dataclass(frozen=True)
class Ratings(Known):
    """Cones whose last entries are `P / rate`, and then `Q / rate` if they have `parts` of 2."""

    ends: Indices
    parts: int = 2

    def idle(self, model: Model, x: Floats | None) -> Indices:
        if x is None or model.network.flow_limit != "apparent":
            return np.empty(0, int)
        loading = np.abs(model.flow.at(x)) / model.network.ends.rate
        return np.flatnonzero(loading[self.ends] < _BUSY)

    def sections(self, model: Model, z: Floats) -> Sections:
        rate, of_flow = model.network.ends.rate, z[:, :, -self.parts :]
        by_end = np.zeros((2, len(z), len(rate)))
        by_end[: self.parts, :, self.ends] = -np.moveaxis(of_flow, 2, 0) / rate[self.ends]
        return {"rating": np.hstack(list(by_end))}


@dataclass(frozen=True)
class CurrentCuts(Known):
    """Rows that hold `−|I|² / rate²`."""

    ends: Indices

    def sections(self, model: Model, z: Floats) -> Sections:
        rate = model.network.ends.rate
        by_end = np.zeros((len(z), len(rate)))
        by_end[:, self.ends] = z / rate[self.ends] ** 2
        return {"current": by_end}


def ratings(model: Model) -> list[Block]:
    """`|S|`, `|I|` or `|P|` is at most `rate` at both ends of each branch. Exact."""
    end = np.flatnonzero(model.rated)
    if model.network.flow_limit == "current":
        return _current_ratings(model, end)
    flow = model.flow[end] / model.network.ends.rate[end]
    parts = (flow.real,) if model.network.flow_limit == "active" else (flow.real, flow.imag)
    return [Ratings(model.norm_at_most(Affine.of(np.ones(len(end))), *parts), end, len(parts))]


def _current_ratings(model: Model, end: Indices) -> list[Block]:
    """`|I|² ≤ rate²` is linear. Behind a tap it holds only with the highest ratio, and the exact
    limit is `|S|² ≤ rate² w` with the `w` of the real bus.
    """
    ends, most = model.network.ends, model.network.most_current
    rows = model.nonnegative((most[end] ** 2 - model.current_squared[end]) / ends.rate[end] ** 2)
    tapped = end[ends.near[end] != ends.balanced_at[end]]
    flow, w = model.flow[tapped] / ends.rate[tapped], model.w[ends.balanced_at[tapped]]
    cones = model.squares_at_most(w, Affine.of(np.ones(len(tapped))), flow.real, flow.imag)
    return [CurrentCuts(rows, end), Ratings(cones, tapped)]


def current_cuts(model: Model) -> CurrentCuts:
    """`|I|² ≤ rate² (w_min + w_max − w) / (w_min w_max)` at each end of limited apparent power.

    `|I|² = |S|² / w ≤ rate² / w`, and `1 / w` lies below its secant.
    """
    ends, end = model.network.ends, _implying_currents(model)
    bus = ends.near[end]
    w = model.box.vm[bus].squared()
    secant = (w.lower + w.upper - model.w[bus]) / (w.lower * w.upper)
    cuts = model.nonnegative(secant - model.current_squared[end] / ends.rate[end] ** 2)
    return CurrentCuts(cuts, end)


def current_limits(model: Model) -> None:
    """`|I|² ≤ (rate / vm_min)²` at each from end of limited apparent power.

    The QC papers' texts omit it, but their tables cannot be reproduced without it.
    """
    ends, vm_min, end = model.network.ends, model.box.vm.lower, _implying_currents(model)
    end = end[end < len(model.network.branches)]
    model.nonnegative(
        1 - model.current_squared[end] * (vm_min[ends.near[end]] / ends.rate[end]) ** 2
    )


def _implying_currents(model: Model) -> Indices:
    """The ends whose limit on apparent power implies one on current."""
    network = model.network
    live = model.box.vm.lower[network.ends.near] > 0
    return np.flatnonzero(model.rated & live & (network.flow_limit == "apparent"))
