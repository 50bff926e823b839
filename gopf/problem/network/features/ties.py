"""What joins copies of the network: ramps, the redispatch after an outage, and stored energy."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from gopf.arrays import Floats, Indices, Mask
from gopf.formats.case.tables import REFERENCE_BUS
from gopf.problem.formulation.copies import Copies
from gopf.problem.formulation.stack import Stack
from gopf.problem.network.draft import Draft
from gopf.problem.network.features.feature import Feature, Multipliers
from gopf.problem.tables import Label, Linear, Symbol

CARRIED = "carried"
"""The name of the side variables that bear the prices of ties to copies outside the stack."""

_NAME = "ties"


@dataclass(frozen=True)
class Ties(Feature):
    """A *link* is one unit's part in a tie: `|later − earlier| ≤ reach`. Those are a generator's
    two outputs, or a storage's energy before one period and after the one before, with no reach.

    If the stack has only one of the two copies, a price `ν` may stand in for the link. The later
    copy then pays `ν · later − |ν| · reach`, and the earlier `−ν · earlier`. These add up to at
    most 0, so the least costs of stacks that share out all the copies add up to a lower bound.
    """

    tie: Indices
    """By row, like `unit` and `sign`."""
    unit: Indices
    sign: Floats
    """−1 for the row that limits a fall."""
    shape: tuple[int, int]
    base: float

    @classmethod
    def compile(cls, draft: Draft) -> Self | None:
        if not isinstance(stack := draft.case, Stack):
            return None
        copies, reaches = stack.copies, reaches_of(stack.copies) / draft.base
        place = np.full(len(copies), -1)
        place[stack.chosen] = np.arange(len(stack.chosen))
        ties = np.flatnonzero((place[1:] >= 0) | (place[copies.earlier] >= 0))
        tie, unit = _links(copies, ties, np.isfinite(reaches))
        later, earlier, reach = place[tie + 1], place[copies.earlier[tie]], reaches[unit]

        def label(name: str, own: Indices) -> Label:
            return Label(name, "link {}", "", own)

        def change(own: Indices) -> Linear:
            return _ends(draft, later[own], unit[own], 0) - _ends(draft, earlier[own], unit[own], 1)

        is_inside = (later >= 0) & (earlier >= 0)
        held, free = (np.flatnonzero(is_inside & each) for each in (reach == 0, reach > 0))
        draft.zero(label(_NAME, held), change(held))
        for sign in (1, -1):
            draft.nonpositive(label(_NAME, free), change(free) * sign - reach[free])

        price = 0 * reach if stack.prices is None else stack.prices[tie, unit] * draft.base
        for end, (at, sign) in enumerate(((later, 1), (earlier, -1))):
            if len(own := np.flatnonzero(~is_inside & (at >= 0) & (price != 0))):
                carried = draft.add_variables(label(CARRIED, own))
                draft.define(label(CARRIED, own), carried, _ends(draft, at[own], unit[own], end))
                draft.add_cost(
                    carried * (sign * price[own]) - (sign > 0) * np.abs(price * reach)[own]
                )
        rows = np.concatenate([held, free, free])
        signs = np.repeat([1.0, -1.0], [len(held) + len(free), len(free)])
        return cls(tie[rows], unit[rows], signs, (len(copies) - 1, len(reaches)), draft.base)

    def prices(self, multipliers: Multipliers) -> Floats:
        """Of the links at a local optimum, as `Stack.prices` has them."""
        prices = np.zeros(self.shape)
        np.add.at(prices, (self.tie, self.unit), self.sign * multipliers.rows.get(_NAME, 0))
        return prices / self.base


def reaches_of(copies: Copies) -> Floats:
    """By generator row and then storage row, in MW or MWh. It is infinite without a link."""
    case, given, (low, high) = copies.case, copies.formulation, copies.output_ranges
    share = (given.redispatch or 0) if given.has_outages else given.ramp
    is_tied = case.gen_on & (low < high) & (share is not None and share < 1)
    if given.has_outages:
        is_tied &= case.bus["type"][case.bus_rows(case.gen["bus"])] != REFERENCE_BUS
    if case.storage is not None:
        is_tied &= ~np.isin(np.arange(len(low)) + 1, case.storage["gen"])
    reaches = np.where(is_tied, 0.0, np.inf)
    if share:
        reaches[is_tied] = share * (high[is_tied] - low[is_tied])
    return np.append(reaches, np.where(case.storage_on, 0, np.inf))


def _links(copies: Copies, ties: Indices, is_tied: Mask) -> tuple[Indices, Indices]:
    """Their ties and units. A generator that is lost has no link."""
    is_link = np.tile(is_tied, (len(ties), 1))
    for k, tie in enumerate(ties.tolist() if copies.outages else ()):
        if (outage := copies.outages[tie]).table == "gen":
            is_link[k, outage.row] = False
    place, unit = np.nonzero(is_link)
    return ties[place], unit


def _ends(draft: Draft, place: Indices, unit: Indices, end: int) -> Linear:
    """The units' outputs in these places of the stack. For storage, the energy before or after."""
    stack = draft.case
    assert isinstance(stack, Stack)
    one = stack.copies.case
    gens, stores = np.flatnonzero(unit < len(one.gen)), np.flatnonzero(unit >= len(one.gen))
    index = np.cumsum(stack.gen_on)[(place * len(one.gen) + unit)[gens]] - 1
    ends = Linear.of(Symbol.PG, index).summed(gens, len(unit))
    if draft.energies is None:
        return ends
    rows = (place * len(one.storage_on) + unit - len(one.gen))[stores]
    return ends + draft.energies[end][np.cumsum(stack.storage_on)[rows] - 1].summed(
        stores, len(unit)
    )
