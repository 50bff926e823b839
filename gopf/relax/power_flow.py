"""The part of the problem that is convex in the lifted variables."""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats
from gopf.problem.network.rows import Rows
from gopf.relax.blocks import Block
from gopf.relax.model import Model
from gopf.relax.ratings import ratings
from gopf.solver.conic.affine import Affine
from gopf.solver.conic.builder import Constraints


class Balances(Block):
    """Each bus's active balance, then each one's reactive. Their multipliers are the prices."""

    section = "price"

    def multipliers(self, z: list[Floats]) -> Floats:
        return z[0]


@dataclass(frozen=True)
class Couplings(Block):
    rows: slice
    """Where these are in `generators.couplings`."""
    sign: int

    section = "coupling"

    def multipliers(self, z: list[Floats]) -> Floats:
        return self.sign * z[0]

    def places(self) -> slice:
        return self.rows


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


def power_factors(model: Model) -> Couplings | None:
    """`qg = tie · pg` for the dispatchable loads that hold their power factor. Exact."""
    rows = model.network.generators.power_factors
    return (
        Couplings([model.zero(_excess(model, rows))], slice(len(rows)), -1) if len(rows) else None
    )


def capability_curves(model: Model) -> Couplings | None:
    """`(pg, qg)` lies on the inner side of each line of its capability curve. Exact."""
    generators = model.network.generators
    rows, first = generators.capability_curves, len(generators.power_factors)
    return (
        Couplings([model.nonnegative(-_excess(model, rows))], slice(first, first + len(rows)), 1)
        if len(rows)
        else None
    )


def dc_losses(model: Model) -> Couplings | None:
    """A DC line delivers what it takes, less a loss that is linear in that. Exact."""
    generators = model.network.generators
    rows, first = generators.dc_losses, len(generators.couplings) - generators.dc_lines
    return (
        Couplings([model.zero(_excess(model, rows))], slice(first, None), -1) if len(rows) else None
    )


def line_cones(model: Model) -> LineCones:
    """`|W|² ≤ w_first w_second` on each line, which true points meet with equality.

    It is written in the equivalent form `|U conj(u)|² ≤ |U|² |u|²`, which is `|S|² ≤ w |I|²` for
    the series part of the line.
    """
    product = model.drop_product
    cones = model.squares_at_most(model.sending, model.drop_square, product.real, product.imag)
    return LineCones([cones])


EXACT = (power_balance, power_factors, capability_curves, dc_losses, ratings)
"""The pieces that give nothing up."""


def _excess(model: Model, rows: Rows) -> Affine:
    return rows.a * model.outputs[rows.first] + rows.b * model.outputs[rows.second] - rows.upper
