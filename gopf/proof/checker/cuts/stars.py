"""The current that a bus injects, which its power and its voltage determine."""

from functools import partial

import numpy as np

from gopf.arrays import Floats, Indices, members
from gopf.proof.checker.balls import Ball, Sums
from gopf.proof.checker.cuts.family import Expansion, Family
from gopf.proof.checker.domain import Domain
from gopf.proof.checker.minima import least_quadratic
from gopf.proof.checker.records import MOST_NUMBERS, require, whole


class Stars(Family):
    """`μ (|I|² − |pg + j qg − load|² / w) = 0` at each of some buses, where `I` is the current that
    the bus injects, and `pg + j qg` its total generation.

    The structure is those buses, in order. The multipliers are all `μ`, then all `α`, `β`, `γ` and
    `δ`. These four only say how to split the term: `α pg + β qg + γ w + δ pg²` is taken from the
    parts that the Lagrangian minimises, and added to the remainder.
    """

    is_centred = True

    def __init__(self, domain: Domain, structure: Floats) -> None:
        self._domain, problem, buses = domain, domain.problem, domain.buses
        self._stars = stars = whole(structure, "a star is malformed")
        require(stars < buses, "a star names a bus that is not there")
        require(np.diff(stars) > 0, "the stars are not in order")
        self.size = 5 * len(stars)

        y, owner, bus = injected_currents(domain, stars)
        require((np.bincount(owner) ** 2).sum() <= MOST_NUMBERS, "the stars are too large")
        a, b = members(owner, owner)
        a, b = a[a < b], b[a < b]
        on_w = (y.conj() * problem.to_ground[stars[owner]]).real
        self.buses, self._on_w, self._bus_owner = np.append(bus, stars), on_w, owner
        self.sides, self._on_W = np.array([bus[a], bus[b]]), y[a].conj() * y[b] * 2
        self._side_owner = owner[a]

        star, unit = members(problem.generators.bus, stars)
        units = len(problem.generators.bus)
        self._is_lone = np.bincount(star, minlength=len(stars))[:, None] == 1
        self.outputs = np.append(unit, units + unit)
        self._total = np.append(star, len(stars) + star)
        """For each of `outputs`, its place among all stars' `pg` and then all their `qg`."""
        self._generation = Sums.by(self._total, 2 * len(stars))

    @property
    def balanced(self) -> Indices:
        return self._stars

    def expand(self, multipliers: Floats) -> Expansion:
        mu, alpha, beta, gamma, delta = multipliers.reshape(5, -1, multipliers.shape[1])
        mu, delta = np.maximum(mu, 0), delta * self._is_lone
        return Expansion(
            on_w=Ball.joined(self._on_w * mu[self._bus_owner], Ball(-gamma)),
            on_W=self._on_W * mu[self._side_owner],
            on_outputs=Ball(-np.vstack([alpha, beta])[self._total]),
            on_squares=Ball(-np.vstack([delta, 0 * delta])[self._total]),
            least_rest=partial(self._least_rest, np.array([mu, alpha, beta, gamma, delta])),
        )

    def effects(self, multipliers: Floats, loss: float) -> Floats:
        effects = np.ones(multipliers.shape)
        effects[: len(self._stars)] = self._domain.problem.strength[self._stars] ** 2
        return effects

    def _least_rest(self, multipliers: Floats, box: Floats) -> Ball:
        """`α pg + β qg + γ w + δ pg² − μ |pg + j qg − load|² / w` is concave in `w`, and so least
        at one of its ends. There it is a quadratic in each of `pg` and `qg`.
        """
        (mu, alpha, beta, gamma, delta), domain = multipliers, self._domain
        least, most = map(self._generation, map(Ball, box[:, domain.outputs][:, self.outputs]))
        pg, qg = np.split(np.array([least.lower, most.upper]), 2, axis=1)
        load, at_ends = domain.problem.load[self._stars], []
        for end in box[:, domain.vm][:, self._stars]:
            weight = Ball(mu) / Ball(np.where(mu > 0, end, 1)).squared()
            least = Ball(end).squared() * gamma - weight * load.squared()
            for span, demand, linear, bend in (
                (pg, load.real, alpha, delta),
                (qg, load.imag, beta, 0),
            ):
                a, b, reach = -weight + bend, weight * demand * 2 + linear, np.abs(span).max(axis=0)
                error = (Ball(0.0, a.radius) * reach + Ball(0.0, b.radius)) * reach
                least = least + error + least_quadratic(a.mid, b.mid, 0 * reach, span)
            at_ends.append(least.lower)
        return Ball(np.min(at_ends, axis=0))


def injected_currents(domain: Domain, stars: Indices) -> tuple[Ball, Indices, Indices]:
    """A bus injects the current `Σ y V`, over the entries of its row of the admittance matrix.

    Returns each such `y`, the place of its star, and the bus of its `V`.
    """
    problem, buses = domain.problem, domain.buses
    tapped = np.append(problem.taps.bus, problem.taps.inner)
    require(~np.isin(stars, tapped), "a star is at a tap")
    each = np.arange(buses)
    row = np.concatenate([each, problem.near, problem.near])
    column = np.concatenate([each, problem.near, problem.far])
    owner, entry = members(row, stars)
    keys, merged = np.unique(owner * buses + column[entry], return_inverse=True)
    admittances = Ball.joined(problem.shunt, problem.y_near, problem.y_far)
    return Sums.by(merged, len(keys))(admittances[entry]), *divmod(keys, buses)
