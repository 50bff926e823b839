"""Linear functions of a problem's variables, voltages and flows, with balls for weights."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np

from gopf.arrays import Indices, members
from gopf.proof.checker.balls import Ball, Sums

NOTHING = Ball(np.empty((0, 1)))


class Symbol(IntEnum):
    """What a term can be of. The first three are the variables. See docs/certificates.md."""

    PG = 0
    QG = 1
    SIDE = 2
    W = 3
    VM = 4
    PF = 5
    PT = 6
    QF = 7
    QT = 8
    SHIFT = 9
    PART = 10


@dataclass(frozen=True)
class Linear:
    """A column of linear functions. Term `k` adds `weight[k]` times entry `index[k]` of `symbol[k]`
    to function `row[k]`. It adds and scales with numbers, columns of numbers, and balls.
    """

    row: Indices
    symbol: Indices
    index: Indices
    weight: Ball
    constant: Ball
    is_whole: bool = False
    """Whether it has only whole variables and was built from integers, so its values are whole."""
    __array_ufunc__ = None  # Makes `array * linear` come here.

    @staticmethod
    def of(symbol: Symbol, index: Indices, *, is_whole: bool = False) -> "Linear":
        one, count = np.ones((len(index), 1)), len(index)
        return Linear(
            np.arange(count), np.full(count, symbol), index, Ball(one), Ball(0 * one), is_whole
        )

    @staticmethod
    def fixed(constant: Ball) -> "Linear":
        nothing = np.empty(0, int)
        return Linear(nothing, nothing, nothing, NOTHING, constant)

    @staticmethod
    def joined(parts: Sequence["Linear"]) -> "Linear":
        """The functions of all the parts, one after the other."""
        starts, parts = np.cumsum([0, 0, *map(len, parts)]), [Linear.fixed(NOTHING), *parts]
        return Linear(
            np.concatenate([part.row + start for part, start in zip(parts, starts, strict=False)]),
            np.concatenate([part.symbol for part in parts]),
            np.concatenate([part.index for part in parts]),
            Ball.joined(*(part.weight for part in parts)),
            Ball.joined(*(part.constant for part in parts)),
            all(part.is_whole for part in parts[1:]),
        )

    def __len__(self) -> int:
        return len(self.constant.mid)

    def __getitem__(self, chosen: Indices) -> "Linear":
        """Some of the functions, each as often as it is named."""
        row, term = members(self.row, chosen)
        terms = self.symbol[term], self.index[term], self.weight[term]
        return Linear(row, *terms, self.constant[chosen], self.is_whole)

    def __add__(self, other: Any) -> "Linear":
        if not isinstance(other, Linear):
            is_whole = self.is_whole and _is_integer(other)
            return replace(self, constant=self.constant + other, is_whole=is_whole)
        both = Linear.joined([self, other])
        return replace(
            both, row=np.append(self.row, other.row), constant=self.constant + other.constant
        )

    def __mul__(self, factor: Any) -> "Linear":
        by_term = factor if np.ndim(getattr(factor, "mid", factor)) == 0 else factor[self.row]
        is_whole = self.is_whole and _is_integer(factor)
        return replace(
            self, weight=self.weight * by_term, constant=self.constant * factor, is_whole=is_whole
        )

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Linear":
        return replace(self, weight=-self.weight, constant=-self.constant)

    def __sub__(self, other: Any) -> "Linear":
        return self + -other

    def __truediv__(self, divisor: Any) -> "Linear":
        return self * (Ball(1.0) / divisor)

    def summed(self, group: Indices, groups: int) -> "Linear":
        """For each group, the sum of the functions in it."""
        return replace(self, row=group[self.row], constant=Sums.by(group, groups)(self.constant))

    @property
    def is_scaled_variable(self) -> bool:
        """Whether each function is a constant plus a multiple of one variable."""
        on_variables = bool((self.symbol <= Symbol.SIDE).all())
        return on_variables and np.array_equal(self.row, np.arange(len(self)))


class Places:
    """Lays the entries of all symbols end to end, in their order. The variables come first."""

    def __init__(self, generators: int, side: int, buses: int, branches: int, ways: int) -> None:
        starts = np.cumsum(
            [0, generators, generators, side, buses, buses, *[branches] * 5, 4 * ways]
        )
        self._starts, self.size = starts, int(starts[-1])
        edges = starts[
            [Symbol.PG, Symbol.W, Symbol.VM, Symbol.PF, Symbol.QF, Symbol.SHIFT, Symbol.PART, -1]
        ].tolist()
        self.x, self.w, self.vm, self.p, self.q, self.shift, self.parts = map(
            slice, edges[:-1], edges[1:]
        )
        """`p` and `q` are by end. `parts` are like them, for the branch of each way of a switch."""

    def of(self, functions: Linear) -> Indices:
        """The place of each term."""
        return self._starts[functions.symbol] + functions.index


def _is_integer(number: Any) -> bool:
    return not isinstance(number, Ball) and np.issubdtype(np.asarray(number).dtype, np.integer)
