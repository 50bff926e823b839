"""Linear functions of a problem's variables and of its network's voltages and flows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from gopf.arrays import Floats, Indices, Mask, members, sum_by


class Symbol(IntEnum):
    """What a term can be of, in per unit or radians. The first three are the variables `x`."""

    PG = 0
    """By generator, like `QG`."""
    QG = 1
    SIDE = 2
    """By side variable."""
    W = 3
    """The square of the voltage magnitude, by bus."""
    VM = 4
    PF = 5
    """By branch, the active power into its from end. `PT` is that into its to end."""
    PT = 6
    QF = 7
    QT = 8
    SHIFT = 9
    """By branch whose phase shift is a decision, what it adds to the branch's fixed shift."""
    PART = 10
    """A way's variable times a flow of its switched branch, for implied rows alone. The entries
    are `PF` for all the ways, and then `PT`, `QF` and `QT`.
    """


@dataclass(frozen=True)
class Linear:
    """An array of linear functions, which adds and scales like an array of numbers.

    Term `k` adds `weight[k]` times entry `index[k]` of `symbol[k]` to function `row[k]`.
    """

    row: Indices
    symbol: Indices
    index: Indices
    weight: Floats
    constant: Floats
    __array_ufunc__ = None  # Makes `array * linear` come here.

    @staticmethod
    def of(symbol: Symbol, index: Indices) -> "Linear":
        """These entries of a symbol, each by itself."""
        count = len(index)
        return Linear(
            np.arange(count), np.full(count, symbol), index, np.ones(count), np.zeros(count)
        )

    @staticmethod
    def fixed(constant: Floats) -> "Linear":
        nothing = np.empty(0, int)
        return Linear(nothing, nothing, nothing, np.empty(0), constant)

    @staticmethod
    def joined(parts: Sequence["Linear"]) -> "Linear":
        """The functions of all the parts, one after the other."""
        starts = np.cumsum([0, *map(len, parts)])
        moved = [
            replace(part, row=part.row + start)
            for part, start in zip(parts, starts[:-1], strict=True)
        ]
        columns = zip(
            *(vars(each).values() for each in (Linear.fixed(np.empty(0)), *moved)), strict=True
        )
        return Linear(*map(np.concatenate, columns))

    def __len__(self) -> int:
        return len(self.constant)

    def __getitem__(self, chosen: Indices) -> "Linear":
        """Some of the functions, each as often as it is named."""
        row, term = members(self.row, chosen)
        return Linear(
            row, self.symbol[term], self.index[term], self.weight[term], self.constant[chosen]
        )

    def __add__(self, other: "Linear | Floats | float") -> "Linear":
        if not isinstance(other, Linear):
            return replace(self, constant=self.constant + other)
        terms = zip(list(vars(self).values())[:-1], list(vars(other).values())[:-1], strict=True)
        row, symbol, index, weight = map(np.concatenate, terms)
        return Linear(row, symbol, index, weight, self.constant + other.constant)

    def __mul__(self, factor: Floats | Indices | float) -> "Linear":
        by_term = np.broadcast_to(factor, len(self))[self.row]
        return replace(self, weight=self.weight * by_term, constant=self.constant * factor)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Linear":
        return self * -1

    def __sub__(self, other: "Linear | Floats | float") -> "Linear":
        return self + -other

    def __truediv__(self, divisor: Floats | float) -> "Linear":
        return self * (1 / divisor)

    def summed(self, group: Indices, groups: int) -> "Linear":
        """For each group, the sum of the functions in it."""
        return replace(self, row=group[self.row], constant=sum_by(group, self.constant, groups))

    @property
    def on_variables(self) -> Mask:
        """By term, whether it is of one of the variables."""
        return self.symbol <= Symbol.SIDE

    @property
    def is_scaled_variable(self) -> bool:
        """Whether each function is a constant plus a multiple of one variable."""
        return np.array_equal(self.row, np.arange(len(self))) and bool(self.on_variables.all())


class Places:
    """Lays the entries of all symbols end to end, in their order. The variables come first."""

    def __init__(
        self, generators: int, side: int, buses: int, branches: int, ways: int = 0
    ) -> None:
        sizes = [generators, generators, side, buses, buses, *[branches] * 5, 4 * ways]
        self._starts = np.cumsum([0, *sizes])
        self.x = slice(int(self._starts[Symbol.W]))

    def __getitem__(self, symbol: Symbol) -> slice:
        return slice(*self._starts[symbol : symbol + 2].tolist())

    def of(self, functions: Linear) -> Indices:
        """The place of each term."""
        return self._starts[functions.symbol] + functions.index

    def evaluate(self, functions: Linear, values: Floats) -> Floats:
        """The functions, where `values` has an entry for each place."""
        terms = functions.weight * values[self.of(functions)]
        return functions.constant + sum_by(functions.row, terms, len(functions))
