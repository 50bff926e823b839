"""The side tables: rows, norms and products, and their terms in a Lagrangian."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gopf.arrays import Floats, Indices, Mask
from gopf.proof.checker.balls import Ball, Sums
from gopf.proof.checker.costs import Costs
from gopf.proof.checker.linear import Linear, Places


@dataclass(frozen=True)
class Variables:
    """All `pg`, all `qg`, and then the side variables."""

    least: Ball
    most: Ball
    whole: Mask
    """Those that take only whole numbers. Their limits are whole too."""
    costs: Costs
    side_names: list[str]


class Rows(NamedTuple):
    """Each function is at most 0, or with `equal` it is 0."""

    functions: Linear
    equal: bool


class Norms(NamedTuple):
    """The Euclidean norm of the entries is at most the limit."""

    limit: Linear
    entries: Sequence[Linear]


class Products(NamedTuple):
    """`result = first · second`, where each of the three is a plain variable."""

    result: Linear
    first: Linear
    second: Linear


class Tables:
    """Some sets of constraints, joined. Its `functions` are those of the rows, and then for each
    set of norms all its limits, all its first entries, and so on.
    """

    def __init__(
        self,
        places: Places,
        rows: Sequence[Rows],
        norms: Sequence[Norms],
        products: Sequence[Products],
    ) -> None:
        self.places, self.is_empty = places, not (rows or norms or products)
        parts = [each.functions for each in rows]
        counts = np.array([len(part) for part in parts], int)
        self.rows = int(counts.sum())
        """How many there are."""
        self.equal: Mask = np.array([each.equal for each in rows], bool).repeat(counts)
        self.is_whole: Mask = np.array([part.is_whole for part in parts], bool).repeat(counts)

        self.norms: list[Indices] = []
        """For each set, the numbers of its functions: a row of limits, and one for each entry."""
        for each in norms:
            start, shape = sum(map(len, parts)), (1 + len(each.entries), len(each.limit))
            self.norms.append(start + np.arange(shape[0] * shape[1]).reshape(shape))
            parts += [each.limit, *each.entries]
        self.functions = Linear.joined(parts)
        self.place = places.of(self.functions)
        """Of each term."""
        factors = ([each[k] for each in products] for k in range(3))
        self.products: Indices = np.array([places.of(Linear.joined(each)) for each in factors])
        """Three rows of variables: the results, the first factors, and the second."""
        if not self.is_empty:
            self._by_function = Sums.by(self.functions.row, len(self.functions))
            self._by_place = Sums.by(np.append(self.place, self.products), places.size)

    @property
    def sizes(self) -> dict[str, int]:
        """How many rows, functions in norms, and products there are."""
        in_norms = len(self.functions) - self.rows
        return {"rows": self.rows, "norms": in_norms, "products": self.products.shape[1]}

    def values(self, quantities: Ball) -> Ball:
        """Of the functions, where each place has these values."""
        return (
            self._by_function(self.functions.weight * quantities[self.place])
            + self.functions.constant
        )

    def terms(self, rows: Floats, norms: Floats, products: Floats, x: Floats) -> tuple[Ball, Ball]:
        """What these sections of some leaves add to the Lagrangian: a factor for each place, and
        rows that add up to at most the rest, where the variables lie in the spans `x`.

        A row adds `η f`, with `η ≥ 0` unless it is an equation. A norm adds `Σ ν f − t · limit`,
        with `t ≥ |ν|`. A product adds `ρ (first · second − result)`, of which `ρ first · second + α
        first + β second` is least at a corner of the two ranges.
        """
        eta = np.vstack([np.where(self.equal[:, None], rows, np.maximum(rows, 0)), norms])
        for own in self.norms:
            length = Ball(eta[own[1:]]).squared().sum().sqrt().upper
            eta[own[0]] = -np.maximum(eta[own[0]], length)
        rho, alpha, beta = np.split(products, 3)
        a, b = x[:, None, self.products[1]], x[None, :, self.products[2]]
        corners = (Ball(rho) * a + beta) * b + Ball(alpha) * a
        factors = Ball.joined(self.functions.weight * eta[self.functions.row], Ball(-products))
        rest = Ball.joined(self.functions.constant * eta, Ball(corners.lower.min(axis=(0, 1))))
        return self._by_place(factors), rest
