"""Second moments of the flows.

Read a relaxed point as the mean of many voltage profiles. The current that it makes up is then the
variance of a current, which the buses' current cuts bound in size but not in direction. The power
balances and the limits are linear in `w` and the flows. So this piece adds a variable for each
product of two of those, and multiplies the balances and the limits by them.

Every row is a product of two limits, or a sum of squares times a limit, and so holds at every
operating point of the box.
"""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats, Indices, Mask
from gopf.problem.network import Network
from gopf.relax.blocks import Block
from gopf.relax.bus_currents import can_cut, paired_already
from gopf.relax.model import Model
from gopf.relax.moments.lines import LineMoments
from gopf.relax.moments.stars import Sides, StarMoments, free_outputs
from gopf.solver.box import Box

# A bus's cones take time with the sixth power of its lines and generators.
_MOST_LINES, _MOST_GENERATORS = 12, 12


@dataclass(frozen=True)
class Moments(Block):
    parts: list[LineMoments | StarMoments]
    """The lines, and then each group of buses."""

    section = "moments"
    lacks_interior = True
    in_surrogate = True

    def structure(self) -> Floats:
        return np.concatenate([part.structure for part in self.parts])

    def multipliers(self, z: list[Floats]) -> Floats:
        own = iter(z)
        numbers = [part.multipliers([next(own) for _ in part.constraints]) for part in self.parts]
        return np.hstack([each.reshape(len(each), -1) for each in numbers])


def second_moments(model: Model) -> Moments | None:
    """For the buses that the cover names, and their lines. If it names none, for each bus whose
    neighbours the model pairs with each other anyway.
    """
    network, cover = model.network, model.cover
    buses = cover.moments if len(cover.stars) else paired_already(model)
    buses = buses[can_have_moments(network, model.box)[buses]]
    if not len(buses):
        return None
    at_buses = np.isin(model.first[model.lines], buses) | np.isin(model.second[model.lines], buses)
    lines = LineMoments(model, np.flatnonzero(at_buses))
    sides = Sides.of(model, lines)
    kinds = np.column_stack([*_counts(network), free_outputs(model)])[buses]
    kind = np.unique(kinds, axis=0, return_inverse=True)[1]
    parts: list[LineMoments | StarMoments] = [lines]
    parts += [StarMoments(model, lines, sides, buses[kind == k]) for k in range(kind.max() + 1)]
    return Moments([each for part in parts for each in part.constraints], parts)


def can_have_moments(network: Network, box: Box) -> Mask:
    """By bus. Its power balance must decide the flow of one of its branches."""
    lines, generators = _counts(network)
    Y = abs(network.admittances)
    has_branch = Y.sum(axis=1) > Y.diagonal() * (1 + 1e-9)
    is_small = (lines <= _MOST_LINES) & (generators <= _MOST_GENERATORS)
    return can_cut(network, box) & has_branch & is_small


def _counts(network: Network) -> tuple[Indices, Indices]:
    """By bus, of its lines and of its generators."""
    return network.degree, np.bincount(network.generators.bus, minlength=len(network.buses))
