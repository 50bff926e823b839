"""What a model's variables say of themselves, so that a proof can follow the rows they are in."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from gopf.arrays import Complexes, Floats, Indices
from gopf.solver.conic.affine import Affine


class Quantity(IntEnum):
    """What a variable stands for. From `FORM` on, a pair owns it."""

    UNDECLARED = 0
    """Any variable whose rows are all in a family of cuts can do without saying more."""
    OTHER = 1
    """Of no bus or pair, like an output."""
    SQUARE = 2
    """`w` of a bus."""
    MAGNITUDE = 3
    """`vm` of a bus."""
    FORM = 4
    """A linear function of a pair's `w_first`, `w_second` and `W`."""
    ANGLE = 5
    """`θ` of a pair."""
    AUXILIARY = 6
    """Any other function of a pair's magnitudes and angle, which its envelopes need."""


@dataclass(frozen=True)
class Role:
    quantity: Quantity = Quantity.UNDECLARED
    owners: Indices | int = -1
    """The bus, or the pair of the model's cover, of each variable. It broadcasts to their shape."""
    form: tuple[Floats | float, Floats | float, Complexes] | None = None
    """For a `FORM`, the `(a, b, h)` of `a w_first + b w_second + Re(conj(h) W)`."""
    common: slice | None = None
    """Those that every model of the network has too, which a surrogate row can be written in."""
    unit: Floats | float = 1.0
    """Times this, they mean the same in every model."""


UNDECLARED, OTHER = Role(), Role(Quantity.OTHER)


class Variables(NamedTuple):
    name: str
    """For people, and for the components of an exported model."""
    entries: Affine
    role: Role
