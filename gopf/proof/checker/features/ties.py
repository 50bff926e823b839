"""The rows that join copies of the network, and the prices that stand in for those that are cut."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gopf.arrays import Indices
from gopf.problem.formulation.copies import Outage
from gopf.problem.formulation.stack import Stack
from gopf.proof.checker.balls import Ball
from gopf.proof.checker.draft import Draft
from gopf.proof.checker.linear import Linear, Symbol

_OUTSIDE = -1


class _Link(NamedTuple):
    """`|later − earlier| ≤ share · (high − low)`, where the two are variables of one symbol."""

    symbol: int
    later: int
    """Its index, or `_OUTSIDE` if its copy is not in the stack. Likewise `earlier`."""
    earlier: int
    share: float
    low: float
    high: float
    price: float


def ties(draft: Draft) -> None:
    """The links without reach are equations. Then come the limits on a rise, and those on a fall.

    Of a link with one end outside, the later end pays `price · later − |price| · reach`, and the
    earlier one `−price · earlier`, each through a variable of its own. The two sum to at most 0.
    """
    if not isinstance(draft.case, Stack) or not (links := list(_links(draft, draft.case))):
        return
    symbol, later, earlier, *numbers = map(np.array, zip(*links, strict=True))
    share, low, high, price = (each[:, None].astype(float) for each in numbers)
    reach = (Ball(high) - low) * share / draft.base

    def ends(index: Indices, own: Indices) -> Linear:
        one = np.ones((len(own), 1))
        return Linear(np.arange(len(own)), symbol[own], index[own], Ball(one), Ball(0 * one))

    is_inside, is_held = (later != _OUTSIDE) & (earlier != _OUTSIDE), share[:, 0] == 0
    held, free = np.flatnonzero(is_inside & is_held), np.flatnonzero(is_inside & ~is_held)
    draft.zero(ends(later, held) - ends(earlier, held))
    draft.nonpositive(ends(later, free) - ends(earlier, free) - reach[free])
    draft.nonpositive(ends(earlier, free) - ends(later, free) - reach[free])

    for index, sign in ((later, 1), (earlier, -1)):
        if len(own := np.flatnonzero(~is_inside & (index != _OUTSIDE) & (price[:, 0] != 0))):
            carried = draft.add_variables("a priced end", len(own))
            draft.zero(carried - ends(index, own))
            paid = carried * (sign * price[own])
            draft.costs.add(
                (paid - reach[own] * np.abs(price[own]) if sign > 0 else paid) * draft.base
            )


def _links(draft: Draft, stack: Stack) -> Iterator[_Link]:
    """Tie by tie: the generators' outputs, and then the energies of the storage."""
    copies, one, given = stack.copies, stack.copies.case, draft.formulation
    places = {copy: place for place, copy in enumerate(stack.chosen.tolist())}
    outputs = (np.cumsum(stack.gen_on) - 1).reshape(len(places), -1).tolist()
    stores, generators = np.flatnonzero(one.storage_on).tolist(), list(_tied_generators(stack))
    near = range(len(copies)) if given.has_outages else {*places, *(copy + 1 for copy in places)}
    for copy in sorted(each for each in near if 0 < each < len(copies)):
        at = places.get(copy), places.get(0 if given.has_outages else copy - 1)
        if at == (None, None):
            continue
        prices = np.zeros(len(one.gen) + len(one.storage_on))
        prices = prices if stack.prices is None else stack.prices[copy - 1]
        for row, share, low, high in generators:
            if not (given.has_outages and copies.outages[copy - 1] == Outage("gen", row)):
                later, earlier = (_OUTSIDE if k is None else outputs[k][row] for k in at)
                yield _Link(Symbol.PG, later, earlier, share, low, high, prices[row])
        for unit, row in enumerate(stores):
            assert draft.energies is not None
            later, earlier = (
                _OUTSIDE if k is None else int(energy.index[k * len(stores) + unit])
                for k, energy in zip(at, draft.energies, strict=True)
            )
            yield _Link(Symbol.SIDE, later, earlier, 0, 0, 0, prices[len(one.gen) + row])


def _tied_generators(stack: Stack) -> Iterator[tuple[int, float, float, float]]:
    """Each one's row, share and range. Storage has no ramp, and a reference bus is free after an
    outage. Nothing need hold an output that is fixed, or that may cross its whole range.
    """
    one, given = stack.copies.case, stack.formulation
    share = (given.redispatch or 0) if given.has_outages else given.ramp
    if share is None or share >= 1:
        return
    is_free = given.has_outages & (one.bus["type"][one.bus_rows(one.gen["bus"])] == 3)
    storing = set() if one.storage is None else set(one.storage["gen"].tolist())
    for row in np.flatnonzero(one.gen_on & ~is_free).tolist():
        low, high = (float(end[row]) for end in stack.copies.output_ranges)
        if row + 1 not in storing and low < high and (share == 0 or high - low < np.inf):
            yield (row, share, low, high) if share else (row, 0, 0, 0)
