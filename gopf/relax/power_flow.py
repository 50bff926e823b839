"""The part of the problem that is convex in the lifted variables."""

import numpy as np

from gopf.arrays import Floats
from gopf.relax.blocks import Block
from gopf.relax.model import Model
from gopf.relax.ratings import ratings
from gopf.relax.switches import switch_hulls
from gopf.relax.tables import side_tables
from gopf.solver.conic.builder import Constraints


class Balances(Block):
    """Each bus's active balance, then each one's reactive. Their multipliers are the prices."""

    section = "price"

    def multipliers(self, z: list[Floats]) -> Floats:
        return z[0]


class LineCones(Block):
    def idle(self, model: Model, x: Floats | None) -> list[Constraints]:
        """A clique's cone implies those of its lines."""
        return [self.constraints[0][model.in_clique[model.lines]]]


def power_balance(model: Model) -> Balances:
    """At each bus, generation is load, plus what the shunt and the branches take. Exact."""
    network = model.network
    buses, generators = network.buses, network.generators
    terms = (
        (generators.bus, model.pg + 1j * model.qg),
        (np.arange(len(buses)), -buses.shunt.conj() * model.w - buses.load),
        (network.ends.balanced_at, -model.flow),
    )
    active = [(bus, power.real) for bus, power in terms]
    reactive = [(len(buses) + bus, power.imag) for bus, power in terms]
    return Balances([model.zero_sums(2 * len(buses), active + reactive)])


def line_cones(model: Model) -> LineCones:
    """`|W|² ≤ w_first w_second` on each line, which true points meet with equality.

    It is written in the equivalent form `|U conj(u)|² ≤ |U|² |u|²`, which is `|S|² ≤ w |I|²` for
    the series part of the line.
    """
    product = model.drop_product
    cones = model.squares_at_most(model.sending, model.drop_square, product.real, product.imag)
    return LineCones([cones])


PROBLEM = (power_balance, side_tables, ratings, switch_hulls)
"""The pieces that state the problem's own constraints. Only products and switches give up any."""
