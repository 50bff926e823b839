"""Named sets of side variables, rows, norms and products."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gopf.arrays import Floats, Indices, Mask
from gopf.problem.tables.linear import Linear, Symbol


@dataclass(frozen=True)
class Label:
    """What a user calls the members of a set. Member `k` belongs to row `rows[k]` of a table."""

    name: str
    """Of the set's component in an exported model."""
    phrase: str
    """With a place for the element's name, as in `the power factor of {}`."""
    table: str
    """Of the case, or empty if the members belong to no element. The place then takes a number."""
    rows: Indices
    """They count from 0."""
    column: str = ""
    """The column that a violation is reported under."""
    unit: str = "p.u."
    scale: Floats | float = 1.0
    """From a member's own numbers to that unit."""
    keys: Sequence[int | str] | None = None
    """The members' indices in an exported model. By default they count from 1."""
    limit: str = ""
    """If the rows are limits of their variables, their word in a result's column `binding`. Their
    prices then count in those of the variables' ranges.
    """
    kept: str = ""
    """How a diagnosis calls the limits that these members make it leave in place."""

    def __len__(self) -> int:
        return len(self.rows)


@dataclass(frozen=True)
class Rows:
    """Each function is at most 0, or with `equal` it is 0."""

    label: Label
    functions: Linear
    equal: bool = False
    implied: bool = False
    """Whether the rest of the problem implies them. Then they serve only to bound the cost."""

    def misses(self, values: Floats) -> Floats:
        """How far the functions' values are past their limit, or negative where they have room."""
        return np.abs(values) if self.equal else values


@dataclass(frozen=True)
class Norms:
    """The Euclidean norm of the entries is at most the limit."""

    label: Label
    limit: Linear
    entries: tuple[Linear, ...]
    implied: bool = False


@dataclass(frozen=True)
class Products:
    """`result = first · second`, where each of the three is a plain variable."""

    label: Label
    result: Linear
    first: Linear
    second: Linear


class Definition(NamedTuple):
    """Some plain variables follow from others: they are `first`, times `second` if there is one."""

    variables: Linear
    first: Linear
    second: Linear | None = None


@dataclass(frozen=True)
class SideTables:
    """The side variables, which follow the outputs among the variables, and the constraints."""

    lower: Floats = field(default_factory=lambda: np.empty(0))
    upper: Floats = field(default_factory=lambda: np.empty(0))
    whole: Mask = field(default_factory=lambda: np.empty(0, bool))
    """The side variables that take whole numbers only. A setting with steps is made of one."""
    labels: tuple[Label, ...] = ()
    """Of the side variables, set by set."""
    rows: tuple[Rows, ...] = ()
    norms: tuple[Norms, ...] = ()
    products: tuple[Products, ...] = ()
    definitions: tuple[Definition, ...] = ()
    """In an order in which they can be worked out. Each is among the rows or the products too."""

    @property
    def is_empty(self) -> bool:
        return not (self.labels or self.rows or self.norms)

    @cached_property
    def all_rows(self) -> tuple[Linear, Mask]:
        """The functions of all the rows, and which of them must be 0."""
        return _joined(self.rows)

    @cached_property
    def narrowing_rows(self) -> tuple[Linear, Mask]:
        """Likewise, of the sets that can narrow a box. It holds no range for a way's part."""
        return _joined([rows for rows in self.rows if Symbol.PART not in rows.functions.symbol])

    @cached_property
    def all_products(self) -> tuple[Linear, Linear, Linear]:
        """The results of all the products, their first factors, and their second."""
        return (
            Linear.joined([each.result for each in self.products]),
            Linear.joined([each.first for each in self.products]),
            Linear.joined([each.second for each in self.products]),
        )

    @cached_property
    def all_norms(self) -> Linear:
        """Set by set: all its limits, then all its first entries, and so on."""
        return Linear.joined([part for each in self.norms for part in (each.limit, *each.entries)])

    @cached_property
    def all_terms(self) -> Linear:
        """Every function that any constraint has."""
        return Linear.joined([self.all_rows[0], self.all_norms, *self.all_products])


def _joined(sets: Sequence[Rows]) -> tuple[Linear, Mask]:
    equal = np.repeat([rows.equal for rows in sets], [len(rows.label) for rows in sets])
    return Linear.joined([rows.functions for rows in sets]), equal.astype(bool)
