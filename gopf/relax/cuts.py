"""Linear cuts that tie `w` and `W` to the intervals of the box.

Throughout, a pair's angle lies in `φ ± d`, and `a = Re(W e^(−jφ)) = vm_i vm_j cos(θ − φ)`.
"""

import numpy as np

from gopf.arrays import Floats, Indices, sum_by
from gopf.problem.network import Network
from gopf.relax.blocks import Envelopes, Estimate, Scorer, Scores
from gopf.relax.model import Model
from gopf.solver.box import Interval
from gopf.solver.conic.affine import Affine


class Secants(Envelopes):
    """Lower bounds on `a`, which are exact only at the ends of a pair's intervals."""

    def prices(self, model: Model, z: list[Floats]) -> dict[Scorer, Floats]:
        by_pair = sum_by(np.concatenate(self.pairs), np.concatenate(z), len(model.cover))
        return {_secant_scores: by_pair[model.lines]}


def angle_wedges(model: Model) -> Envelopes:
    """`W` lies in the wedge between the ends of its arc, if `d ≤ 90°`.

    For `90° < d < 180°` the wedge is not convex, but `a ≥ cos d · (w_i + w_j) / 2` holds, because
    `cos d` is negative and `vm_i vm_j ≤ (w_i + w_j) / 2`.
    """
    angle, half = model.angle, model.angle.width / 2
    narrow = np.flatnonzero(half <= np.pi / 2)
    cuts: list[tuple[Affine, Indices]] = [
        ((model.W * np.exp(-1j * angle.lower)).imag, narrow),
        (-(model.W * np.exp(-1j * angle.upper)).imag, narrow),
    ]
    if len(wide := np.flatnonzero((half > np.pi / 2) & (half < np.pi))):
        mean = (model.w[model.first] + model.w[model.second]) / 2
        cuts.append((_along_arc(model) - np.cos(half) * mean, wide))
    return Envelopes([model.nonnegative(cut[at]) for cut, at in cuts], [at for _, at in cuts])


def lifted_nonlinear_cuts(model: Model) -> Secants:
    """The two cuts of Coffrin, Hijazi and Van Hentenryck, if `d ≤ 90°`.

    `a ≥ cos d · vm_i vm_j`. Each cut bounds that product by one of its McCormick planes, and each
    `vm` in the plane by the secant `vm ≥ (w + vm_min vm_max) / (vm_min + vm_max)`.
    """
    vm, first, second, half = model.box.vm, model.first, model.second, model.angle.width / 2
    secant = (model.w + vm.lower * vm.upper) / (vm.lower + vm.upper)
    along, secant_i, secant_j = _along_arc(model), secant[first], secant[second]
    narrow, cuts = np.flatnonzero(half <= np.pi / 2), []
    for end in (vm.lower, vm.upper):
        plane = end[second] * secant_i + end[first] * secant_j - end[first] * end[second]
        cuts.append(model.nonnegative((along - np.cos(half) * plane)[narrow]))
    return Secants(cuts, [narrow, narrow])


def ratio_cuts(model: Model) -> list[Envelopes]:
    """With `vm_j / vm_i` in `[l, u]`: `l² w_i ≤ w_j ≤ u² w_i`, and if `d ≤ 90°`,

    `(l + u) a ≥ cos d · (w_j + l u w_i)`, which follows from `(vm_j − l vm_i)(u vm_i − vm_j) ≥ 0`.
    """
    finite = np.flatnonzero(np.isfinite(model.log_ratio.width))
    ratio, half = model.log_ratio[finite], model.angle.width[finite] / 2
    low, high = np.exp(ratio.lower), np.exp(ratio.upper)
    w_i, w_j = model.w[model.first[finite]], model.w[model.second[finite]]

    # Where the magnitudes alone imply the ratio, the rows would only slow the solver.
    vm_i, vm_j = model.box.vm[model.first[finite]], model.box.vm[model.second[finite]]
    has_floor, has_ceiling = low * vm_i.upper > vm_j.lower, high * vm_i.lower < vm_j.upper
    floors = model.nonnegative((w_j - low**2 * w_i)[has_floor])
    ceilings = model.nonnegative((high**2 * w_i - w_j)[has_ceiling])
    cut = _along_arc(model)[finite] - np.cos(half) / (low + high) * (w_j + low * high * w_i)
    useful = (half <= np.pi / 2) & (has_floor | has_ceiling)
    return [
        Envelopes([floors, ceilings], [finite[has_floor], finite[has_ceiling]]),
        Secants([model.nonnegative(cut[useful])], [finite[useful]]),
    ]


def tap_ranges(model: Model) -> Envelopes | None:
    """Across a tap that does not shift, `W` is real, and the ratio lies in its interval, as in
    `ratio_cuts`.

    This is the convex hull of the tap. It is for the relaxations that have no ratio cuts.
    """
    if not len(pair := model.network.pairs.of_tap[~model.network.taps.is_shifted]):
        return None
    low, high = np.exp(model.log_ratio.lower[pair]), np.exp(model.log_ratio.upper[pair])
    w_i, w_j, W = model.w[model.first[pair]], model.w[model.second[pair]], model.W[pair]
    rows = [
        model.zero(W.imag),
        model.nonnegative(w_j - low**2 * w_i),
        model.nonnegative(high**2 * w_i - w_j),
        model.nonnegative(W.real - (w_j + low * high * w_i) / (low + high)),
    ]
    return Envelopes(rows, [pair] * len(rows))


def product_bounds(model: Model) -> None:
    """`Re W` and `Im W` of each line lie within their ranges over the box."""
    for k, product in enumerate(model.line_products):
        model.within(product, model.line_product_range[k])


def _along_arc(model: Model) -> Affine:
    return (model.W * np.exp(-1j * model.angle.middle)).real


def _secant_scores(network: Network, estimate: Estimate, price: Floats) -> Scores:
    """The price of how far each line's secants lie below its true `W`."""
    pairs, box, vm = network.pairs, estimate.box, np.maximum(estimate.point.vm, 1e-3)
    lines, price = slice(pairs.lines), np.maximum(price, 0)
    log_ratio = np.log(vm[pairs.second[lines]] / vm[pairs.first[lines]])
    within = Interval.around(log_ratio, np.ones(pairs.lines))  # A ratio may have no limits.
    return {
        "angle": price * box.angle[lines].secant_excess(estimate.angle) / 2,
        "log_ratio": price * (box.log_ratio[lines] & within).secant_excess(log_ratio) / 2,
    }
