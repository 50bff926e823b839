"""The terms of a Lagrangian that reach across several pairs: cliques, and buses' currents."""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats, Indices, members
from gopf.proof.checker.balls import Ball, Sums, gram
from gopf.proof.checker.domain import Domain
from gopf.proof.checker.minima import least_quadratic
from gopf.proof.checker.records import MOST_NUMBERS, require


@dataclass(frozen=True)
class Share:
    """By leaf, the factors of each `w`, each `Re(conj(h) W)`, and each output and its square.

    What they leave over is in `chords`, the `h` of the free pairs, and in the `stars`' multipliers.
    """

    square: Ball
    h: Ball
    slope: Ball
    bend: Ball
    chords: Ball
    stars: Floats


class Cones:
    """Each group in `numbers` is its cliques' size, their number, and then their buses. A group of
    size 1 lists stars. With `free`, the box is not asked about pairs that no link joins.
    """

    def __init__(self, domain: Domain, numbers: Indices, *, free: bool = False) -> None:
        self.domain, problem, buses = domain, domain.problem, domain.buses
        groups = _groups(numbers)
        require([(each < buses).all() for each in groups], "a clique names a bus that is not there")
        self.cliques = [group for group in groups if group.shape[1] > 1]
        self.stars = np.concatenate([numbers[:0], *(g[:, 0] for g in groups if g.shape[1] == 1)])
        tapped = np.append(problem.taps.bus, problem.taps.inner)
        require(np.diff(self.stars) > 0, "the stars are not in order")
        require(~np.isin(self.stars, tapped), "a star is at a tap")
        self.size = 5 * len(self.stars) + sum(each.size * each.shape[1] for each in self.cliques)

        # A star injects the current `Σ y V`, over the entries that it owns.
        each = np.arange(buses)
        row, column = (
            np.r_[each, problem.near, problem.near],
            np.r_[each, problem.near, problem.far],
        )
        owner, entry = members(row, self.stars)
        keys, merged = np.unique(owner * buses + column[entry], return_inverse=True)
        admittances = Ball.joined(problem.shunt, problem.y_near, problem.y_far)
        y, (self._owner, bus) = Sums.by(merged, len(keys))(admittances[entry]), divmod(keys, buses)
        require((np.bincount(self._owner) ** 2).sum() <= MOST_NUMBERS, "the stars are too large")
        a, b = members(self._owner, self._owner)
        a, b = a[a < b], b[a < b]
        self._on_w, self._on_W, self._side_owner = (
            y.squared(),
            y[a].conj() * y[b] * 2,
            self._owner[a],
        )

        sides = [bus[a] * buses + bus[b]]
        for group in self.cliques:
            i, j = np.triu_indices(group.shape[1], 1)
            sides.append((group[:, i] * buses + group[:, j]).ravel())
        keys, side = np.unique(np.concatenate(sides), return_inverse=True)
        linked = problem.links.min(axis=0) * buses + problem.links.max(axis=0)
        is_free = ~np.isin(keys, linked) & free
        self._chords = np.array(divmod(keys[is_free], buses))
        pair = np.cumsum(is_free) - 1 + domain.pairs
        pair[~is_free] = domain.pair(*divmod(keys[~is_free], buses))
        self._at_pairs = Sums.by(pair[side], domain.pairs + is_free.sum())
        on_buses = [bus, *(group.ravel() for group in self.cliques), self.stars, *self._chords]
        self._at_buses = Sums.by(np.concatenate(on_buses), buses)

        (star, unit), units = (
            members(problem.generators.bus, self.stars),
            len(problem.generators.bus),
        )
        star, output = np.append(star, len(self.stars) + star), np.append(unit, units + unit)
        self._is_lone = np.bincount(star, minlength=len(self.stars))[: len(self.stars), None] == 1
        self._generation = Sums(star, output, 1, (2 * len(self.stars), 2 * units))
        self._at_outputs = Sums(output, star, -1, (2 * units, 2 * len(self.stars)))

    def share(self, multipliers: Floats) -> Share:
        """Of `μ |I|² − (α pg + β qg + γ w + δ pg²)` for each star, with its total generation,
        and of `−Vᴴ L Lᴴ V` for each clique.
        """
        edges = np.cumsum([5 * len(self.stars), *(g.size * g.shape[1] for g in self.cliques)])
        stars, *factors = np.split(multipliers, edges[:-1])
        stars = stars.reshape(5, -1, multipliers.shape[1]).copy()
        mu = stars[0] = np.maximum(stars[0], 0)
        stars[4] *= self._is_lone
        on_w, on_W = [self._on_w * mu[self._owner]], [self._on_W * mu[self._side_owner]]
        for group, squares in zip(self.cliques, factors, strict=True):
            diagonal, above = _clique_terms(squares, group.shape[1])
            on_w.append(-diagonal)
            on_W.append(above * -2)
        h = self._at_pairs(Ball.joined(*on_W))
        h, chords = h[: self.domain.pairs], h[self.domain.pairs :]
        half = chords.real * 0.5  # `2 Re W = w_i + w_j − |V_i − V_j|²`.
        square = self._at_buses(Ball.joined(*on_w, Ball(-stars[3]), half, half))
        slope, bend = (
            self._at_outputs(Ball(each.reshape(-1, mu.shape[1])))
            for each in (stars[1:3], np.array([stars[4], 0 * mu]))
        )
        return Share(square, h, slope, bend, chords, stars)

    def least_rest(self, share: Share, box: Floats) -> Ball:
        """Of all that the share leaves over, by leaf."""
        vm, outputs = box[:, self.domain.vm], box[:, self.domain.outputs]
        (x, y), h = (Ball(vm[1, bus]) for bus in self._chords), share.chords
        chords = (x + y).squared() * np.maximum(h.real.upper, 0) * 0.5 + x * y * abs(h.imag).upper

        # `α pg + β qg + γ w + δ pg² − μ |pg + j qg − load|² / w` is concave in `w`.
        mu, alpha, beta, gamma, delta = share.stars
        ends = [self._generation(Ball(outputs[0])).lower, self._generation(Ball(outputs[1])).upper]
        pg, qg = np.split(np.array(ends), 2, axis=1)
        load, at_ends = self.domain.problem.load[self.stars], []
        for end in vm[:, self.stars]:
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
        return Ball.joined(-chords, Ball(np.min(at_ends, axis=0))).sum()


