"""The limits on the branches' flows, and what they imply of the currents."""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.conic.affine import Affine
from gopf.relax.blocks import Known, Sections
from gopf.relax.model import Model

# Below this loading a rating is left to its current cut, which nearly implies it.
_BUSY = 0.8


@dataclass(frozen=True)
class Ratings(Known):
    ends: Indices

    def idle(self, model: Model, x: Floats) -> Indices:
        loading = np.abs(model.flow.at(x)) / model.network.ends.rate
        return np.flatnonzero(loading[self.ends] < _BUSY)

    def sections(self, model: Model, z: Floats) -> Sections:
        rate = model.network.ends.rate
        by_end = np.zeros((2, len(z), len(rate)))
        by_end[:, :, self.ends] = -np.moveaxis(z[:, :, 1:], 2, 0) / rate[self.ends]
        return {"rating": np.hstack(list(by_end))}


@dataclass(frozen=True)
class CurrentCuts(Known):
    ends: Indices

    def sections(self, model: Model, z: Floats) -> Sections:
        rate = model.network.ends.rate
        by_end = np.zeros((len(z), len(rate)))
        by_end[:, self.ends] = z / rate[self.ends] ** 2
        return {"current": by_end}


def ratings(model: Model) -> Ratings:
    """`|S| ≤ rate` at both ends of each branch. Exact."""
    rated = model.rated
    flow = model.flow[rated] / model.network.ends.rate[rated]
    cones = model.norm_at_most(Affine.of(np.ones(len(flow))), flow.real, flow.imag)
    return Ratings(cones, np.flatnonzero(rated))


def current_cuts(model: Model) -> CurrentCuts:
    """`|I|² ≤ rate² (w_min + w_max − w) / (w_min w_max)` at each rated end.

    `|I|² = |S|² / w ≤ rate² / w`, and `1 / w` lies below its secant.
    """
    ends = model.network.ends
    end = np.flatnonzero(model.rated & (model.box.vm.lower[ends.near] > 0))
    bus = ends.near[end]
    w = model.box.vm[bus].squared()
    secant = (w.lower + w.upper - model.w[bus]) / (w.lower * w.upper)
    cuts = model.nonnegative(secant - model.current_squared[end] / ends.rate[end] ** 2)
    return CurrentCuts(cuts, end)


def current_limits(model: Model) -> None:
    """`|I|² ≤ (rate / vm_min)²` at the from end of each rated branch.

    The QC papers' texts omit it, but their tables cannot be reproduced without it.
    """
    ends, vm_min = model.network.ends, model.box.vm.lower
    end = np.flatnonzero((model.rated & (vm_min[ends.near] > 0))[: len(model.network.branches)])
    model.nonnegative(
        1 - model.current_squared[end] * (vm_min[ends.near[end]] / ends.rate[end]) ** 2
    )
