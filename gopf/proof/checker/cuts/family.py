"""What a family of cuts tells the Lagrangian."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.proof.checker.balls import Ball
from gopf.proof.checker.domain import Domain


@dataclass(frozen=True)
class Expansion:
    """A family's term, split into the parts that the Lagrangian minimises along with its own, and a
    remainder. Each ball has a column for each leaf, and a part that the family lacks is None.

    The sum of all parts and the remainder must be at most 0 at every operating point.
    """

    on_w: Ball | None = None
    """The factor of `w` at each of the family's `buses`."""
    on_W: Ball | None = None
    """The `h` of `Re(conj(h) V_a conj(V_b))`, for each of its `sides` `(a, b)`."""
    on_outputs: Ball | None = None
    """The factor of each of its `outputs`."""
    on_squares: Ball | None = None
    """The factor of the square of each of its `outputs`."""
    least_rest: Callable[[Floats], Ball] | None = None
    """For a batch of boxes, rows that add up to at most the remainder anywhere in each box. The
    expansion of a surrogate has one column, which serves every box of the batch.
    """


class Family(ABC):
    """Cuts of one kind, at the places that a certificate's record `F` names.

    Nothing in that record or in the multipliers is trusted: the term must be valid for any finite
    numbers. A record that makes no sense, or asks for more than `MOST_NUMBERS`, is `Rejected`.
    """

    size: int
    """How many multipliers it takes from each leaf."""
    buses: Indices = np.empty(0, int)
    sides: Indices = np.empty((2, 0), int)
    """Two rows of buses, which differ in each column. They need not be joined by a branch."""
    outputs: Indices = np.empty(0, int)
    """Places among all `pg` and then all `qg`. Like a bus or a side, one may come many times."""
    is_centred = False
    """Whether each side's `V_a conj(V_b)` stands for that less `(w_a + w_b) / 2`. Across a strong
    line that is tiny, so a huge factor of it loses nothing to rounding.
    """
    cliques: Sequence[Indices] = ()
    """Tables with a row of buses for each clique among the sides. Paths in them bound the
    chords.
    """

    @property
    def balanced(self) -> Indices:
        """The buses whose branches the cuts take to be closed. By default, all that they name."""
        return np.append(self.buses, self.sides)

    @abstractmethod
    def __init__(self, domain: Domain, structure: Floats) -> None:
        """`structure` is the record's numbers, after the one that names the family."""

    @abstractmethod
    def expand(self, multipliers: Floats) -> Expansion:
        """`multipliers` has `size` rows, and a column for each leaf."""

    def effects(self, multipliers: Floats, loss: float) -> Floats:
        """Roughly how fast each multiplier changes the factors of the expansion.

        The writer of a certificate rounds each to about `loss / effect`, and checks the result. So
        this proves nothing, and a poor guess costs only bytes.
        """
        return np.ones(multipliers.shape)