def _groups(numbers: Indices) -> list[Indices]:
    groups = []
    while len(numbers):
        require(len(numbers) > 2 and numbers[0] > 0 and numbers[1] > 0, "a clique is malformed")
        size, end = numbers[0], 2 + numbers[0] * numbers[1]
        require(end <= len(numbers), "a clique is malformed")
        groups.append(numbers[2:end].reshape(-1, size))
        require(np.diff(groups[-1]) > 0, "a clique's buses are not in order")
        numbers = numbers[end:]
    entries = sum(group.size * group.shape[1] for group in groups)
    require(entries <= MOST_NUMBERS, "the cliques are too large for any leaf")
    return groups


def _clique_terms(squares: Floats, order: int) -> tuple[Ball, Ball]:
    """The diagonals of the matrices `Z = L Lᴴ`, and their entries above it, with a column a leaf.

    A square holds the real part of the lower triangle `L`, and the imaginary part mirrored.
    """
    batch, each = squares.shape[1], np.arange(order)
    squares = squares.T.reshape(batch, -1, order, order)
    Z = gram(np.tril(squares) + 1j * np.tril(squares.swapaxes(-1, -2), -1))
    diagonal, above = (
        Ball(*(part[..., row, column].reshape(batch, -1).T for part in (Z.mid, Z.radius)))
        for row, column in ((each, each), np.triu_indices(order, 1))
    )
    return diagonal.real, above
