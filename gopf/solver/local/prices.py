"""What each constraint costs at a local optimum."""

from dataclasses import dataclass, field

from gopf.arrays import Complexes, Floats


@dataclass(frozen=True)
class Prices:
    """In the objective's unit, per p.u. or radian.

    The price of a range is positive where its upper end binds, and negative where its lower end
    does. As in MATPOWER, a capability curve counts as a limit on `pg` and on `qg`.
    """

    power: Complexes
    """By bus: of more active load, and of more reactive load."""
    vm: Floats
    pg: Floats
    qg: Floats
    rate: Floats
    """By end."""
    angle: Floats
    """By branch."""
    rows: dict[str, Floats] = field(default_factory=dict)
    """By the name of a set of rows of the side tables, the price of raising each one's constant.
    For a set of norms, what raising each one's limit saves.
    """
