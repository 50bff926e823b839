"""Shunts whose setting is a decision."""

import numpy as np

from gopf.proof.checker.draft import Draft
from gopf.proof.checker.linear import Linear, Symbol


def shunts(draft: Draft) -> None:
    """A shunt's level is the sum of its parts, none of which is at a later position than the one
    before. A generator injects `−conj(admittance) · (level − present) · w` at its bus.
    """
    if not (listed := draft.case.shunts):
        return
    numbers, present = np.array([(each.bus, each.present) for each in listed]).T[:, :, None]
    owner = np.repeat(np.arange(len(listed)), [len(each.parts) for each in listed])
    ranges = np.array([part for each in listed for part in each.parts], float).T[:, :, None]
    parts = draft.add_settings("a shunt", *ranges)

    later = np.flatnonzero(np.diff(owner) == 0) + 1
    after, before = (
        Linear.of(Symbol.SIDE, parts.index[at], is_whole=True) for at in (later, later - 1)
    )
    draft.nonpositive(after - before)

    levels, w = parts.summed(owner, len(listed)), Linear.of(Symbol.W, draft.bus_index(numbers))
    change = draft.product("a shunt", (levels - present) / draft.base, w)
    injected = -np.conj([[each.admittance] for each in listed])
    pg, qg = (np.where(part, np.inf, 0) for part in (injected.real, injected.imag))
    units = draft.add_generators("a shunt", numbers, (-pg, pg), (-qg, qg))
    for symbol, factor in ((Symbol.PG, injected.real), (Symbol.QG, injected.imag)):
        own = np.flatnonzero(factor)
        draft.zero(Linear.of(symbol, units[own]) - (change * factor)[own])
