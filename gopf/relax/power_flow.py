"""The part of the problem that is convex in the lifted variables, and the cost."""

import numpy as np

from gopf.box import Interval
from gopf.conic.affine import Affine
from gopf.relax.model import Model


def power_balance(model: Model) -> None:
    """At each bus, generation is load, plus what the shunt and the branches take. Exact."""
    network = model.network
    buses, generators = network.buses, network.generators
    terms = (
        (generators.bus, model.pg + 1j * model.qg),
        (np.arange(len(buses)), -buses.shunt.conj() * model.w - buses.load),
        (network.ends.near, -model.flow),
    )
    active = model.zero_sums(len(buses), [(bus, power.real) for bus, power in terms])
    reactive = model.zero_sums(len(buses), [(bus, power.imag) for bus, power in terms])
    model.balance_rows = np.array([active, reactive])


def power_factors(model: Model) -> None:
    """`qg = tie · pg` for the dispatchable loads that hold their power factor. Exact."""
    generators = model.network.generators
    if len(generators.tied):
        model.zero(model.qg[generators.tied] - generators.tie * model.pg[generators.tied])


def ratings(model: Model) -> None:
    """`|S| ≤ rate` at both ends of each branch. Exact."""
    rated = model.rated
    flow = model.flow[rated] / model.network.ends.rate[rated]
    model.norm_at_most(Affine.of(np.ones(len(flow))), flow.real, flow.imag)


def line_cones(model: Model) -> None:
    """`|W|² ≤ w_first w_second` on each line, which true points meet with equality.

    It is written in the equivalent form `|U conj(u)|² ≤ |U|² |u|²`, which is `|S|² ≤ w |I|²` for
    the series part of the line.
    """
    product = model.drop_product
    model.squares_at_most(model.sending, model.drop_square, product.real, product.imag)


def generation_cost(model: Model) -> Affine:
    """The cost in $/h. Each square `pg²` is a variable, held by the side of its envelope that the
    cost pushes against: the parabola if the cost is convex, and the secant if it is concave.
    """
    generators = model.network.generators
    linear = (generators.linear * model.pg + generators.constant).sum()
    curved = np.flatnonzero(generators.quadratic)
    if not len(curved):
        return linear
    quadratic, output = generators.quadratic[curved], model.box.pg[curved]
    unit = np.clip(output.magnitude, 1e-3, max(np.abs(model.network.buses.load).sum(), 1e-3))
    pg, span = model.pg[curved] / unit, Interval(output.lower / unit, output.upper / unit)
    square = model.variable(
        span.squared(), lambda point: (point.pg[curved] / unit) ** 2, "pg_square"
    )

    convex = quadratic > 0
    model.squares_at_most(square[convex], Affine.of(np.ones(convex.sum())), pg[convex])
    secant = (span.lower + span.upper) * pg - span.lower * span.upper
    model.nonnegative((secant - square)[~convex])
    return linear + (quadratic * unit**2 * square).sum()
