"""Pieces on the polar variables `vm` and `θ`, for the cycles and for the QC family."""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats, Indices, Mask
from gopf.relax.blocks import Block
from gopf.relax.model import Model
from gopf.relax.variables import OTHER
from gopf.solver.box import TURN, Interval
from gopf.solver.box.arcs import windings
from gopf.solver.conic.affine import Affine


@dataclass(frozen=True)
class Cycles(Block):
    """A row for each of some lines. Those of the forest only define `va`, and close no cycle."""

    lines: Indices
    closes_cycle: Mask

    section = "cycle"

    def multipliers(self, z: list[Floats]) -> Floats:
        return -z[0] * self.closes_cycle

    def places(self) -> Indices:
        return self.lines


def voltage_squares(model: Model) -> None:
    """`vm² ≤ w ≤ (vm_min + vm_max) vm − vm_min vm_max`, the convex hull of `w = vm²`."""
    hold_squares(model, model.vm, slice(None))


def hold_squares(model: Model, vm: Affine, buses: Indices | slice) -> None:
    """Ties variables for the magnitudes of these buses to their `w`, by that hull."""
    span, w = model.box.vm[buses], model.w[buses]
    middle = span.middle
    excess = w - 2 * middle * vm + middle**2
    unit = np.maximum(span.width / 2, 1e-2)
    model.squares_at_most(excess / unit, Affine.of(unit), vm - middle)
    model.nonnegative((span.width / 2) ** 2 - excess)


def angle_cycles(model: Model) -> Cycles:
    """`θ = va_i − va_j + 2πk` on each line where only one whole number `k` is possible.

    `k` is 0 on the forest, which defines `va`, and on a line that closes a cycle of angle limits.
    Any other cycle may wind, so it is left out until the box has settled its `k`.
    """
    forest, lines = model.network.forest, model.lines
    reach = Interval.around(0, forest.path_lengths(model.angle.magnitude[lines]))
    va = model.variable(reach, lambda point: forest.bus_angles(model.angle_at(point)), "va", OTHER)
    model.zero(va[forest.roots])
    turns, settled = windings(model.network, model.angle[lines])
    difference = va[model.first[lines]] - va[model.second[lines]]
    rows = model.zero((model.theta - difference - TURN * turns)[settled])
    return Cycles([rows], np.flatnonzero(settled), forest.closes_cycle[settled])


def angle_links(model: Model) -> None:
    """Ties `θ` to `W` without `vm`, on lines whose interval is at most 180° wide.

    With `t` the distance of `θ` from either end, `W` lies `vm_i vm_j sin t` inside that end's ray.
    And `sin t` lies between `t` and its secant.
    """
    narrow = np.flatnonzero(model.angle.width[model.lines] <= np.pi)
    angle, W, theta = model.angle[narrow], model.W[narrow], model.theta[narrow]
    vm_i, vm_j = model.box.vm[model.first[narrow]], model.box.vm[model.second[narrow]]
    least, most = vm_i.lower * vm_j.lower * np.sinc(angle.width / np.pi), vm_i.upper * vm_j.upper
    for side, end in ((1, angle.lower), (-1, angle.upper)):
        inside, distance = (W * (side * np.exp(-1j * end))).imag, side * (theta - end)
        model.nonnegative(inside - least * distance)
        model.nonnegative(most * distance - inside)
