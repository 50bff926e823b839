"""The peers' model: lifted and rectangular, with the cone of each line added."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gopf.arrays import Floats
from gopf.problem.network import Network, Point
from gopf.solver.box import Interval, file_box

Variable = Callable[..., Any]
"""Makes a solver's variable from its bounds and its starting value. With `whole`, it is binary."""
Require = Callable[[Any], object]


def lifted_rectangular(network: Network, start: Point, variable: Variable, require: Require) -> Any:
    """States the problem in a solver's own expressions, and returns the cost.

    With `V = e + jf`, the only nonconvex rows define `w = |V|²` and `c + js = V_i conj(V_j)`.
    The cone `c² + s² ≤ w_i w_j` follows from them, but solvers do not find it by themselves.
    Every variable has finite bounds.
    """

    def variables(bounds: Interval, values: Floats) -> list[Any]:
        columns = bounds.lower, bounds.upper, np.clip(values, bounds.lower, bounds.upper)
        return list(map(variable, *(column.tolist() for column in columns)))

    buses, generators, pairs, ends = network.buses, network.generators, network.pairs, network.ends
    box, lines = file_box(network), slice(pairs.lines)
    first, second, angle = pairs.first[lines], pairs.second[lines], box.angle[lines]

    # Only differences of angles matter, so each island is turned until its root is real.
    roots = network.forest.roots
    voltage = start.voltage * np.exp(-1j * start.va[roots][buses.island])
    is_root = np.isin(np.arange(len(buses)), roots)
    real = Interval(np.where(is_root, buses.vm_min, -buses.vm_max), buses.vm_max)
    e = variables(real, voltage.real)
    f = variables(Interval.around(0, buses.vm_max * ~is_root), voltage.imag)
    w = variables(box.vm.squared(), start.vm**2)
    for k in range(len(buses)):
        require(w[k] == e[k] * e[k] + f[k] * f[k])

    product, size = voltage[first] * voltage[second].conj(), box.vm[first] * box.vm[second]
    c = variables(size * angle.cos(), product.real)
    s = variables(size * angle.cos(np.pi / 2), product.imag)
    for k, (i, j) in enumerate(zip(first, second, strict=True)):
        require(c[k] == e[i] * e[j] + f[i] * f[j])
        require(s[k] == f[i] * e[j] - e[i] * f[j])
        require(c[k] * c[k] + s[k] * s[k] <= w[i] * w[j])
        if np.isfinite([pairs.angle_min[k], pairs.angle_max[k]]).any():
            if not pairs.angle_max[k] - pairs.angle_min[k] <= np.pi:
                raise ValueError("the peers' model takes only angle ranges of up to 180°")
            for side, limit in ((1, pairs.angle_min[k]), (-1, pairs.angle_max[k])):
                require(side * (float(np.cos(limit)) * s[k] - float(np.sin(limit)) * c[k]) >= 0)

    near, far = buses.vm_max[ends.near], buses.vm_max[ends.far]
    most = near * (np.abs(ends.y_near) * near + np.abs(ends.y_far) * far)
    reach = Interval.around(0, np.minimum(ends.rate, most))
    current = ends.y_near * voltage[ends.near] + ends.y_far * voltage[ends.far]
    flow = voltage[ends.near] * current.conj()
    p, q = variables(reach, flow.real), variables(reach, flow.imag)
    for k, line in enumerate(pairs.index(ends.near, ends.far)):
        own, mutual, i = complex(ends.y_near[k]), complex(ends.y_far[k]), ends.near[k]
        sine = s[line] if i < ends.far[k] else -s[line]
        require(p[k] == own.real * w[i] + mutual.real * c[line] + mutual.imag * sine)
        require(q[k] == -own.imag * w[i] + mutual.real * sine - mutual.imag * c[line])
        if np.isfinite(ends.rate[k]):
            require(p[k] * p[k] + q[k] * q[k] <= float(ends.rate[k]) ** 2)

    pg, qg = variables(box.pg, start.pg), variables(box.qg, start.qg)
    for i, (load, shunt) in enumerate(zip(buses.load.tolist(), buses.shunt.tolist(), strict=True)):
        own_ends, sources = np.flatnonzero(ends.near == i), np.flatnonzero(generators.bus == i)
        active = sum(pg[k] for k in sources) - sum(p[k] for k in own_ends)
        reactive = sum(qg[k] for k in sources) - sum(q[k] for k in own_ends)
        require(active - shunt.real * w[i] == load.real)
        require(reactive + shunt.imag * w[i] == load.imag)
    _add_side_rows(network, pg + qg, require)
    return cost_of(network, pg + qg)


def _add_side_rows(network: Network, outputs: list[Any], require: Require) -> None:
    tables, (rows, equal) = network.tables, network.tables.all_rows
    if tables.labels or tables.norms or not rows.on_variables.all():
        raise ValueError("the peers' model takes only side constraints that are rows of outputs")
    sums = rows.constant.tolist()
    for k, place, weight in zip(
        rows.row, network.places.of(rows), rows.weight.tolist(), strict=True
    ):
        sums[k] = sums[k] + weight * outputs[place]
    for row, is_equation in zip(sums, equal, strict=True):
        require(row == 0 if is_equation else row <= 0)


def cost_of(network: Network, outputs: list[Any]) -> Any:
    """The objective, in all `pg` and then all `qg`."""
    costs = network.costs
    if costs.beyond_square.any() or len(costs.segments.output):
        raise ValueError("the peers' model takes only quadratic costs")
    constant, linear, quadratic = costs.polynomial[: len(outputs), :3].T.tolist()
    cost = sum(a * x for a, x in zip(linear, outputs, strict=True))
    cost += sum(a * x * x for a, x in zip(quadratic, outputs, strict=True) if a)
    return cost + sum(constant) + costs.fixed
