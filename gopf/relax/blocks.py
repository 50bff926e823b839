"""What a piece says of its rows.

A piece may return blocks. Rows that no block declares are envelopes of one output, bus or pair,
which the checker replaces by an exact minimum.
"""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.relax.model import Model
from gopf.solver.conic.builder import Constraints

Sections = dict[str, Floats]
"""Parts of a certificate's leaf, by their names in docs/certificates.md, with a row a solve."""


@dataclass(frozen=True)
class Block:
    constraints: Constraints

    def idle(self, model: Model, x: Floats | None) -> Indices:
        """The cones that others imply, and those that a probe from `x` can do without."""
        return np.empty(0, int)


@dataclass(frozen=True)
class Known(Block):
    """Rows that the checker knows as they are, and whose multipliers it takes."""

    def sections(self, model: Model, z: Floats) -> Sections:
        """`z` has the block's multipliers, by solve, cone and row."""
        return {}
