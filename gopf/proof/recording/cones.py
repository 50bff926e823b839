"""Cliques and stars as a certificate has them: their record, and their multipliers."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from gopf.arrays import Complexes, Floats, Indices
from gopf.proof.checker.records import encode
from gopf.relax import Relaxed
from gopf.relax.blocks import Block
from gopf.relax.bus_currents import BusCurrents
from gopf.relax.sdp import Cliques
from gopf.relax.surrogate import Surrogate, SurrogateRow

# The solver works with numbers near 1, so a multiplier below this adds nothing to any bound.
_NEGLIGIBLE = 1e-30

# A matrix's diagonal grows by this share for each of its rows, so that it can be factorised.
_DEFINITE = 1e-15


def cone_records(relaxed: Relaxed) -> bytes:
    """What the leaves of this relaxation need before them."""
    model, rows = relaxed.model, relaxed.of_kind(SurrogateRow)
    is_boxed = model.cover is model.network.all_pairs
    own = encode(b"K" if is_boxed else b"Q", _groups(relaxed.blocks))
    return b"".join(_surrogate_records(row.surrogate) for row, _ in rows) + own


def cone_multipliers(parts: Sequence[tuple[Block, Floats]]) -> list[Floats]:
    """From each block's multipliers by solve: those of the stars, then the cliques' factors."""
    stars = [block.by_star(z) for block, z in parts if isinstance(block, BusCurrents)]
    factors = [_factors(block.matrices(z)) for block, z in parts if isinstance(block, Cliques)]
    return [each.reshape(len(each), -1) for each in stars + factors]


def cleaned(numbers: Floats) -> Floats:
    return np.where(np.isfinite(numbers) & (np.abs(numbers) > _NEGLIGIBLE), numbers, 0)


@lru_cache(2)
def _surrogate_records(surrogate: Surrogate) -> bytes:
    numbers = np.hstack(cone_multipliers([(block, z[None]) for block, z in surrogate.parts]))
    groups = _groups([block for block, _ in surrogate.parts])
    return encode(b"Q", groups) + encode(b"U", cleaned(numbers))


def _groups(blocks: Sequence[Block]) -> Indices:
    groups = [block.buses[:, None] for block in blocks if isinstance(block, BusCurrents)]
    groups += [block.buses for block in blocks if isinstance(block, Cliques)]
    return np.concatenate([np.empty(0, int), *(np.append(g.shape[::-1], g) for g in groups)])


def _factors(matrices: Complexes) -> Floats:
    """Lower triangles `L` with `L Lᴴ` close to the matrices, each packed into a real square."""
    order = matrices.shape[-1]
    try:
        lower = np.linalg.cholesky(
            matrices * (1 + _DEFINITE * order * np.eye(order)) + _NEGLIGIBLE**3 * np.eye(order)
        )
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(matrices)
        root = vectors * np.sqrt(np.maximum(values, 0))[..., None, :]
        upper = np.linalg.qr(root.conj().swapaxes(-1, -2)).R  # Its diagonal is real.
        lower = upper.conj().swapaxes(-1, -2)
    return lower.real + np.tril(lower.imag, -1).swapaxes(-1, -2)
