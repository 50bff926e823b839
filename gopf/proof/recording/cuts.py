"""The records that tell the checker which families of cuts some leaves use."""

from collections.abc import Iterable
from weakref import WeakKeyDictionary

import numpy as np

from gopf.arrays import Floats
from gopf.proof.checker.cuts import FAMILIES
from gopf.proof.checker.records import encode
from gopf.relax import Relaxed
from gopf.relax.blocks import Block, Summands

# The solver works with numbers near 1, so a multiplier below this adds nothing to any bound.
_NEGLIGIBLE = 1e-30

# One surrogate serves many relaxations, and its factors take long to find.
_SURROGATES: WeakKeyDictionary[Summands, bytes] = WeakKeyDictionary()


def cut_records(relaxed: Relaxed) -> bytes:
    """What the leaves of this relaxation need before them."""
    model, surrogates = relaxed.model, filter(None, (each.summands() for each in relaxed.blocks))
    own = _declarations(relaxed.blocks) + encode(b"K" if model.has_boxed_chords else b"Q")
    return b"".join(map(_surrogate_records, surrogates)) + own


def cleaned(numbers: Floats) -> Floats:
    return np.where(np.isfinite(numbers) & (np.abs(numbers) > _NEGLIGIBLE), numbers, 0)


def _declarations(blocks: Iterable[Block]) -> bytes:
    return b"".join(
        encode(b"F", np.append(list(FAMILIES).index(block.section), block.structure()))
        for block in blocks
        if block.section in FAMILIES
    )


def _surrogate_records(summands: Summands) -> bytes:
    if summands not in _SURROGATES:
        parts = zip(summands.blocks, summands.multipliers, strict=True)
        numbers = [block.multipliers([each[None] for each in z]) for block, z in parts]
        values = encode(b"U", cleaned(np.hstack([np.empty((1, 0)), *numbers])))
        _SURROGATES[summands] = _declarations(summands.blocks) + encode(b"Q") + values
    return _SURROGATES[summands]
